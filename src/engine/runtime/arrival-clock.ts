import type { Aggregate } from '../aggregate/aggregate.ts'
import type { WindowAssigner } from '../window/assigner.ts'
import type { Pane, WindowStore } from '../window/store.ts'

/** After a longer sleep than this many steps, only the newest are made up for. */
const MOST_EMPTY = 600

/** `--time arrival`: puts panes in the step that the wall clock is in, and opens a step even if nothing comes. */
export class ArrivalClock<S> {
  private start = Number.NEGATIVE_INFINITY
  private end = Number.NEGATIVE_INFINITY

  /** There is no `assigner` under `--interval all`. */
  constructor(
    private readonly assigner: WindowAssigner | undefined,
    private readonly aggregate: Aggregate<S>,
    private readonly store: WindowStore<S>,
  ) {}

  /** Opens the steps up to `now`, which must never go back: see `SteadyClock`. */
  advance(now: number): void {
    const { assigner } = this
    while (assigner && now >= this.end) {
      this.start = now - this.end > MOST_EMPTY * assigner.interval ? assigner.floor(now) : this.end
      this.end = assigner.end(this.start)
      this.store.add({ start: this.start, end: this.end, records: 0, state: this.aggregate.create() }, now)
    }
  }

  stamp(pane: Pane<S>, now: number): void {
    this.advance(now)
    pane.start = this.assigner ? this.start : now
    pane.end = this.assigner ? this.end : now + 1
  }
}
