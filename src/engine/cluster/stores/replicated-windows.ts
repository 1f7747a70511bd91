import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { firstIndex } from '../../../base/search.ts'
import type { Measure, Values } from '../../aggregate/aggregate.ts'
import { KeptSteps, neededFrom, REVISABLE_STEPS } from '../../window/kept-steps.ts'
import { Ranges } from '../../window/ranges.ts'
import { Slider } from '../../window/slider.ts'
import { loadStep, mergeSteps, type Step, saveStep, stepOf } from '../../window/step.ts'
import type { Pane, WindowReport } from '../../window/store.ts'
import { Total } from '../../window/total.ts'
import type { WatermarkTracker } from '../../window/watermark.ts'
import { reportOf, type WindowOptions } from '../../window/window-options.ts'
import type { Eviction } from '../state/entries.ts'
import type { ReplicatedWindowStore } from './replicated-store.ts'

/** A eviction frees this much more than it must, so that the next is not due at once. */
const SLACK = 0.1

/** Windows aligned to the clock, for a group. Every window that it holds whole is revised, however old. */
export class ReplicatedWindows<S> implements ReplicatedWindowStore<S> {
  private readonly steps = new Map<number, Step<S>>()
  private readonly dirty = new Set<Step<S>>()
  private readonly kept = new KeptSteps<S>()
  private readonly forgotten = new Ranges()
  private readonly sum: Total<S>
  private readonly slider: Slider<S> | undefined
  private live = false

  constructor(
    private readonly measure: Measure<S>,
    private readonly options: Pick<WindowOptions, 'assigner' | 'span' | 'keep' | 'notices'>,
  ) {
    this.sum = new Total(measure, options.notices)
    this.sum.endless = true
    this.slider = options.span > options.assigner.interval ? new Slider(measure) : undefined
  }

  get open(): number {
    return this.dirty.size
  }

  isForgotten(start: number): boolean {
    return this.forgotten.has(start) && !this.steps.has(start)
  }

  add(pane: Pane<S>, now: number): void {
    const { measure, slider, options } = this
    this.sum.add(pane.state)
    const part = stepOf(pane)
    const step = this.steps.get(pane.start) ?? part
    const merge = (): void => {
      mergeSteps(step, part, measure)
      const warning = measure.bound?.(step.state, false, false)
      if (warning) options.notices.warn(warning)
    }
    if (step === part) this.insert(step)
    else if (slider) slider.change(step, merge)
    else merge()
    step.changedAt = now
    if (!this.change(step)) {
      options.notices.warn(
        'a record came for a step whose sliding window is partly forgotten. It counts in the later windows and in the total, but that one is not revised',
      )
    }
    const later = slider?.steps ?? []
    let i = firstIndex(later, ({ start }) => start > step.start)
    for (; i < later.length && this.spanStart(later[i]) <= step.start; i++) this.change(later[i])
  }

  goLive(): void {
    this.live = true
  }

  *due(progress: WatermarkTracker): Generator<WindowReport> {
    if (!this.live) return
    const isDue = (step: Step<S>): boolean =>
      (step.printed === 0 || progress.mayRevise(step.printedAt)) &&
      (step.closed || progress.isDue(step.end, step.changedAt))
    for (const step of this.changed(isDue)) {
      step.closed = true
      step.printedAt = progress.now
      yield this.print(step)
    }
  }

  *rest(): Generator<WindowReport> {
    for (const step of this.changed(() => true)) yield this.print(step)
  }

  propose(): Eviction | undefined {
    if (this.slider) return this.proposeCut(this.slider.steps)
    const { keep } = this.options
    if (this.kept.bytes <= keep) return undefined
    const starts = this.kept.excess(keep * (1 - SLACK)).map(({ start }) => start)
    return starts.length > 0 ? { kind: 'forget', starts } : undefined
  }

  *follow(eviction: Eviction): Generator<WindowReport> {
    if (eviction.kind === 'cut') {
      for (const step of this.changed((one) => this.spanStart(one) < eviction.before)) yield this.print(step)
      for (const { start } of this.slider?.dropBefore(eviction.before) ?? []) this.steps.delete(start)
      this.forgotten.add(Number.MIN_SAFE_INTEGER, eviction.before)
    }
    for (const start of eviction.kind === 'forget' ? eviction.starts.toSorted((a, b) => a - b) : []) {
      const step = this.steps.get(start)
      if (!step) continue
      if (this.dirty.has(step)) yield this.print(step)
      this.kept.delete(step)
      this.steps.delete(start)
      this.forgotten.add(start, step.end)
    }
  }

  total(): Values {
    return this.sum.report()
  }

  panes(): Iterable<Pane<S>> {
    return this.steps.values()
  }

  save(out: ByteWriter): void {
    this.measure.save(this.sum.state, out)
    out.json(this.forgotten.list)
    out.count(this.steps.size)
    for (const step of this.steps.values()) saveStep(step, this.measure, out)
  }

  load(from: ByteReader): void {
    this.sum.state = this.measure.load(from)
    this.forgotten.list = from.json()
    for (let left = from.count(); left > 0; left--) {
      const step = loadStep(from, this.measure)
      this.insert(step)
      this.change(step)
    }
  }

  private proposeCut(steps: Step<S>[]): Eviction | undefined {
    const before = neededFrom(steps, this.dirty, (step) => this.spanStart(step))
    if (before === undefined) return undefined
    return steps[REVISABLE_STEPS * SLACK].start < before ? { kind: 'cut', before } : undefined
  }

  private insert(step: Step<S>): void {
    this.steps.set(step.start, step)
    this.slider?.insert(step)
  }

  /** Marks the window that ends with a step. False if it is no longer whole, and so is not to be printed. */
  private change(step: Step<S>): boolean {
    if (this.slider && this.forgotten.overlaps(this.spanStart(step), step.end)) return false
    this.kept.delete(step)
    this.dirty.add(step)
    return true
  }

  private changed(passes: (step: Step<S>) => boolean): Step<S>[] {
    return [...this.dirty].filter(passes).sort((a, b) => a.start - b.start)
  }

  private print(step: Step<S>): WindowReport {
    const { measure, slider } = this
    const start = this.spanStart(step)
    const report = reportOf(step, start, slider?.report(start, step.end) ?? measure.report(step.state))
    this.dirty.delete(step)
    if (!slider) this.kept.add(step, measure.size(step.state))
    return report
  }

  private spanStart({ start }: Step<S>): number {
    return this.options.assigner.spanStart(start, this.options.span)
  }
}
