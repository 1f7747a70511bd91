import { NewestWindow } from '../../base/time/stray.ts'
import { UTC, type Zone } from '../../base/time/zone.ts'
import { type Figures, figuresOnly, type Remainder, type ResultTable } from '../../engine/aggregate/result.ts'
import { emptyTally } from '../../engine/read/delta.ts'
import type { RunStatus, TotalReport } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { schemaOf } from '../../query/presets/registry.ts'
import { PAGE_ROWS } from '../../query/presets/report.ts'
import type { Query } from '../../query/query.ts'
import { type Summary, summaryOf } from '../../query/report/summary.ts'
import { keyLabels, type ResultSchema } from '../../query/schema.ts'
import { aboutOf } from './about.ts'
import { pageAlerts } from './alerts.ts'
import { History } from './history.ts'
import type { PageName } from './page.ts'
import type { About, Cells, PackedResult, Point, Status, Total } from './wire.ts'

const comparedRows = (result: ResultTable): (Pick<Remainder, 'previous'> | undefined)[] => [
  result,
  result.other,
  result.unmatched,
  ...result.rows,
]

const previousOf = (result: ResultTable): PackedResult['previous'] =>
  result.previous === undefined ? undefined : comparedRows(result).map((row) => row?.previous ?? null)

/** The most steps of a report's timeline, and of the finer one that a zoom shows. */
const PAGE_STEPS = { steps: 160, finerSteps: 1600 }

/** All that the page, the file and the endpoints show of a run. */
export class DashboardState {
  readonly about: About
  readonly schema: ResultSchema
  newest: WindowReport | undefined
  total: TotalReport | undefined
  zone: Zone = UTC
  ask: () => RunStatus = () => ({ lines: emptyTally(), lag: [] })
  private changedAt = Date.now()
  private readonly newestWindow: NewestWindow

  constructor(
    private readonly query: Query,
    source: string,
    readonly history = new History(),
  ) {
    this.about = aboutOf(query, source)
    this.schema = schemaOf(query)
    this.newestWindow = new NewestWindow(query.windows.interval ?? 0)
  }

  add(report: WindowReport, zone: Zone): void {
    const { start, end, revision, result } = report
    const { interval } = this.about
    const point: Point = [start, end, revision, this.pack(result)]
    // The one window over everything grows, so each revision has another end.
    if (interval === null) this.history.clear()
    this.history.put(end, revision, JSON.stringify(point))
    this.zone = zone
    this.changedAt = Date.now()
    if (interval === null || this.newestWindow.accepts(end - interval, this.changedAt)) this.newest = report
  }

  /** The total. Until the run ends, one window over everything is its own total so far. */
  totalSoFar(): TotalReport | undefined {
    const result = this.about.interval === null ? this.newest?.result : undefined
    return this.total ?? (result && { type: 'total', result, complete: false, lines: this.ask().lines, failed: false })
  }

  /** The report that an entry of the history was made from. */
  reportOf(json: string): WindowReport {
    const [start, end, revision, { previous, ...packed }] = JSON.parse(json) as Point
    const result = this.unpack(packed)
    if (previous) for (const [i, row] of comparedRows(result).entries()) if (row) row.previous = previous[i]
    return { type: 'window', start, end, revision, result }
  }

  status(): Status {
    const run = this.ask()
    return {
      ...run,
      alerts: pageAlerts(run.alerts, this.zone),
      zone: this.query.parse.tz ?? this.zone.offsetAt(0),
      oldest: this.history.entries[0]?.end,
      newest: this.newest?.end,
      dropped: this.history.dropped,
      silence: Date.now() - this.changedAt,
    }
  }

  /** Which of the built pages shows this run. */
  get page(): PageName {
    return this.schema.printer === 'report' ? 'report' : 'windows'
  }

  summary(): Summary | undefined {
    const { query, zone } = this
    const result = this.page === 'report' ? this.totalSoFar()?.result : undefined
    const { top = PAGE_ROWS } = query.preset
    return result && summaryOf(query, result, zone, { rows: top && Math.max(top, PAGE_ROWS), ...PAGE_STEPS })
  }

  packedTotal(): Total | undefined {
    return this.total && { result: this.pack(this.total.result), complete: this.total.complete }
  }

  private pack(result: ResultTable): PackedResult {
    const { records, all, rows, groups, other, unmatched, estimates, shortfall } = result
    const previous = previousOf(result)
    const { keys, columns, joinedKeys } = this.schema
    if (keys.length === 0) return { records, all, estimates, previous, rows: rows.length > 0 ? undefined : [] }
    const cells = (row: Remainder): Cells => [
      row.records,
      ...columns.map(({ name }) => row.figures[name] as number | null),
    ]
    const labels = keyLabels(rows)
    return {
      ...{ records, all, groups, estimates, shortfall, previous },
      rows: rows.map((row, i) => [labels[i], ...cells(row)]),
      keys: joinedKeys ? undefined : rows.map(({ key }) => key),
      other: other && cells(other),
      unmatched: unmatched && cells(unmatched),
    }
  }

  private unpack({ rows, keys, other, unmatched, ...rest }: Omit<PackedResult, 'previous'>): ResultTable {
    const { records, all } = rest
    const remainder = ([records, ...cells]: Cells): Remainder => {
      const figures: Figures = Object.fromEntries(this.schema.columns.map(({ name }, i) => [name, cells[i]]))
      return { records, figures }
    }
    const result = { ...figuresOnly(records, all), ...rest }
    if (!rows) return result
    return {
      ...result,
      rows: rows.map(([label, ...cells], i) => ({ key: keys?.[i] ?? [label], ...remainder(cells) })),
      other: this.schema.keys.length === 0 ? { records, figures: all } : other && remainder(other),
      unmatched: unmatched && remainder(unmatched),
    }
  }
}
