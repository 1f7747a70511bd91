import type { Notices } from '../../base/notices.ts'
import { grouped, plural } from '../../base/text/amounts.ts'
import { visible } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Scalar } from '../../engine/aggregate/result.ts'
import type { Destination } from '../../engine/runtime/destination.ts'
import type { Report, WindowReport } from '../../engine/window/store.ts'
import { schemaOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import type { ResultSchema } from '../../query/schema.ts'
import { timeText } from '../terminal/json.ts'
import {
  type ConflictRule,
  conflictRuleOf,
  type Resolution,
  resolveConflicts,
  type Span,
  type StoredWindow,
} from './conflict-rule.ts'
import type { Connection, Database } from './database.ts'
import type { Identity } from './identity.ts'
import { withLastWait } from './last-wait.ts'
import { LAYOUTS, type Layout, type Row } from './layouts.ts'
import { Link } from './link.ts'
import { prepare } from './schema.ts'

interface Pending extends StoredWindow, Pick<WindowReport, 'revision' | 'result'> {
  zone: Zone
}

const idOf = ({ start, end }: Span): string => `${start} ${end}`

/** Keeps one copy of each window in a database: the newest, unless the stored one has more records. */
export class DatabaseSink implements Destination {
  private readonly pending = new Map<string, Pending>()
  /** Windows whose newest revision did not replace the stored copy. */
  private readonly refused = new Set<string>()
  private readonly schema: ResultSchema
  private readonly layout: Layout
  private readonly rule: ConflictRule
  private readonly link: Link
  private origin = Number.POSITIVE_INFINITY

  constructor(
    private readonly database: Database,
    private readonly identity: Identity,
    query: Query,
    private readonly notices: Notices,
    private readonly stop: AbortSignal,
  ) {
    this.schema = schemaOf(query)
    this.layout = LAYOUTS[this.schema.sink as keyof typeof LAYOUTS]
    this.rule = conflictRuleOf(query)
    this.link = new Link(database, (connection) => this.greet(connection), notices)
  }

  /** Fails now, before any input is read, if windows could not be stored. */
  open(): Promise<void> {
    return this.use(async () => {})
  }

  write(report: Report, zone: Zone): void {
    if (report.type !== 'window' || report.provisional) return
    this.origin = Math.min(this.origin, report.start)
    const { start, end, revision, result, periods } = report
    const records = this.layout.records(result)
    this.pending.set(idOf(report), { start, end, revision, result, periods, records, origin: this.origin, zone })
  }

  total(): void {
    const { size } = this.refused
    if (size > 1) this.notices.warn(`${this.database.label} kept its own copy of ${grouped(size)} windows in all`)
  }

  async flush(): Promise<void> {
    if (this.pending.size === 0) return
    const windows = [...this.pending.values()]
    this.pending.clear()
    const { kept, refused } = await this.use((connection) => this.replace(connection, windows))
    for (const window of kept) this.refused.delete(idOf(window))
    if (refused.length > 0 && this.refused.size === 0) this.notices.warn(this.refusalText(refused[0]))
    for (const { window } of refused) this.refused.add(idOf(window))
  }

  async close(): Promise<void> {
    this.link.close()
  }

  private use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return withLastWait(this.link.use(work), this.database.label, this.stop)
  }

  private async greet(connection: Connection): Promise<void> {
    const { database, identity } = this
    const changes = await prepare(connection, database, this.layout.tables, identity)
    if (!changes) return
    this.notices.warn(
      `${database.label} has "${identity.name}" from another query (${visible(changes)}), so their windows will mix; ` +
        'give another --name to keep them apart',
    )
  }

  /** One lock for the whole query: no other writer comes between looking and writing, and none can deadlock. */
  private replace(connection: Connection, windows: Pending[]): Promise<Resolution<Pending>> {
    const { rule } = this
    const { tables } = this.layout
    const { name } = this.identity
    return connection.transaction(`${tables[0].name} ${name}`, async () => {
      const resolution = resolveConflicts(
        rule,
        windows,
        await connection.find(tables[0], name, windows.map(rule.reach)),
      )
      const rows = this.rowsOf(resolution.kept)
      for (const [i, table] of tables.entries()) {
        // Its own span too, in case someone has cleared one table and not the other.
        await connection.remove(
          table,
          name,
          i === 0 ? resolution.replaced : [...resolution.replaced, ...resolution.kept],
        )
        await connection.insert(table, rows[i])
      }
      return resolution
    })
  }

  /** A list for each table, with cells in the order of its columns. */
  private rowsOf(windows: Pending[]): Scalar[][][] {
    const columns = this.layout.tables.map((table) => Object.keys(table.columns))
    const lists = columns.map((): Scalar[][] => [])
    for (const { start, end, revision, origin, result } of windows) {
      const approximate = result.estimates !== undefined
      const shared: Row = {
        query: this.identity.name,
        window_start: start,
        window_end: end,
        revision,
        origin,
        approximate,
      }
      for (const [i, rows] of this.layout.rows(result, this.schema).entries()) {
        for (const row of rows) lists[i].push(columns[i].map((name) => row[name] ?? shared[name] ?? null))
      }
    }
    return lists
  }

  private refusalText({ window, stored }: Resolution<Pending>['refused'][number]): string {
    const better =
      window.records < stored.records
        ? `has ${plural(stored.records, 'record')} and this run's only ${grouped(window.records)}`
        : 'is from a run that saw an earlier first task'
    return (
      `${this.database.label} keeps its window at ${timeText(stored.start, window.zone)}, which ${better}; ` +
      'use --checkpoint to carry open windows from one run to the next, or another --name to store this run separately'
    )
  }
}
