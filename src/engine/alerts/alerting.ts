import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import { parseDuration } from '../../base/time/duration.ts'
import { isAhead } from '../../base/time/stray.ts'
import { zoneOf } from '../../base/time/zone.ts'
import type { AlertOptions } from '../../query/presets/alerts.ts'
import type { Query } from '../../query/query.ts'
import type { TableSpec } from '../aggregate/spec.ts'
import { AlertCursor, type CursorPosition } from '../window/alert-cursor.ts'
import { WindowAssigner } from '../window/assigner.ts'
import type { WindowReport } from '../window/store.ts'
import type { AlertEvent } from './event.ts'
import { AlertMonitor, type SavedMonitor } from './monitor.ts'
import { NotificationFilter } from './notification-filter.ts'
import type { NotifiedChanges } from './notified.ts'

/** What a checkpoint keeps of the alerts. */
export interface SavedAlerts {
  monitor: SavedMonitor
  cursor?: CursorPosition
  notified?: NotifiedChanges
}

export interface AlertingOptions {
  now(): number
  notices: Notices
  grace: number
  /** Whether any destination takes notifications. */
  notifies: boolean
}

/** How a live run stands. */
export interface LiveState {
  endless: boolean
  /** Whether it has read its backlog. */
  caughtUp: boolean
  /** How many windows wait to be printed. */
  open: number
}

/** After the grace, the last windows of a backlog are printed within this time. */
const PRINT_DELAY = 500
const LEAST_SILENCE = 2000

/** The alerts of one run: which windows are tested, what fires, and what is notified. */
export class Alerting {
  readonly monitor: AlertMonitor
  /** There is none for one window over everything. */
  readonly cursor: AlertCursor | undefined
  readonly filter: NotificationFilter | undefined
  /** Whether an alert or a notification has changed since the last `save`. */
  unsaved = false
  private readonly startedAt: number
  private caughtUpAt: number | undefined
  private backlogTested = false
  private backlogEnd: number | undefined
  private stopped = false
  /** When the notifications were last looked at; undefined if there has been an event since. */
  private reviewedAt: number | undefined

  constructor(
    private readonly query: Query,
    table: TableSpec,
    private readonly options: AlertingOptions,
  ) {
    const { now, notices } = options
    const { interval, window } = query.windows
    const { since, until } = query.filter
    const span = window ?? interval ?? 0
    const lasting = (query.preset as AlertOptions).for ?? 0
    const windowsToFire = interval === null ? 1 : 1 + Math.max(0, Math.ceil((lasting - span) / interval))
    this.startedAt = now()
    this.monitor = new AlertMonitor(table, { interval: interval ?? 1, windowsToFire, notices })
    this.filter = options.notifies ? new NotificationFilter(this.monitor, notices) : undefined
    if (interval === null) return
    // `--since 10m` asks about the time up to when it was given.
    const asked = until?.time ?? (since && since.time + (parseDuration(since.text) ?? Number.NaN))
    const period = { since: since?.time, until: until?.time, asked: asked ? Math.min(asked, now()) : undefined }
    const assigner = new WindowAssigner(interval, zoneOf(query.parse.tz))
    this.cursor = new AlertCursor({ assigner, span, windowsToFire, period, now })
  }

  /** Whether a pipe that has given nothing so far has been silent for long enough to matter. */
  get missesInput(): boolean {
    const { interval } = this.query.windows
    const silence = this.options.now() - this.startedAt
    return interval !== null && this.monitor.firesWithoutInput && silence > Math.max(interval, LEAST_SILENCE)
  }

  /** Call it when a run is cut short: its open windows lack records, and must not be tested. */
  stop(): void {
    this.stopped = true
    if (this.cursor) this.cursor.stopped = true
  }

  /** Tests a window, and takes the tested rows out of its result. */
  test(report: WindowReport): AlertEvent[] {
    const events = this.cursor || !this.stopped ? this.monitor.test(report) : []
    report.result.tested = undefined
    if (events.length === 0) return events
    const recent =
      report.end > this.startedAt && !isAhead(report.end - (this.query.windows.interval ?? 0), this.options.now())
    this.filter?.add(events, !this.backlogTested && !recent)
    this.unsaved = true
    this.reviewedAt = undefined
    return events
  }

  /** What to notify now, while the input goes on. */
  notifications({ endless, caughtUp, open }: LiveState): AlertEvent[] {
    const now = this.options.now()
    if (!endless) return []
    if (caughtUp) {
      this.caughtUpAt ??= now
      this.backlogTested ||= open === 0 || now - this.caughtUpAt >= this.options.grace + PRINT_DELAY
    }
    if (this.reviewedAt !== undefined && now - this.reviewedAt < PRINT_DELAY) return []
    this.reviewedAt = now
    return this.take(true, this.backlogTested, this.backlogTested && this.isCurrent(now))
  }

  /** What to notify once the last windows have been tested. */
  lastNotifications(endless: boolean): AlertEvent[] {
    const caughtUp = this.backlogTested || !this.stopped
    return this.take(endless, caughtUp, !this.stopped)
  }

  /** Says at the end of a run how each alert stands. */
  summarise(): void {
    for (const { alert, fired, firing } of this.monitor.status()) {
      if (fired + firing === 0) continue
      const still =
        firing === 0
          ? 'resolved'
          : `still firing${this.monitor.fields.length > 0 ? ` for ${plural(firing, 'key')}` : ''}`
      this.options.notices.info(
        `the alert '${excerpt(alert)}' fired ${plural(fired, 'time')} in this run, and is ${still}`,
      )
    }
  }

  save(): SavedAlerts {
    this.unsaved = false
    return { monitor: this.monitor.save(), cursor: this.cursor?.position, notified: this.filter?.notified.save() }
  }

  load({ monitor, cursor, notified }: SavedAlerts): void {
    this.monitor.load(monitor)
    if (cursor) this.cursor?.restore(cursor)
    if (notified) this.filter?.notified.apply(notified)
  }

  /** If a backlog ends long ago, only the window after it tells a log that is behind from one that has stopped. */
  private isCurrent(now: number): boolean {
    const { interval } = this.query.windows
    const end = this.monitor.newest?.end ?? now
    this.backlogEnd ??= end
    return interval === null || end !== this.backlogEnd || !isAhead(now, end + interval)
  }

  private take(endless: boolean, caughtUp: boolean, current: boolean): AlertEvent[] {
    const events = this.filter?.take(endless, caughtUp, current) ?? []
    this.unsaved ||= events.length > 0
    return events
  }
}
