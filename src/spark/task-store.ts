import type { ByteReader } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'
import { grouped, plural } from '../base/text/amounts.ts'
import { isoText } from '../base/time/iso.ts'
import { zoneOf } from '../base/time/zone.ts'
import type { Values } from '../engine/aggregate/aggregate.ts'
import type { StoreOptions } from '../engine/read/job.ts'
import type { Pane, WindowReport, WindowStore } from '../engine/window/store.ts'
import type { WatermarkTracker } from '../engine/window/watermark.ts'
import type { Query } from '../query/query.ts'
import { PAGE, pageOf, TIMELESS } from './event.ts'
import type { Events } from './events.ts'
import { History } from './history.ts'
import { Printed } from './printed.ts'
import { Ruler, type Stretch, stretches } from './stretches.ts'

/** Longer runs of intervals with no event are skipped: the first limit if no task is running, else the second. */
const MOST_EMPTY = 600
const MOST_UNCHANGED = 100_000
/** A live run looks for revisions no more often than this. */
const REST = 100
const NOTHING = Number.POSITIVE_INFINITY

/** How far printing has come. Plain data; null stands for not yet. */
interface Standing {
  /** The start of interval 0 in what has been printed. */
  origin: number | null
  /** Whether the origin stays, even if an earlier launch comes. */
  fixed: boolean
  /** In a live run, where `--window` began the history that is shown. */
  shownFrom: number | null
  /** Every interval that ends by this time has had its turn. */
  printedTo: number
  /** Events before this time are late. */
  lateBefore: number
  highest: number
}

/** The intervals of `tasks`. They are worked out from the tasks' own times whenever they are printed. */
export class TaskStore implements WindowStore<Events> {
  protected readonly history = new History()
  protected printed = new Printed()
  protected standing: Standing = {
    origin: null,
    fixed: false,
    shownFrom: null,
    printedTo: 0,
    lateBefore: 0,
    highest: 0,
  }
  /** What was printed of any earlier time still holds, unless a horizon has moved. */
  private changedFrom = 0
  private changedAt = 0
  private sweptAt = Number.NEGATIVE_INFINITY
  private horizons: number[] = []
  private live = false
  private endless = false

  constructor(
    private readonly query: Query,
    private readonly options: StoreOptions,
  ) {}

  get open(): number {
    const { ruler } = this
    const { first, newest } = this.history.applications.span
    return ruler ? Math.max(0, ruler.indexOf(newest) + 1 - ruler.indexOf(Math.max(first, this.standing.printedTo))) : 0
  }

  /**
   * Makes intervals count from this time for good; only the first call has any effect. Left alone, a live run calls it
   * with the first launch once it has caught up. Runs that must agree call it themselves, before `due` sees that.
   */
  fixOrigin(time: number): void {
    if (this.standing.fixed) return
    this.moveOrigin(time)
    this.standing.fixed = true
  }

  isForgotten(start: number): boolean {
    return start !== TIMELESS && start < this.standing.lateBefore
  }

  add(pane: Pane<Events>, now: number): void {
    this.changedFrom = Math.min(this.changedFrom, this.history.add(pane.state))
    if (pane.records > 0) this.changedAt = now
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
    const { standing, ruler } = this
    if (!standing.fixed) return
    const isDue = (end: number): boolean => progress.isDue(end, this.changedAt)
    if (ruler) {
      standing.shownFrom ??= this.spanStart(ruler)
      const next = ruler.indexOf(Math.max(first, standing.printedTo))
      const fresh = next <= ruler.indexOf(newest) && isDue(ruler.startOf(next + 1))
      if (!fresh && Math.abs(progress.now - this.sweptAt) < REST) return
      this.sweptAt = progress.now
      this.noteHorizons()
      if (fresh || this.changedFrom < standing.printedTo) yield* this.print(ruler, progress)
    }
    this.forget(isDue)
  }

  *rest(): Generator<WindowReport> {
    const { history, standing } = this
    const { first, newest } = history.applications.span
    this.warnOfCut()
    if (first > newest) return
    if (!standing.fixed) this.moveOrigin(first)
    this.noteHorizons()
    if (this.ruler) yield* this.print(this.ruler)
    else {
      const values = history.whole()
      if (this.printed.shows(0, values)) return
      yield { type: 'window', start: first, end: newest + 1, revision: this.printed.note(0, values, 0), values }
    }
  }

  total(): Values {
    return this.history.total()
  }

  panes(): Iterable<Pane<Events>> {
    return this.history.panes()
  }

  save(out: ByteWriter): void {
    out.json(this.standing)
    this.history.save(out)
    this.printed.save(out)
  }

  load(from: ByteReader): void {
    this.standing = from.json()
    this.history.load(from)
    this.printed.load(from)
  }

  /** Whether what it has printed is saved at the end. */
  protected get lasting(): boolean {
    return this.options.files.lasting
  }

  /** There is none before the origin is known, nor under `--interval all`. */
  protected get ruler(): Ruler | undefined {
    const { origin } = this.standing
    const { interval } = this.query.windows
    return origin === null || interval === null ? undefined : new Ruler(origin, interval)
  }

  /** Intervals from another origin are other intervals, so all are printed anew. */
  private moveOrigin(origin: number): void {
    if (origin === this.standing.origin) return
    Object.assign(this.standing, { origin, printedTo: 0, highest: 0 })
    this.printed = new Printed()
    this.changedFrom = 0
  }

  private spanStart(ruler: Ruler): number {
    const { window } = this.query.windows
    return window ? ruler.startOf(ruler.indexOf(this.history.applications.span.newest) + 1) - window : 0
  }

  /** A horizon that moves changes the time between its two places. */
  protected noteHorizons(): void {
    const { applications } = this.history
    const before = this.horizons
    this.horizons = applications.list.map((one) => (one.running > 0 ? applications.spanOf(one).newest : NOTHING))
    for (const [i, time] of this.horizons.entries()) {
      if (time !== before[i]) this.changedFrom = Math.min(this.changedFrom, time, before[i] ?? NOTHING)
    }
  }

  /** Yields the intervals that are new or changed. With `progress`, only those whose time has come. */
  protected *print(
    ruler: Ruler,
    progress?: Pick<WatermarkTracker, 'now' | 'isDue' | 'mayRevise'>,
  ): Generator<WindowReport> {
    const { history, standing, printed } = this
    const shownFrom = Math.max(standing.shownFrom ?? this.spanStart(ruler), this.query.filter.since?.time ?? 0)
    // Starting at an event makes every run of empty intervals whole, so its length is known.
    const event = history.timeline.before(Math.min(this.changedFrom, standing.printedTo))
    const first = ruler.indexOf(Math.max(event, history.applications.span.first, shownFrom, standing.lateBefore))
    for (const { load } of stretches(history, ruler, first)) standing.highest = Math.max(standing.highest, load.active)
    const { highest, printedTo } = standing
    let unrevised = NOTHING
    let newAt = Number.NaN
    sweeping: for (const stretch of stretches(history, ruler, first)) {
      const { from, to, load } = stretch
      const skipped = to - from > (load.active === 0 ? MOST_EMPTY : MOST_UNCHANGED)
      if (skipped && ruler.startOf(to) > printedTo) {
        if (progress && !progress.isDue(ruler.startOf(to), this.changedAt)) break
        this.tellGap(stretch, ruler)
        standing.printedTo = ruler.startOf(to)
      } else if (skipped && newAt === from - 1) this.tellGap(stretch, ruler)
      for (const index of skipped ? printed.within(from, to) : range(from, to)) {
        const [start, end] = [ruler.startOf(index), ruler.startOf(index + 1)]
        if (end > standing.printedTo && progress && !progress.isDue(end, this.changedAt)) break sweeping
        standing.printedTo = Math.max(standing.printedTo, end)
        if (printed.shows(index, load)) continue
        if (printed.times(index) === 0) newAt = index
        else if (progress && !progress.mayRevise(printed.printedAt(index))) {
          unrevised = Math.min(unrevised, start)
          continue
        }
        // The last printing needs no record unless a checkpoint follows, so its length costs no memory.
        const noted = progress || this.lasting
        const revision = noted ? printed.note(index, load, progress?.now ?? 0) : printed.times(index)
        yield { type: 'window', start, end, revision, values: load, highest }
      }
    }
    this.changedFrom = unrevised
  }

  protected forget(isDue: (end: number) => boolean): void {
    for (let cut = this.nextCut(isDue); cut !== undefined; cut = this.nextCut(isDue)) this.forgetBefore(cut)
  }

  /** Past `--keep`, the time that ends the oldest tenth of the pages, short of all that is yet to be printed or revised. */
  protected nextCut(isDue: (end: number) => boolean): number | undefined {
    const { history, standing, ruler } = this
    if (history.size + this.printed.size <= this.options.keep) return undefined
    const pages = history.timeline.list.filter(({ start }) => start >= standing.lateBefore)
    const settled = ruler
      ? Math.min(this.changedFrom, standing.printedTo - 2 * ruler.interval)
      : history.applications.span.newest - PAGE
    const before = Math.min(pages[Math.ceil(pages.length / 10)]?.start ?? 0, pageOf(settled))
    return before > standing.lateBefore && isDue(before) ? before : undefined
  }

  protected forgetBefore(before: number): void {
    const { history, standing, ruler } = this
    standing.lateBefore = before
    // The interval that holds the first time that is not late is kept whole.
    history.forget(ruler ? Math.max(0, pageOf(ruler.startOf(ruler.indexOf(before)))) : before)
    if (ruler) this.printed.forget(ruler.indexOf(before))
  }

  private tellGap({ from, to, load }: Stretch, ruler: Ruler): void {
    const zone = zoneOf(this.query.parse.tz)
    const [start, end] = [from, to].map((index) => isoText(ruler.startOf(index), zone.offsetAt(ruler.startOf(index))))
    const [count, period] = [grouped(to - from), `from ${start} to ${end}`]
    if (load.active === 0) this.options.notices.info(`${count} empty intervals skipped, ${period}`)
    else {
      this.options.notices.warn(
        `${count} intervals skipped, ${period}, in which ${plural(load.active, 'task')} ran and none started or finished; a task's time may be wrong, and --since or --until leaves it out`,
      )
    }
  }

  private warnOfCut(): void {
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
    const tasks = `; ${plural(running, 'task')} with no end ran to the newest task event, as far as is known`
    this.options.notices.warn(running > 0 ? cause + tasks : cause)
  }
}

function* range(from: number, to: number): Generator<number> {
  for (let index = from; index < to; index++) yield index
}
