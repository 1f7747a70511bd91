import { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate, Collector } from '../aggregate/aggregate.ts'
import { type Batch, ROWS } from '../scan/batch.ts'
import type { WindowAssigner } from '../window/assigner.ts'
import { PERIOD_GAP } from '../window/global-window.ts'
import { pack, type Span } from '../window/packed.ts'
import { NewPane } from '../window/store.ts'
import type { Delta } from './delta.ts'

/** A chunk's newest panes are not packed, since the next chunk is likely to have records for them too. */
const [FEWEST_UNPACKED, MOST_UNPACKED] = [3, 32]
/** Past this many periods in one chunk, the last grows to hold the rest. */
const MOST_PERIODS = 64

/** Gives each record of one chunk the number of its pane. */
export class ChunkPanes {
  /** For each chosen row of the last batch. */
  readonly numbers = new Int32Array(ROWS)
  private list: Span[] = []
  /** The first steps of `list`. It is filled only when a record is far out of order. */
  private byStart = new Map<number, Span>()
  /** The start of the newest step, and how far behind it a record has come. */
  private newest = Number.NEGATIVE_INFINITY
  private lag = 0
  private readonly out = new ByteWriter()

  /** With no `assigner`, a pane is a period in which records follow closely; or with `single`, the whole chunk. */
  constructor(
    private readonly assigner: WindowAssigner | undefined,
    private readonly single: boolean,
  ) {}

  clear(): void {
    this.list = []
    this.newest = Number.NEGATIVE_INFINITY
    this.lag = 0
    this.byStart = new Map()
  }

  /**
   * Numbers the first `count` chosen rows, and returns how many are left. Those of a `late` step are taken off the list
   * and passed to `refuse`.
   */
  assign(batch: Batch, count: number, late: Set<number> | undefined, refuse: (row: number) => void): number {
    const { assigner, numbers } = this
    const { kernel, time, chosen } = batch
    let kept = 0
    for (let from = 0, to = 1; from < count; from = to++) {
      const first = time[chosen[from]]
      const start = assigner?.floor(first) ?? first
      if (assigner && late?.has(start)) {
        refuse(chosen[from])
        continue
      }
      const pane = assigner ? this.stepAt(start, assigner) : this.periodAt(first)
      if (assigner) to = kernel.endOfRun(time.byteOffset, to, count, start, pane.end)
      else to = this.extend(pane, batch, from, count)
      if (kept < from) chosen.copyWithin(kept, from, to)
      pane.records += to - from
      if (to - from > 16) numbers.fill(pane.number, kept, kept + to - from)
      else for (let i = 0; i < to - from; i++) numbers[kept + i] = pane.number
      kept += to - from
    }
    return kept
  }

  /**
   * For `--compare`: numbers the chosen rows by the panes that are compared with theirs, and returns how many are left.
   * `later` gives the start of that step for the start of their own. The panes do not count these records.
   */
  assignLater(batch: Batch, count: number, later: (start: number) => number | undefined): number {
    const { assigner, numbers } = this
    const { kernel, time, chosen } = batch
    if (!assigner) {
      if (count > 0) numbers.fill(this.periodAt(Number.NaN).number, 0, count)
      return count
    }
    let kept = 0
    for (let from = 0, to = 1; from < count; from = to++) {
      const own = assigner.floor(time[chosen[from]])
      to = kernel.endOfRun(time.byteOffset, to, count, own, assigner.end(own))
      const start = later(own)
      if (start === undefined) continue
      chosen.copyWithin(kept, from, to)
      numbers.fill(this.stepAt(start, assigner).number, kept, kept + to - from)
      kept += to - from
    }
    return kept
  }

  /** Puts the panes in a delta. With `packing`, the older ones of many are packed. */
  finish<S>(delta: Delta<S>, collector: Collector<S>, packing: Aggregate<S> | undefined): void {
    const stateOf = collector.finish(this.list.length)
    const { list, assigner } = this
    if (packing && collector.packer && assigner && list.length > MOST_UNPACKED) {
      list.sort((a, b) => a.start - b.start)
      const unpacked = Math.min(MOST_UNPACKED, FEWEST_UNPACKED + Math.ceil((this.lag * 2) / assigner.interval))
      delta.packed = pack(list.splice(0, list.length - unpacked), collector.packer, packing, this.out)
    }
    delta.panes = list.map(({ start, end, records, number }) => new NewPane(start, end, records, stateOf(number)))
  }

  private add(start: number, end: number): Span {
    const span = { start, end, records: 0, number: this.list.length }
    this.list.push(span)
    return span
  }

  private stepAt(start: number, assigner: WindowAssigner): Span {
    if (start > this.newest) {
      this.newest = start
      return this.add(start, assigner.end(start))
    }
    this.lag = Math.max(this.lag, this.newest - start)
    const { list, byStart } = this
    for (let i = list.length - 1; i >= 0 && i >= list.length - 4; i--) if (list[i].start === start) return list[i]
    while (byStart.size < list.length) byStart.set(list[byStart.size].start, list[byStart.size])
    return byStart.get(start) ?? this.add(start, assigner.end(start))
  }

  private periodAt(time: number): Span {
    return (
      this.list.findLast((span) => this.joins(span, time)) ??
      this.add(Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY)
    )
  }

  /** A record with no time, and a period with none so far, join any. */
  private joins({ start, end }: Span, time: number): boolean {
    const apart = start < end && (time < start - PERIOD_GAP || time > end + PERIOD_GAP)
    return !apart || this.single || this.list.length >= MOST_PERIODS
  }

  /** Stretches a period over the chosen rows from index `from` on, and returns the index of the first that is apart. */
  private extend(span: Span, { time, chosen }: Batch, from: number, count: number): number {
    for (; from < count; from++) {
      const own = time[chosen[from]]
      if (own >= span.start && own < span.end) continue
      if (!this.joins(span, own)) break
      if (own < span.start) span.start = own
      if (own >= span.end) span.end = own + 1
    }
    return from
  }
}
