import { UTC, type Zone } from '../../base/time/zone.ts'
import type { Values } from '../../engine/aggregate/aggregate.ts'
import { emptyTally } from '../../engine/read/delta.ts'
import type { RunStatus, TotalReport } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { History } from './history.ts'
import type { About, Figures, Point, Row, Status, Total } from './wire.ts'

/** All that the page, the file and the endpoints show of a run. */
export class DashboardState {
  newest: WindowReport | undefined
  total: TotalReport | undefined
  zone: Zone = UTC
  ask: () => RunStatus = () => ({ lines: emptyTally(), lag: [] })
  private changedAt = Date.now()
  private readonly names: string[]

  constructor(
    readonly about: About,
    private readonly tz: string | undefined,
    readonly history = new History(),
  ) {
    this.names = ['key', ...(about.rows?.columns.map(({ name }) => name) ?? [])]
  }

  add(report: WindowReport, zone: Zone): void {
    const { start, end, revision, values } = report
    const point: Point = [start, end, revision, this.pack(values)]
    this.history.put(end, revision, JSON.stringify(point))
    this.zone = zone
    this.changedAt = Date.now()
    const { newest } = this
    // One stray timestamp in the future must not stay the newest for ever: that would silence every alert.
    const stray = newest && revision === 0 && newest.end - (this.about.interval ?? 0) > this.changedAt
    if (!newest || end >= newest.end || stray) this.newest = report
  }

  /** The report that an entry of the history was made from. */
  reportOf(json: string): WindowReport {
    const [start, end, revision, figures] = JSON.parse(json) as Point
    const rows = figures.rows?.map((row) => Object.fromEntries(this.names.map((name, i) => [name, row[i]])))
    return { type: 'window', start, end, revision, values: { ...figures, ...(rows && { rows }) } as Values }
  }

  status(): Status {
    return {
      ...this.ask(),
      zone: this.tz ?? this.zone.offsetAt(0),
      oldest: this.history.entries[0]?.end,
      newest: this.newest?.end,
      dropped: this.history.dropped,
      silence: Date.now() - this.changedAt,
    }
  }

  packedTotal(): Total | undefined {
    return this.total && { figures: this.pack(this.total.values), complete: this.total.complete }
  }

  private pack(values: Values): Figures {
    const rows = values.rows as Record<string, unknown>[] | undefined
    return {
      ...values,
      ...(rows && { rows: rows.map((row) => this.names.map((name) => row[name]) as Row) }),
    } as Figures
  }
}
