import { accessSync, closeSync, constants, openSync, statSync } from 'node:fs'
import { setImmediate as nextTurn } from 'node:timers/promises'
import Sqlite from 'libsql'
import { codeOf, reasonOf } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { clockText, dateText } from '../../base/time/iso.ts'
import type { Scalar } from '../../engine/aggregate/result.ts'
import type { Span, StoredWindow } from './conflict-rule.ts'
import type { Connection, Database, DatabaseFault, FoundColumn } from './database.ts'
import type { ColumnType, Table, WindowTable } from './tables.ts'

/** Milliseconds to wait for another writer at one go. The wait blocks the thread that keeps Kafka's heartbeats. */
const BUSY_WAIT = 50

/** Sorts as time does, and is what SQLite's date functions and Grafana read. */
const isoOf = (time: number): string => `${dateText(time)}T${clockText(time, true)}Z`

function cellOf(value: Scalar, type: ColumnType): Scalar {
  return type === 'time' ? isoOf(value as number) : type === 'boolean' ? Number(value) : value
}

class SqliteConnection implements Connection {
  private readonly db: Sqlite.Database
  private readonly statements = new Map<string, Sqlite.Statement<unknown[]>>()
  private readonly inode: bigint

  constructor(private readonly path: string) {
    // The system says why a file cannot be used, and SQLite does not. But closing a file drops the process's locks on
    // it, so one that SQLite may have open is never opened here.
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) accessSync(path, constants.R_OK | constants.W_OK)
    else closeSync(openSync(path, 'a'))
    const { ino, size } = statSync(path, { bigint: true })
    this.inode = ino
    this.db = new Sqlite(path)
    this.db.exec(`pragma busy_timeout = ${BUSY_WAIT}; pragma synchronous = full`)
    // With a write-ahead log, readers hold no writer up. A database that was there before keeps its own mode.
    if (size === 0n) this.db.exec('pragma journal_mode = wal')
  }

  async transaction<T>(_lock: string, work: () => Promise<T>): Promise<T> {
    // The driver never waits on the event loop, so a long run of batches would starve signals and heartbeats.
    await nextTurn()
    if (!this.db.open) throw new Error('it was closed')
    if (statSync(this.path, { bigint: true, throwIfNoEntry: false })?.ino !== this.inode) {
      throw new Error('the file was moved or deleted while in use; start again')
    }
    this.db.exec('begin immediate')
    try {
      const result = await work()
      this.db.exec('commit')
      return result
    } catch (error) {
      if (this.db.open && this.db.inTransaction) this.db.exec('rollback')
      throw error
    }
  }

  async run(sql: string, parameters: string[] = []): Promise<Scalar[][]> {
    const statement = this.statement(sql.replaceAll('$', '?'))
    if (statement.columns().length > 0) return statement.raw().all(parameters) as Scalar[][]
    statement.run(parameters)
    return []
  }

  async columnsOf(table: string): Promise<FoundColumn[]> {
    const sql = 'select lower(name), lower(type), "notnull" and dflt_value is null from pragma_table_info($1)'
    const rows = await this.run(sql, [table])
    return rows.map(([name, type, required]) => ({ name, type, required: required === 1 }) as FoundColumn)
  }

  async find(
    { name, records, origin }: WindowTable,
    query: string,
    ranges: [number, number][],
  ): Promise<StoredWindow[][]> {
    const rows = await this.run(
      `select ranges.key, window_start, window_end, ${records}, ${origin ?? 'window_start'}
       from json_each($2) as ranges cross join ${name}
       where query = $1 and window_start between ranges.value ->> 0 and ranges.value ->> 1
       group by ranges.key, window_start, window_end`,
      [query, JSON.stringify(ranges.map((range) => range.map(isoOf)))],
    )
    const found = ranges.map((): StoredWindow[] => [])
    for (const [i, start, end, records, origin] of rows as [number, string, string, number, string][]) {
      found[i].push({ start: Date.parse(start), end: Date.parse(end), records, origin: Date.parse(origin) })
    }
    return found
  }

  async remove({ name }: Table, query: string, windows: Span[]): Promise<void> {
    const statement = this.statement(`delete from ${name} where query = ? and window_start = ? and window_end = ?`)
    for (const { start, end } of windows) statement.run([query, isoOf(start), isoOf(end)])
  }

  async insert({ name, columns }: Table, rows: Scalar[][]): Promise<void> {
    const types = Object.values(columns)
    const statement = this.statement(`insert into ${name} (${Object.keys(columns)}) values (${types.map(() => '?')})`)
    for (const row of rows) statement.run(row.map((value, i) => cellOf(value, types[i])))
  }

  close(): void {
    try {
      // The driver lets go only when its statements are collected. Until the log is folded in, a copy of the file lacks it.
      this.db.exec('pragma wal_checkpoint(truncate)')
    } catch {
      // All that was committed is in the log, where the next reader finds it.
    }
    this.db.close()
  }

  private statement(sql: string): Sqlite.Statement<unknown[]> {
    const statement = this.statements.get(sql) ?? this.db.prepare(sql)
    this.statements.set(sql, statement)
    return statement
  }
}

function diagnose(error: unknown): DatabaseFault {
  const code = codeOf(error) ?? ''
  if (/^SQLITE_(?:BUSY|LOCKED|PROTOCOL)/.test(code)) return { reason: 'another program has it locked', outlook: 'busy' }
  if (code === 'SQLITE_FULL') return { reason: 'the disk is full', outlook: 'busy' }
  const reason = code === 'SQLITE_NOTADB' ? 'it is not an SQLite database; name another file' : visible(reasonOf(error))
  return { reason, outlook: 'fatal' }
}

export function sqliteAt(path: string): Database {
  return {
    label: `sqlite:${visible(path)}`,
    types: { text: 'text', time: 'text', integer: 'integer', real: 'real', boolean: 'integer' },
    tableOptions: ' without rowid',
    connect: async () => new SqliteConnection(path),
    diagnose,
  }
}
