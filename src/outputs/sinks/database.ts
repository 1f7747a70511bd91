import type { Scalar } from '../../engine/aggregate/result.ts'
import type { Span, StoredWindow } from './conflict-rule.ts'
import type { ColumnType, Table, WindowTable } from './tables.ts'

export interface FoundColumn {
  name: string
  type: string
  /** Whether an insert must give it a value. */
  required: boolean
}

export interface DatabaseFault {
  /** What went wrong and, if it can say, what to do. */
  reason: string
  /** `busy` is worth waiting for. So is `away`, but not at the start, when a wrong setting is likelier. */
  outlook: 'busy' | 'away' | 'fatal'
}

/** One connection. Names of tables and columns are our own; every value travels as a parameter. */
export interface Connection {
  /** Commits, or leaves nothing. Transactions that name the same lock take turns. */
  transaction<T>(lock: string, work: () => Promise<T>): Promise<T>
  /** Parameters are `$1`, `$2` and so on. */
  run(sql: string, parameters?: string[]): Promise<Scalar[][]>
  /** None if there is no such table. */
  columnsOf(table: string): Promise<FoundColumn[]>
  /** For each range, the windows whose start lies in it, both ends included. */
  find(table: WindowTable, query: string, ranges: [number, number][]): Promise<StoredWindow[][]>
  remove(table: Table, query: string, windows: Span[]): Promise<void>
  insert(table: Table, rows: Scalar[][]): Promise<void>
  /** Gives up a transaction that is under way. */
  close(): void
}

export interface Database {
  /** For messages: it holds no password. */
  label: string
  types: Record<ColumnType, string>
  /** What follows the columns in `create table`. */
  tableOptions: string
  /** `abandon` ends an attempt that is under way. */
  connect(abandon: AbortSignal): Promise<Connection>
  diagnose(error: unknown): DatabaseFault
}
