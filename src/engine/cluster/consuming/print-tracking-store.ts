import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { ResultTable } from '../../aggregate/result.ts'
import type { Pane, Report, WindowStore } from '../../window/store.ts'
import type { WatermarkTracker } from '../../window/watermark.ts'

/** A store that numbers the panes it is given, and knows up to which they have all been printed. */
export class PrintTrackingStore<S> implements WindowStore<S> {
  /** How many panes it has been given. */
  added = 0
  /** Set to have the open windows printed at the next chance. */
  flush = false
  /** By a window's end, the number of its first pane since it was last printed. Lowest number first. */
  private readonly unprinted = new Map<number, number>()

  constructor(private readonly store: WindowStore<S>) {}

  /** How many panes, from the first on, have been printed. */
  get printed(): number {
    return this.unprinted.values().next().value ?? this.added
  }

  get open(): number {
    return this.store.open
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  add(pane: Pane<S>, now: number): void {
    if (pane.records > 0 && !this.unprinted.has(pane.end)) this.unprinted.set(pane.end, this.added)
    this.added++
    this.store.add(pane, now)
  }

  goLive(endless: boolean): void {
    this.store.goLive(endless)
  }

  *due(progress: WatermarkTracker): Generator<Report> {
    if (this.flush) yield* this.rest()
    for (const report of this.store.due(progress)) {
      if (report.type === 'items') this.unprinted.clear()
      else this.unprinted.delete(report.end)
      yield report
    }
  }

  *rest(): Generator<Report> {
    yield* this.store.rest()
    this.unprinted.clear()
    this.flush = false
  }

  total(): ResultTable {
    return this.store.total()
  }

  panes(): Iterable<Pane<S>> {
    return this.store.panes()
  }

  save(out: ByteWriter): void {
    this.store.save(out)
  }

  load(from: ByteReader): void {
    this.store.load(from)
  }
}
