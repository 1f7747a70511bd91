import type { Notices } from '../../base/notices.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { ResultTable } from '../aggregate/result.ts'
import type { Pane } from './store.ts'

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

  add({ state, start, end, records }: Omit<Pane<S>, 'records'> & { records?: number }): void {
    this.aggregate.merge(this.state, state)
    if (records !== 0 || !this.aggregate.compares) this.aggregate.cover?.(this.state, start, end)
    const warning = this.aggregate.bound?.(this.state, this.endless, true)
    if (warning) this.notices.warn(warning)
  }

  report(): ResultTable {
    return this.aggregate.report(this.state)
  }
}
