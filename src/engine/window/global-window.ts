import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { ResultTable } from '../aggregate/result.ts'
import { Ranges } from './ranges.ts'
import { loadStep, type Step, saveStep, stepOf } from './step.ts'
import type { Pane, WindowReport, WindowStore } from './store.ts'
import type { WatermarkTracker } from './watermark.ts'
import type { WindowOptions } from './window-options.ts'

/** Records that are further apart than this are in different periods. */
export const PERIOD_GAP = 3_600_000
/** While the input is not caught up, the running result is given this seldom. */
const BACKLOG_GAP = 5000
/** Roughly the bytes of state that take a tenth of a millisecond to report. Reporting gets a tenth of the time. */
const BYTES_PER_MILLISECOND = 20_000

/** Fewer records than this may well leave the ends of their period empty. */
const ENOUGH_TO_FILL = 100

/** `--interval all`: one window, from the second of the earliest record to that of the latest. It is its own total. */
export class GlobalWindow<S> implements WindowStore<S> {
  readonly open = 0
  private step: Step<S>
  /** When the records are. One stray time stretches the window, but adds only its own second to these. */
  private readonly periods = new Ranges()
  private live = false
  protected endless = false
  /** Whether the window has changed since its running result was last given. */
  private unreported = false
  /** The result, until the window changes. The window and the total share it. */
  private reported: ResultTable | undefined

  constructor(
    private readonly aggregate: Aggregate<S>,
    private readonly options: Pick<WindowOptions, 'notices' | 'running' | 'alerts'>,
  ) {
    const never = { start: Number.POSITIVE_INFINITY, end: Number.NEGATIVE_INFINITY }
    this.step = { ...stepOf({ ...never, records: 0, state: aggregate.create() }), dirty: false }
  }

  isForgotten(): boolean {
    return false
  }

  add(pane: Pane<S>): void {
    const { step, aggregate } = this
    const [start, end] = [Math.floor(pane.start / 1000) * 1000, Math.ceil(pane.end / 1000) * 1000]
    step.start = Math.min(step.start, start)
    step.end = Math.max(step.end, end)
    if (start < end) this.periods.add(start, end, PERIOD_GAP)
    step.records += pane.records
    step.dirty = this.unreported = true
    this.reported = undefined
    aggregate.merge(step.state, pane.state)
    const warning = aggregate.bound?.(step.state, this.endless, false)
    if (warning) this.options.notices.warn(warning)
  }

  goLive(endless: boolean): void {
    this.live = true
    this.endless = endless
  }

  due(progress: WatermarkTracker): WindowReport[] {
    const { step } = this
    const { running } = this.options
    if (!this.live || !running || !this.unreported || !progress.mayRevise(step.printedAt)) return []
    const gap = Math.max(progress.caughtUp ? 0 : BACKLOG_GAP, this.aggregate.size(step.state) / BYTES_PER_MILLISECOND)
    // The first look starts the wait, so that a short backlog is read before anything is printed.
    if (step.printedAt === 0 && !progress.caughtUp) step.printedAt = progress.now
    if (progress.now - step.printedAt < gap) return []
    step.printedAt = progress.now
    this.unreported = false
    return running === 'provisional'
      ? [{ ...this.report(), provisional: true }]
      : this.rest().map((report) => ({ ...report, running: true }))
  }

  rest(): WindowReport[] {
    const { step } = this
    if (!step.dirty) return step.printed === 0 && this.options.alerts ? [{ ...this.report(), unprinted: true }] : []
    const report = this.report()
    this.checkComparison(report)
    step.dirty = false
    step.printed++
    return [report]
  }

  total(): ResultTable {
    const { step } = this
    this.reported ??= this.aggregate.report(step.state, Math.max(0, step.end - step.start) / 1000)
    return this.reported
  }

  panes(): Pane<S>[] {
    const { step, periods, aggregate } = this
    if (step.records === 0 && !aggregate.compares) return []
    const [first = [step.start, step.end], ...others] = periods.list
    const empty = others.map(([start, end]) => ({ start, end, records: 0, state: aggregate.create() }))
    return [{ ...step, start: first[0], end: first[1] }, ...empty]
  }

  save(out: ByteWriter): void {
    saveStep(this.step, this.aggregate, out)
    out.json(this.periods.list)
  }

  load(from: ByteReader): void {
    const step = loadStep(from, this.aggregate)
    this.step = step
    this.unreported = step.records > 0
    // Version 1 ends here.
    this.periods.list = !from.done ? from.json() : step.start < step.end ? [[step.start, step.end]] : []
  }

  /** Counts over periods of different lengths would show a change where there is none. */
  private checkComparison({ start, end, result: { earlierPeriod, records } }: WindowReport): void {
    if (!earlierPeriod) return
    const ratio = (end - start) / (earlierPeriod[1] - earlierPeriod[0])
    if (ratio <= 1.25 && (ratio >= 0.75 || records < ENOUGH_TO_FILL)) return
    this.options.notices.warn(
      `the records cover a ${ratio > 1 ? 'longer' : 'shorter'} time than the earlier period that they are compared with; --since and --until set the length of both`,
    )
  }

  /** A window whose records have no times begins and ends at 0. */
  private report(): WindowReport {
    const { step, periods } = this
    const [start, end] = step.start < step.end ? [step.start, step.end] : [0, 0]
    const test = this.options.alerts && 'next'
    return {
      type: 'window',
      start,
      end,
      revision: step.printed,
      result: this.total(),
      periods: [...periods.list],
      test,
    }
  }
}
