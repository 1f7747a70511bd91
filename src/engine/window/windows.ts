import { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { isStray } from '../../base/time/stray.ts'
import type { RecordAggregate } from '../aggregate/aggregate.ts'
import type { ResultTable } from '../aggregate/result.ts'
import { HeldWindows } from './held-windows.ts'
import { LiveWindows } from './live-windows.ts'
import { Ranges } from './ranges.ts'
import { loadStep, saveStep, stepOf } from './step.ts'
import type { PackedPanes, Pane, WindowReport, WindowStore } from './store.ts'
import { Total } from './total.ts'
import type { WatermarkTracker } from './watermark.ts'
import type { WindowOptions } from './window-options.ts'

/** Windows aligned to the clock. It starts by holding them, and may turn live. What either mode saves, the other can load. */
export class Windows<S> implements WindowStore<S> {
  private readonly sum: Total<S>
  private readonly forgotten = new Ranges()
  private readonly held: HeldWindows<S>
  private live: LiveWindows<S> | undefined

  constructor(
    private readonly aggregate: RecordAggregate<S>,
    private readonly options: WindowOptions,
  ) {
    this.sum = new Total(aggregate, options.notices)
    this.held = new HeldWindows(aggregate, options, this.forgotten)
  }

  get open(): number {
    return this.live?.dirty.size ?? 0
  }

  isForgotten(start: number): boolean {
    return this.forgotten.has(start) && !this.live?.steps.has(start)
  }

  add(pane: Pane<S>, now: number): void {
    this.sum.add(pane)
    const step = stepOf(pane)
    step.changedAt = now
    ;(this.live ?? this.held).add(step)
  }

  /**
   * A checkpoint has no place for packed panes, and they are merged with the others in no certain order.
   * Nor does a pack say which of its panes have records of their own.
   */
  get addPacked(): WindowStore<S>['addPacked'] {
    if (this.live || this.options.files.lasting || this.aggregate.ordered || this.aggregate.compares) return undefined
    return ({ total, end, ...pack }: PackedPanes): void => {
      this.sum.add({ start: pack.first, end, state: this.aggregate.load(new ByteReader(total)) })
      this.held.addPacked(pack)
    }
  }

  goLive(endless: boolean): void {
    this.sum.endless = endless
    if (this.live) return
    const live = new LiveWindows(this.aggregate, this.options, this.forgotten)
    this.live = live
    for (const step of this.held.take()) {
      live.restore(step)
      if (live.dirty.size === 0) this.forget(live)
    }
  }

  *due(progress: WatermarkTracker): Generator<WindowReport> {
    if (!this.live) return
    yield* this.live.due(progress)
    this.forget(this.live)
  }

  rest(): Iterable<WindowReport> {
    return (this.live ?? this.held).rest()
  }

  total(): ResultTable {
    return this.sum.report()
  }

  panes(): Iterable<Pane<S>> {
    return this.held.take()
  }

  save(out: ByteWriter): void {
    const { steps } = this.live ?? this.held
    this.aggregate.save(this.sum.state, out)
    out.json(this.forgotten.list)
    out.json(this.held.spill.runs)
    out.count(steps.size)
    for (const step of steps.values()) saveStep(step, this.aggregate, out)
  }

  load(from: ByteReader): void {
    this.sum.state = this.aggregate.load(from)
    this.forgotten.list = from.json()
    // Version 1 could take a burst of future steps for the newest, and then forget all time before them.
    const [oldest] = this.forgotten.list
    const { now } = this.options
    if (oldest?.[0] === Number.MIN_SAFE_INTEGER && oldest[1] > now && isStray(oldest[1], now)) oldest[1] = now
    this.held.loadRuns(from)
    for (let left = from.count(); left > 0; left--) this.held.add(loadStep(from, this.aggregate))
  }

  /** What it proposes has all been printed, so there is nothing to pass on. */
  private forget(live: LiveWindows<S>): void {
    const eviction = live.propose()
    if (eviction) for (const _ of live.evict(eviction));
  }
}
