import type { ByteReader } from '../../base/binary/reader.ts'
import { firstIndex } from '../../base/search.ts'
import type { RecordAggregate } from '../aggregate/aggregate.ts'
import type { ResultAt } from './alert-cursor.ts'
import { type Pack, unpacked } from './packed.ts'
import type { Ranges } from './ranges.ts'
import { Slider } from './slider.ts'
import { Spill } from './spill.ts'
import { isOnlyEarlier, mergeRuns, mergeSteps, type Step } from './step.ts'
import type { WindowReport } from './store.ts'
import { reportOf, type WindowOptions } from './window-options.ts'

/** Several times a step's true size: many small objects leave the heap that much larger. */
const STEP_BYTES = 2000
/** Packed steps are small to write, so they spill the sooner. */
const PACKED_WEIGHT = 3

/** `--emit end`: holds every step, on disk once memory is full, and prints each window once, in order. */
export class HeldWindows<S> {
  readonly steps = new Map<number, Step<S>>()
  readonly spill: Spill<S>
  /** In order, and none overlaps another. `steps` may have parts of the same steps. */
  private readonly packs: Pack[] = []
  private bytes = 0
  private newest: Step<S> | undefined

  constructor(
    private readonly aggregate: RecordAggregate<S>,
    private readonly options: WindowOptions,
    private readonly forgotten: Ranges,
  ) {
    this.spill = new Spill(aggregate, options.files)
  }

  add(part: Step<S>): void {
    const { aggregate } = this
    const step = this.steps.get(part.start)
    if (step) {
      this.bytes -= aggregate.size(step.state)
      mergeSteps(step, part, aggregate)
      aggregate.bound?.(step.state, false, false)
    } else {
      this.steps.set(part.start, part)
      this.bytes += STEP_BYTES
      this.settleAfter(part)
    }
    const latest = step ?? part
    const size = aggregate.size(latest.state)
    this.bytes += size
    if (this.bytes - size <= this.options.memory) return
    // The step being filled stays: in a log that is in order, no step is then ever split.
    this.steps.delete(latest.start)
    this.spill.add(this.takeAll())
    this.steps.set(latest.start, latest)
    this.bytes = STEP_BYTES + size
  }

  addPacked(pack: Pack): void {
    const at = firstIndex(this.packs, ({ last }) => last >= pack.first)
    if (this.packs[at]?.first <= pack.last) {
      for (const step of unpacked([pack], this.aggregate)) this.add(step)
      return
    }
    this.packs.splice(at, 0, pack)
    this.bytes += pack.panes.length * PACKED_WEIGHT
    if (this.bytes > this.options.memory) this.spill.add(this.takeAll())
  }

  /** Every step in order. It leaves nothing held. */
  take(): Iterable<Step<S>> {
    return this.marked(this.spill.take(this.takeAll()))
  }

  *rest(): Generator<WindowReport> {
    const { aggregate, options, spill } = this
    const slider = options.span > options.assigner.interval ? new Slider(aggregate) : undefined
    const cursor = options.alerts?.cursor
    const emptyAt: ResultAt = (_, start, end) =>
      slider?.report(start, end) ?? aggregate.report(aggregate.create(), (end - start) / 1000)
    const spilled = spill.runs.length > 0 || this.packs.length > 0
    const steps = spilled ? this.take() : this.marked(this.sorted())
    // What a checkpoint is to keep goes back to disk as one run, which no tier of later spills will match.
    for (const step of spilled && spill.files.lasting ? spill.copy(steps, Number.MAX_SAFE_INTEGER) : steps) {
      const start = options.assigner.spanStart(step.start, options.span)
      slider?.insert(step)
      if (isOnlyEarlier(step, aggregate)) continue
      // A run that was cut short has printed windows that it did not test.
      const wanted = step.dirty || cursor?.isUntested(step.start)
      const test = cursor && wanted ? yield* cursor.reach(step.start, emptyAt, false) : undefined
      slider?.drop(Number.NEGATIVE_INFINITY, start)
      if (!step.dirty && !test) continue
      const unprinted = !step.dirty
      const report = reportOf(unprinted ? { ...step } : step, start, aggregate, slider)
      yield test ? { ...report, test, unprinted } : report
    }
    if (cursor) yield* cursor.finish(emptyAt)
  }

  loadRuns(from: ByteReader): void {
    this.spill.runs = from.json()
    for (const run of this.spill.runs) this.spill.files.verify(run)
  }

  /** A new step most likely means that the one before it is whole, and can shrink while other threads read on. */
  private settleAfter(step: Step<S>): void {
    const { aggregate, newest } = this
    if (!aggregate.settle || (newest && newest.start > step.start)) return
    this.newest = step
    if (!newest || this.steps.get(newest.start) !== newest) return
    this.bytes -= aggregate.size(newest.state)
    aggregate.settle(newest.state)
    this.bytes += aggregate.size(newest.state)
  }

  /** A held step is dirty when its own records have changed. That changes every sliding window that holds it. */
  private *marked(steps: Iterable<Step<S>>): Generator<Step<S>> {
    const { assigner, span } = this.options
    let newestChange = Number.NEGATIVE_INFINITY
    for (const step of steps) {
      const start = assigner.spanStart(step.start, span)
      if (step.dirty) newestChange = step.start
      // After a live run, the oldest sliding windows lack steps that it forgot.
      step.dirty = newestChange >= start && !(start < step.start && this.forgotten.overlaps(start, step.end))
      if (isOnlyEarlier(step, this.aggregate)) step.dirty = false
      yield step
    }
  }

  private sorted(): Step<S>[] {
    return [...this.steps.values()].sort((a, b) => a.start - b.start)
  }

  /** All that is in memory, in order. */
  private takeAll(): Iterable<Step<S>> {
    const steps = mergeRuns([this.sorted(), unpacked(this.packs.splice(0), this.aggregate)], this.aggregate)
    this.steps.clear()
    this.bytes = 0
    return steps
  }
}
