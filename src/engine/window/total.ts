import type { Notices } from '../../base/notices.ts'
import type { Aggregate, Values } from '../aggregate/aggregate.ts'

/** The union of everything counted. */
export class Total<S> {
  state: S
  endless = false

  constructor(
    private readonly aggregate: Aggregate<S>,
    private readonly notices: Notices,
  ) {
    this.state = aggregate.create()
  }

  add(state: S): void {
    this.aggregate.merge(this.state, state)
    const warning = this.aggregate.bound?.(this.state, this.endless, true)
    if (warning) this.notices.warn(warning)
  }

  report(): Values {
    return { ...this.aggregate.report(this.state), ...this.aggregate.summary?.(this.state) }
  }
}
