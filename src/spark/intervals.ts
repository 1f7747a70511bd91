import type { History } from './history.ts'
import type { TaskCounts } from './timeline.ts'

/** Numbers intervals from an origin, which is the start of interval 0. */
export class IntervalAssigner {
  constructor(
    readonly origin: number,
    readonly interval: number,
  ) {}

  indexOf(time: number): number {
    return Math.floor((time - this.origin) / this.interval)
  }

  startOf(index: number): number {
    return this.origin + index * this.interval
  }
}

/** The intervals [from, to), which all have the same figures. */
export interface IntervalRange {
  from: number
  to: number
  load: TaskCounts
}

/** The intervals from `first` to that of the newest task event. Consecutive ones with no event come as one range. */
export function* intervalRanges(history: History, assigner: IntervalAssigner, first: number): Generator<IntervalRange> {
  const sweep = history.sweep(assigner.startOf(first))
  for (let from = first; Number.isFinite(sweep.next); ) {
    const to = Math.max(from + 1, assigner.indexOf(sweep.next))
    yield { from, to, load: sweep.until(assigner.startOf(to)) }
    from = to
  }
}
