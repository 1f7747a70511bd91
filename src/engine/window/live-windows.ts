import type { Measure } from '../aggregate/aggregate.ts'
import { KeptSteps, neededFrom, REVISABLE_STEPS } from './kept-steps.ts'
import type { Ranges } from './ranges.ts'
import { Slider } from './slider.ts'
import { mergeSteps, type Step } from './step.ts'
import type { WindowReport } from './store.ts'
import type { WatermarkTracker } from './watermark.ts'
import { reportOf, type WindowOptions } from './window-options.ts'

/** `--emit live`: prints windows as they fall due, revises them when they change, and forgets the oldest. */
export class LiveWindows<S> {
  readonly steps = new Map<number, Step<S>>()
  readonly dirty = new Set<Step<S>>()
  private readonly kept = new KeptSteps<S>()
  private readonly slider: Slider<S> | undefined

  constructor(
    private readonly measure: Measure<S>,
    private readonly options: WindowOptions,
    private readonly forgotten: Ranges,
  ) {
    this.slider = options.span > options.assigner.interval ? new Slider(measure) : undefined
  }

  /** Takes a step as it was held or saved. */
  restore(step: Step<S>): void {
    this.steps.set(step.start, step)
    this.slider?.insert(step)
    if (step.dirty) this.changed(step)
    else this.settle(step)
  }

  add(part: Step<S>): void {
    const step = this.steps.get(part.start)
    if (!step) {
      this.restore(part)
      return
    }
    const merge = (): void => {
      mergeSteps(step, part, this.measure)
      const warning = this.measure.bound?.(step.state, false, false)
      if (warning) this.options.notices.warn(warning)
    }
    if (this.slider) this.slider.change(step, merge)
    else merge()
    step.changedAt = part.changedAt
    this.changed(step)
  }

  *due(progress: WatermarkTracker): Generator<WindowReport> {
    const isDue = (step: Step<S>): boolean =>
      (step.printed === 0 || progress.mayRevise(step.printedAt)) &&
      (step.closed || progress.isDue(step.end, step.changedAt))
    for (const step of inOrder([...this.dirty].filter(isDue))) {
      step.closed = true
      step.printedAt = progress.now
      yield this.print(step)
    }
    this.forget()
  }

  *rest(): Generator<WindowReport> {
    for (const step of inOrder([...this.dirty])) yield this.print(step)
  }

  /** Lets go of the printed windows that there is no room or no more use for. */
  forget(): void {
    if (this.slider) {
      this.forgetUnneeded(this.slider)
      return
    }
    for (const step of this.kept.excess(this.options.keep)) {
      this.kept.delete(step)
      this.steps.delete(step.start)
      this.forgotten.add(step.start, step.end)
    }
  }

  private print(step: Step<S>): WindowReport {
    const start = this.spanStart(step)
    const report = reportOf(step, start, this.slider?.report(start, step.end) ?? this.measure.report(step.state))
    this.dirty.delete(step)
    this.settle(step)
    return report
  }

  /** Marks the windows that hold a step. */
  private changed(step: Step<S>): void {
    if (!this.slider) {
      this.kept.delete(step)
      this.dirty.add(step)
      return
    }
    let newer = 0
    const { steps } = this.slider
    for (let i = steps.length - 1; i >= 0 && steps[i].start > step.start && newer < REVISABLE_STEPS; i--) {
      if (steps[i].printed === 0) continue
      newer++
      if (this.spanStart(steps[i]) > step.start) continue
      steps[i].dirty = true
      this.dirty.add(steps[i])
    }
    const whole = !this.forgotten.overlaps(this.spanStart(step), step.end)
    step.dirty = whole && (step.printed === 0 || newer < REVISABLE_STEPS)
    if (step.dirty) this.dirty.add(step)
    if (newer < REVISABLE_STEPS && whole) return
    this.options.notices.warn(
      `a record came for a step behind the newest ${REVISABLE_STEPS}. It counts in those and in the total, but older steps of a sliding window are not revised; --emit end is exact for any order`,
    )
  }

  private forgetUnneeded(slider: Slider<S>): void {
    const horizon = neededFrom(slider.steps, this.dirty, (step) => this.spanStart(step))
    if (horizon === undefined) return
    const dropped = slider.dropBefore(horizon)
    for (const step of dropped) this.steps.delete(step.start)
    if (dropped.length > 0) this.forgotten.add(Number.MIN_SAFE_INTEGER, horizon)
  }

  private settle(step: Step<S>): void {
    if (!this.slider) this.kept.add(step, this.measure.size(step.state))
  }

  private spanStart({ start }: Step<S>): number {
    return this.options.assigner.spanStart(start, this.options.span)
  }
}

function inOrder<S>(steps: Step<S>[]): Step<S>[] {
  return steps.sort((a, b) => a.start - b.start)
}
