import { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Measure, Values } from '../aggregate/aggregate.ts'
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
    private readonly measure: Measure<S>,
    private readonly options: WindowOptions,
  ) {
    this.sum = new Total(measure, options.notices)
    this.held = new HeldWindows(measure, options, this.forgotten)
  }

  get open(): number {
    return this.live?.dirty.size ?? 0
  }

  isForgotten(start: number): boolean {
    return this.forgotten.has(start) && !this.live?.steps.has(start)
  }

  add(pane: Pane<S>, now: number): void {
    this.sum.add(pane.state)
    const step = stepOf(pane)
    step.changedAt = now
    ;(this.live ?? this.held).add(step)
  }

  /** A checkpoint has no place for packed panes, and they are merged with the others in no certain order. */
  get addPacked(): WindowStore<S>['addPacked'] {
    if (this.live || this.options.files.lasting || this.measure.ordered) return undefined
    return ({ total, ...pack }: PackedPanes): void => {
      this.sum.add(this.measure.load(new ByteReader(total)))
      this.held.addPacked(pack)
    }
  }

  goLive(endless: boolean): void {
    this.sum.endless = endless
    if (this.live) return
    const live = new LiveWindows(this.measure, this.options, this.forgotten)
    for (const step of this.held.take()) {
      live.restore(step)
      if (live.dirty.size === 0) live.forget()
    }
    this.live = live
  }

  due(progress: WatermarkTracker): Iterable<WindowReport> {
    return this.live?.due(progress) ?? []
  }

  rest(): Iterable<WindowReport> {
    return (this.live ?? this.held).rest()
  }

  total(): Values {
    return this.sum.report()
  }

  panes(): Iterable<Pane<S>> {
    return this.held.take()
  }

  save(out: ByteWriter): void {
    const { steps } = this.live ?? this.held
    this.measure.save(this.sum.state, out)
    out.json(this.forgotten.list)
    out.json(this.held.spill.runs)
    out.count(steps.size)
    for (const step of steps.values()) saveStep(step, this.measure, out)
  }

  load(from: ByteReader): void {
    this.sum.state = this.measure.load(from)
    this.forgotten.list = from.json()
    this.held.loadRuns(from)
    for (let left = from.count(); left > 0; left--) this.held.add(loadStep(from, this.measure))
  }
}
