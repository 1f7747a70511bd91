import type { ByteReader } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'
import { grouped, plural } from '../base/text/amounts.ts'
import { isoText } from '../base/time/iso.ts'
import { zoneOf } from '../base/time/zone.ts'
import type { ResultTable } from '../engine/aggregate/result.ts'
import type { StoreOptions } from '../engine/read/job.ts'
import type { Pane, WindowReport, WindowStore } from '../engine/window/store.ts'
import type { WatermarkTracker } from '../engine/window/watermark.ts'
import type { Query } from '../query/query.ts'
import { APPLICATION_PANE, PAGE, pageOf } from './event.ts'
import type { Events } from './events.ts'
import { History, resultOf } from './history.ts'
import { IntervalAssigner, type IntervalRange, intervalRanges } from './intervals.ts'
import { PrintedIntervals } from './printed.ts'
import type { TaskCounts } from './timeline.ts'

/** Longer runs of intervals with no event are skipped: the first limit if no task is running, else the second. */
const MOST_EMPTY = 600
const MOST_UNCHANGED = 100_000
/** A live run looks for revisions no more often than this. */
const REVISION_CHECK_PERIOD = 100
const NEVER = Number.POSITIVE_INFINITY

/** How far printing has come. It is saved as JSON, so its keys must not change; null means not yet known. */
interface PrintProgress {
  /** The start of interval 0 in what has been printed. */
  origin: number | null
  /** Whether the origin stays, even if an earlier launch comes. */
  fixed: boolean
  /** In a live run with `--window`, the time before which no interval is printed. */
  shownFrom: number | null
  /** Every interval that ends by this time has been printed or skipped. */
  printedTo: number
  /** Events before this time are late. */
  lateBefore: number
  /** The largest `active` of any interval, to which bars are scaled. */
  highest: number
}

/** The intervals of `tasks`. They are worked out from the tasks' own times whenever they are printed. */
export class TaskStore implements WindowStore<Events> {
  protected readonly history = new History()
  protected printed = new PrintedIntervals()
  protected printProgress: PrintProgress = {
    origin: null,
    fixed: false,
    shownFrom: null,
    printedTo: 0,
    lateBefore: 0,
    highest: 0,
  }
  /** The earliest time at which a printed interval may be out of date. */
  private changedFrom = 0
  private changedAt = 0
  private sweptAt = Number.NEGATIVE_INFINITY
  /** Under `--interval all`: whether the running result is out of date, and when it was last given. */
  private unreported = true
  private reportedAt = 0
  private assumedEnds: number[] = []
  private live = false
  private endless = false

  constructor(
    private readonly query: Query,
    private readonly options: StoreOptions,
  ) {}

  get open(): number {
    const { assigner } = this
    const { first, newest } = this.history.applications.span
    return assigner
      ? Math.max(0, assigner.indexOf(newest) + 1 - assigner.indexOf(Math.max(first, this.printProgress.printedTo)))
      : 0
  }

  /**
   * Makes interval 0 start at this time; only the first call has any effect. `due` calls it with the first launch once
   * the run has caught up. Members of a group call it before that, so that all use the same origin.
   */
  fixOrigin(time: number): void {
    if (this.printProgress.fixed) return
    this.moveOrigin(time)
    this.printProgress.fixed = true
  }

  isForgotten(start: number): boolean {
    return start !== APPLICATION_PANE && start < this.printProgress.lateBefore
  }

  add(pane: Pane<Events>, now: number): void {
    this.changedFrom = Math.min(this.changedFrom, this.history.add(pane.state))
    if (pane.records > 0) this.changedAt = now
    this.unreported = true
  }

  goLive(endless: boolean): void {
    this.live = true
    this.endless = endless
  }

  *due(progress: WatermarkTracker): Generator<WindowReport> {
    if (!this.live) return
    const { first, newest } = this.history.applications.span
    if (first > newest) return
    if (progress.caughtUp) this.fixOrigin(first)
    const { printProgress, assigner } = this
    if (!printProgress.fixed) return
    const isDue = (end: number): boolean => progress.isDue(end, this.changedAt)
    if (assigner) {
      printProgress.shownFrom ??= this.spanStart(assigner)
      const next = assigner.indexOf(Math.max(first, printProgress.printedTo))
      const fresh = next <= assigner.indexOf(newest) && isDue(assigner.startOf(next + 1))
      if (!fresh && Math.abs(progress.now - this.sweptAt) < REVISION_CHECK_PERIOD) return
      this.sweptAt = progress.now
      this.trackAssumedEnds()
      if (fresh || this.changedFrom < printProgress.printedTo) yield* this.print(assigner, progress)
    } else if (this.options.running && this.unreported && progress.mayRevise(this.reportedAt)) {
      this.unreported = false
      this.reportedAt = progress.now
      yield { ...this.wholeWindow(this.history.whole(), this.printed.times(0)), provisional: true }
    }
    this.forget(isDue)
  }

  *rest(): Generator<WindowReport> {
    const { history, printProgress } = this
    const { first, newest } = history.applications.span
    this.warnIfTruncated()
    if (first > newest) return
    if (!printProgress.fixed) this.moveOrigin(first)
    this.trackAssumedEnds()
    if (this.assigner) yield* this.print(this.assigner)
    else {
      const values = history.whole()
      if (!this.printed.shows(0, values)) yield this.wholeWindow(values, this.printed.note(0, values, 0))
    }
  }

  total(): ResultTable {
    return resultOf(this.history.total())
  }

  panes(): Iterable<Pane<Events>> {
    return this.history.panes()
  }

  save(out: ByteWriter): void {
    out.json(this.printProgress)
    this.history.save(out)
    this.printed.save(out)
  }

  load(from: ByteReader): void {
    this.printProgress = from.json()
    this.history.load(from)
    this.printed.load(from)
  }

  /** Whether the record of printed intervals outlives the run, in a checkpoint. */
  protected get lasting(): boolean {
    return this.options.files.lasting
  }

  /** Undefined before the origin is known, and under `--interval all`. */
  protected get assigner(): IntervalAssigner | undefined {
    const { origin } = this.printProgress
    const { interval } = this.query.windows
    return origin === null || interval === null ? undefined : new IntervalAssigner(origin, interval)
  }

  /** The one window of `--interval all`. */
  private wholeWindow(counts: TaskCounts, revision: number): WindowReport {
    const { first, newest } = this.history.applications.span
    return { type: 'window', start: first, end: newest + 1, revision, result: resultOf(counts) }
  }

  /** A new origin moves every boundary, so all intervals are printed again. */
  private moveOrigin(origin: number): void {
    if (origin === this.printProgress.origin) return
    Object.assign(this.printProgress, { origin, printedTo: 0, highest: 0 })
    this.printed = new PrintedIntervals()
    this.changedFrom = 0
  }

  private spanStart(assigner: IntervalAssigner): number {
    const { window } = this.query.windows
    return window ? assigner.startOf(assigner.indexOf(this.history.applications.span.newest) + 1) - window : 0
  }

  /** Unfinished tasks are taken to end at their application's newest event. When that moves, the intervals in between change. */
  protected trackAssumedEnds(): void {
    const { applications } = this.history
    const before = this.assumedEnds
    this.assumedEnds = applications.list.map((one) => (one.running > 0 ? applications.spanOf(one).newest : NEVER))
    for (const [i, time] of this.assumedEnds.entries()) {
      if (time !== before[i]) this.changedFrom = Math.min(this.changedFrom, time, before[i] ?? NEVER)
    }
  }

  /** Yields the intervals that are new or changed. With `progress`, only those that are due. */
  protected *print(
    assigner: IntervalAssigner,
    progress?: Pick<WatermarkTracker, 'now' | 'isDue' | 'mayRevise'>,
  ): Generator<WindowReport> {
    const { history, printProgress, printed } = this
    const shownFrom = Math.max(printProgress.shownFrom ?? this.spanStart(assigner), this.query.filter.since?.time ?? 0)
    // Starting at an event makes every run of empty intervals whole, so its length is known.
    const event = history.timeline.before(Math.min(this.changedFrom, printProgress.printedTo))
    const first = assigner.indexOf(
      Math.max(event, history.applications.span.first, shownFrom, printProgress.lateBefore),
    )
    for (const { load } of intervalRanges(history, assigner, first))
      printProgress.highest = Math.max(printProgress.highest, load.active)
    const { highest, printedTo } = printProgress
    let unrevised = NEVER
    let newAt = Number.NaN
    sweeping: for (const intervalRange of intervalRanges(history, assigner, first)) {
      const { from, to, load } = intervalRange
      const skipped = to - from > (load.active === 0 ? MOST_EMPTY : MOST_UNCHANGED)
      if (skipped && assigner.startOf(to) > printedTo) {
        if (progress && !progress.isDue(assigner.startOf(to), this.changedAt)) break
        this.reportSkipped(intervalRange, assigner)
        printProgress.printedTo = assigner.startOf(to)
      } else if (skipped && newAt === from - 1) this.reportSkipped(intervalRange, assigner)
      for (const index of skipped ? printed.within(from, to) : range(from, to)) {
        const [start, end] = [assigner.startOf(index), assigner.startOf(index + 1)]
        if (end > printProgress.printedTo && progress && !progress.isDue(end, this.changedAt)) break sweeping
        printProgress.printedTo = Math.max(printProgress.printedTo, end)
        if (printed.shows(index, load)) continue
        if (printed.times(index) === 0) newAt = index
        else if (progress && !progress.mayRevise(printed.printedAt(index))) {
          unrevised = Math.min(unrevised, start)
          continue
        }
        // The final output is recorded only for a checkpoint, so that a long one costs no memory.
        const noted = progress || this.lasting
        const revision = noted ? printed.note(index, load, progress?.now ?? 0) : printed.times(index)
        yield { type: 'window', start, end, revision, result: resultOf(load), highest }
      }
    }
    this.changedFrom = unrevised
  }

  protected forget(isDue: (end: number) => boolean): void {
    for (let cut = this.nextCut(isDue); cut !== undefined; cut = this.nextCut(isDue)) this.forgetBefore(cut)
  }

  /** Once the state exceeds `--keep`, the time before which to evict: about the oldest tenth, but nothing still to be printed. */
  protected nextCut(isDue: (end: number) => boolean): number | undefined {
    const { history, printProgress, assigner } = this
    if (history.size + this.printed.size <= this.options.keep) return undefined
    const pages = history.timeline.list.filter(({ start }) => start >= printProgress.lateBefore)
    const settled = assigner
      ? Math.min(this.changedFrom, printProgress.printedTo - 2 * assigner.interval)
      : history.applications.span.newest - PAGE
    const before = Math.min(pages[Math.ceil(pages.length / 10)]?.start ?? 0, pageOf(settled))
    return before > printProgress.lateBefore && isDue(before) ? before : undefined
  }

  protected forgetBefore(before: number): void {
    const { history, printProgress, assigner } = this
    printProgress.lateBefore = before
    // The interval that holds the first time that is not late is kept whole.
    history.forget(assigner ? Math.max(0, pageOf(assigner.startOf(assigner.indexOf(before)))) : before)
    if (assigner) this.printed.forget(assigner.indexOf(before))
  }

  private reportSkipped({ from, to, load }: IntervalRange, assigner: IntervalAssigner): void {
    const zone = zoneOf(this.query.parse.tz)
    const [start, end] = [from, to].map((index) =>
      isoText(assigner.startOf(index), zone.offsetAt(assigner.startOf(index))),
    )
    const [count, period] = [grouped(to - from), `from ${start} to ${end}`]
    if (load.active === 0) this.options.notices.info(`${count} empty intervals skipped, ${period}`)
    else {
      this.options.notices.warn(
        `${count} intervals skipped, ${period}, in which ${plural(load.active, 'task')} ran and none started or finished; a task's time may be wrong, and --since or --until leaves it out`,
      )
    }
  }

  private warnIfTruncated(): void {
    const { running, applications } = this.history
    const { unended } = applications
    const { until, where } = this.query.filter
    if (unended === 0 && running === 0) return
    let cause = until || where ? 'the filters may have left out some ends' : 'the log is cut off, or lost some events'
    if (this.endless) cause = "reading stopped before the application's end, or the log is cut off"
    else if (unended > 0) {
      const logs = unended > 1 ? `${grouped(unended)} logs are` : 'the log is'
      cause = `${logs} cut off before the application's end, or still being written (--follow keeps reading)`
    }
    const tasks = `; ${plural(running, 'task')} with no end event counted as running until the newest task event`
    this.options.notices.warn(running > 0 ? cause + tasks : cause)
  }
}

function* range(from: number, to: number): Generator<number> {
  for (let index = from; index < to; index++) yield index
}
