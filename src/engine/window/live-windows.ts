import type { RecordAggregate } from '../aggregate/aggregate.ts'
import { figuresOnly } from '../aggregate/result.ts'
import type { ResultAt } from './alert-cursor.ts'
import { KeptSteps } from './kept-steps.ts'
import type { Ranges } from './ranges.ts'
import { Slider } from './slider.ts'
import { REVISABLE_STEPS, SlidingRetention } from './sliding-retention.ts'
import { isOnlyEarlier, mergeSteps, type Step } from './step.ts'
import type { WindowReport } from './store.ts'
import type { WatermarkTracker } from './watermark.ts'
import { reportOf, type WindowOptions } from './window-options.ts'

/** Some printed windows to forget: steps by their starts, or all the steps in some stretches of time. */
export type WindowEviction =
  { kind: 'forget'; starts: number[] } | { kind: 'drop'; ranges: [from: number, to: number][] }

/**
 * `--emit live`: prints windows as they fall due, and revises them when they change. Choosing what to forget is apart
 * from forgetting it, since the members of a group must all forget the same windows at the same point.
 */
export class LiveWindows<S> {
  readonly steps = new Map<number, Step<S>>()
  readonly dirty = new Set<Step<S>>()
  private readonly kept = new KeptSteps<S>()
  /** Under `--compare`: the steps that have earlier records, and whose own are yet to come. They are never forgotten. */
  private readonly awaited = new Set<Step<S>>()
  private readonly sliding: { slider: Slider<S>; retention: SlidingRetention<S> } | undefined
  /** The clock, as of the last change or the last look at what is due. */
  private now: number
  /** How many steps have been printed since the sliding windows were last searched for steps to forget. */
  private unsearched = 0
  /** The start of the latest step that has been printed. */
  private newestPrinted = Number.NEGATIVE_INFINITY

  /** With `revisesAll`, a sliding window is revised for as long as it is held, and not only among the newest steps. */
  constructor(
    private readonly aggregate: RecordAggregate<S>,
    private readonly options: Omit<WindowOptions, 'files' | 'memory'>,
    private readonly forgotten: Ranges,
    private readonly revisesAll = false,
  ) {
    this.now = options.now
    if (options.span === options.assigner.interval) return
    const slider = new Slider(aggregate)
    this.sliding = { slider, retention: new SlidingRetention(slider.steps, this.spanStart, this.awaited) }
  }

  /** Takes a step as it was held or saved. */
  restore(step: Step<S>): void {
    this.steps.set(step.start, step)
    this.sliding?.slider.insert(step)
    if (step.printed > 0) this.newestPrinted = Math.max(this.newestPrinted, step.start)
    if (step.dirty) this.changed(step)
    else if (isOnlyEarlier(step, this.aggregate)) this.awaited.add(step)
    else this.keep(step)
  }

  add(part: Step<S>): void {
    const step = this.steps.get(part.start)
    this.now = part.changedAt
    if (!step) {
      this.restore(part)
      return
    }
    const merge = (): void => {
      mergeSteps(step, part, this.aggregate)
      this.aggregate.bound?.(step.state, false, false)
    }
    if (this.sliding) this.sliding.slider.change(step, merge)
    else merge()
    step.changedAt = part.changedAt
    this.changed(step)
  }

  *due(progress: WatermarkTracker): Generator<WindowReport> {
    this.now = progress.now
    const isDue = (step: Step<S>): boolean =>
      (step.printed === 0 || progress.mayRevise(step.printedAt)) &&
      (step.closed || progress.isDue(step.end, step.changedAt))
    const due = this.waiting(isDue)
    for (const step of due) {
      step.closed = true
      step.printedAt = progress.now
      yield* this.print(step)
    }
    // Under `--time arrival`, empty steps are printed like any others.
    const cursor = progress.arrival ? undefined : this.options.alerts?.cursor
    if (cursor) yield* cursor.passed(progress, this.resultAt)
    if (due.length === 0) return
    for (const step of this.awaited) if (progress.hasPassed(step.end) && this.awaited.delete(step)) this.keep(step)
  }

  *rest(): Generator<WindowReport> {
    for (const step of this.waiting(() => true)) yield* this.print(step)
  }

  /** Makes every whole window due again. */
  markAll(): void {
    for (const step of this.steps.values()) this.mark(step)
  }

  /** The printed windows that there is no room or no more use for. With some `slack`, it frees that share more. */
  propose(slack = 0): WindowEviction | undefined {
    const { kept, sliding } = this
    const room = kept.bytes > this.options.keep ? this.options.keep * (1 - slack) : kept.bytes
    if (!sliding) {
      const starts = kept.excess(room).map(({ start }) => start)
      return starts.length > 0 ? { kind: 'forget', starts } : undefined
    }
    // The search passes every step, so it waits until a hundredth of them are new.
    if (this.unsearched <= Math.max(REVISABLE_STEPS * slack, this.steps.size / 100 - 1)) return undefined
    this.unsearched = 0
    const ranges = sliding.retention.unneeded(kept, room, this.now)
    return ranges.length > 0 ? { kind: 'drop', ranges } : undefined
  }

  /** Forgets some windows. Any that need them and have not been printed yet are printed first. */
  *evict(eviction: WindowEviction): Generator<WindowReport> {
    if (eviction.kind === 'forget') {
      for (const start of eviction.starts.toSorted((a, b) => a - b)) {
        const step = this.steps.get(start)
        if (!step) continue
        if (step.dirty) yield* this.print(step)
        this.remove(step)
        this.forgotten.add(start, step.end)
      }
      return
    }
    for (const [from, to] of eviction.ranges) {
      for (const step of this.waiting((one) => this.spanStart(one) < to && one.end > from)) yield* this.print(step)
      for (const step of this.sliding?.slider.drop(from, to) ?? []) this.remove(step)
      this.forgotten.add(from, to)
    }
  }

  private waiting(passes: (step: Step<S>) => boolean): Step<S>[] {
    return [...this.dirty].filter(passes).sort((a, b) => a.start - b.start)
  }

  private *print(step: Step<S>): Generator<WindowReport> {
    const cursor = this.options.alerts?.cursor
    const test = cursor && (yield* cursor.reach(step.start, this.resultAt, true))
    this.dirty.delete(step)
    this.newestPrinted = Math.max(this.newestPrinted, step.start)
    this.keep(step)
    const report = reportOf(step, this.spanStart(step), this.aggregate, this.sliding?.slider)
    yield test ? { ...report, test } : report
  }

  private readonly resultAt: ResultAt = (stepStart, start, end) => {
    const { aggregate } = this
    const step = this.steps.get(stepStart)
    if (step?.dirty) return undefined
    // A forgotten window is not known to be empty, so it gets no rows to test.
    if (!step && this.forgotten.overlaps(start, end)) return figuresOnly(0, {})
    return (
      this.sliding?.slider.report(start, end) ??
      aggregate.report(step?.state ?? aggregate.create(), (end - start) / 1000)
    )
  }

  private keep(step: Step<S>): void {
    this.aggregate.settle?.(step.state)
    this.kept.add(step, this.aggregate.size(step.state))
    this.unsearched++
  }

  private remove(step: Step<S>): void {
    this.kept.delete(step)
    this.awaited.delete(step)
    this.steps.delete(step.start)
  }

  /** Marks a window to be printed, unless a part of it is forgotten. */
  private mark(step: Step<S>): boolean {
    if (isOnlyEarlier(step, this.aggregate)) {
      this.kept.delete(step)
      this.awaited.add(step)
      step.dirty = false
      return false
    }
    this.awaited.delete(step)
    step.dirty = !this.sliding || !this.forgotten.overlaps(this.spanStart(step), step.end)
    if (step.dirty) {
      this.kept.delete(step)
      this.dirty.add(step)
    }
    return step.dirty
  }

  /** Marks the windows that hold a step. */
  private changed(step: Step<S>): void {
    if (!this.sliding) {
      this.mark(step)
      return
    }
    // No printed window holds such a step, and under `--compare` a great many steps may follow it.
    if (step.start > this.newestPrinted && (this.mark(step) || this.awaited.has(step))) return
    const { slider, retention } = this.sliding
    const { steps } = slider
    const at = slider.indexOf(step.start)
    const oldest = this.revisesAll ? at : retention.oldestRevisable(at, retention.endOfSequence(at), this.now)
    for (let i = Math.max(at + 1, oldest); i < steps.length && this.spanStart(steps[i]) <= step.start; i++) {
      if (steps[i].printed > 0) this.mark(steps[i])
    }
    if (oldest === at || step.printed === 0) this.mark(step)
    else step.dirty = this.dirty.has(step)
    if (oldest === at && (step.dirty || this.awaited.has(step))) return
    this.options.notices.warn(
      `a late record is older than the newest ${REVISABLE_STEPS} steps of the sliding window. It counts in those steps and in the total, but older steps are not revised; --emit end is exact for any order`,
    )
  }

  private readonly spanStart = ({ start }: Step<S>): number => this.options.assigner.spanStart(start, this.options.span)
}
