import { createHash } from 'node:crypto'
import pg from 'pg'
import { codeOf, reasonOf } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Scalar } from '../../engine/aggregate/result.ts'
import type { Span, StoredWindow } from './conflict-rule.ts'
import type { Connection, Database, DatabaseFault, FoundColumn } from './database.ts'
import { type PostgresSettings, postgresSettings } from './postgres-settings.ts'
import type { ColumnType, Table, WindowTable } from './tables.ts'

// In the machine's zone, old dates would lose the seconds of its offset.
pg.defaults.parseInputDatesAsUTC = true

const TYPES: Record<ColumnType, string> = {
  text: 'text',
  time: 'timestamp with time zone',
  integer: 'bigint',
  real: 'double precision',
  boolean: 'boolean',
}
const ROWS_PER_INSERT = 10_000
/** Milliseconds without an answer after which a connection counts as dead. */
const SILENCE = 60_000

// All settings are local, so that they pass through a pooler. Whatever the server's defaults: what is read after the
// lock is fresh, a writer that froze loses the lock, and a commit is on disk before a checkpoint relies on it.
// On a large table the planner would compile each small look-up, which takes a hundred times as long as running it.
const BEGIN = `begin isolation level read committed;
  set local jit = off;
  set local lock_timeout = '5s';
  set local idle_in_transaction_session_timeout = '60s';
  select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'`

const millisecondsOf = (sql: string): string => `round(extract(epoch from ${sql}) * 1000)`
const dates = (times: Scalar[]): Date[] => times.map((time) => new Date(time as number))

class PostgresConnection implements Connection {
  constructor(private readonly client: pg.Client) {}

  async transaction<T>(lock: string, work: () => Promise<T>): Promise<T> {
    const id = createHash('sha256').update(`logstream ${lock}`).digest().readBigUInt64BE() >> 1n
    try {
      await this.client.query(`${BEGIN}; select pg_advisory_xact_lock(${id})`)
      const result = await work()
      await this.client.query('commit')
      return result
    } catch (error) {
      // After any other error the connection is closed, which rolls back too.
      if (diagnose(error).outlook === 'busy') await this.client.query('rollback')
      throw error
    }
  }

  async run(text: string, values: unknown[] = []): Promise<Scalar[][]> {
    return (await this.client.query({ text, values, rowMode: 'array' })).rows
  }

  async columnsOf(table: string): Promise<FoundColumn[]> {
    const rows = await this.run(
      `select attname, format_type(atttypid, atttypmod), attnotnull and not atthasdef and attidentity = ''
       from pg_attribute where attrelid = to_regclass($1) and attnum > 0 and not attisdropped`,
      [table],
    )
    return rows.map(([name, type, required]) => ({ name, type, required }) as FoundColumn)
  }

  async find(
    { name, records, origin }: WindowTable,
    query: string,
    ranges: [number, number][],
  ): Promise<StoredWindow[][]> {
    // A lateral look-up goes through the index, even while a new table has no statistics.
    const rows = await this.run(
      `select n - 1, found.*
       from unnest($2::timestamptz[], $3::timestamptz[]) with ordinality as ranges (low, high, n), lateral (
         select ${millisecondsOf('window_start')}, ${millisecondsOf('window_end')},
           ${records}, ${millisecondsOf(origin ?? 'window_start')}
         from ${name} where query = $1 and window_start between low and high group by window_start, window_end
       ) as found`,
      [query, dates(ranges.map(([low]) => low)), dates(ranges.map(([, high]) => high))],
    )
    const found = ranges.map((): StoredWindow[] => [])
    for (const [i, start, end, records, origin] of rows.map((row) => row.map(Number))) {
      found[i].push({ start, end, records, origin })
    }
    return found
  }

  async remove({ name }: Table, query: string, windows: Span[]): Promise<void> {
    if (windows.length === 0) return
    const starts = windows.map(({ start }) => start).sort((a, b) => a - b)
    // Without the bounds, a table that has no statistics yet may be searched whole for every batch.
    await this.run(
      `delete from ${name} where query = $1 and window_start between $2 and $3
       and (window_start, window_end) in (select * from unnest($4::timestamptz[], $5::timestamptz[]))`,
      [
        query,
        ...dates([starts[0], starts[starts.length - 1]]),
        dates(windows.map(({ start }) => start)),
        dates(windows.map(({ end }) => end)),
      ],
    )
  }

  async insert({ name, columns }: Table, rows: Scalar[][]): Promise<void> {
    const types = Object.values(columns)
    const lists = types.map((type, i) => `$${i + 1}::${TYPES[type]}[]`)
    for (let at = 0; at < rows.length; at += ROWS_PER_INSERT) {
      const some = rows.slice(at, at + ROWS_PER_INSERT)
      const cells = types.map((_, i) => some.map((row) => row[i]))
      await this.run(
        `insert into ${name} (${Object.keys(columns)}) select * from unnest(${lists})`,
        cells.map((column, i) => (types[i] === 'time' ? dates(column) : column)),
      )
    }
  }

  close(): void {
    hangUp(this.client)
  }
}

/** Says goodbye, and does not wait for a server that may never answer. */
function hangUp(client: pg.Client): void {
  client.end().catch(() => {})
  client.connection.stream.destroy()
}

async function connect(settings: PostgresSettings, abandon: AbortSignal): Promise<Connection> {
  const client = new pg.Client({ keepAlive: true, query_timeout: SILENCE, ...settings.config })
  // The loss of an idle connection fails the next query, which is soon enough.
  client.on('error', () => {})
  const giveUp = (): void => void client.connection.stream.destroy()
  abandon.addEventListener('abort', giveUp)
  try {
    await client.connect()
    const [{ server_encoding: encoding }] = (await client.query('show server_encoding')).rows
    if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII') {
      throw new Error(`its encoding is ${encoding}, which cannot hold every key; make a database with -E UTF8`)
    }
    return new PostgresConnection(client)
  } catch (error) {
    hangUp(client)
    const refusesTls = /does not support SSL|SSL (?:encryption|on)$/.test(reasonOf(error))
    if (!(refusesTls && settings.tlsOptional && settings.config.ssl)) throw error
    return await connect({ ...settings, config: { ...settings.config, ssl: false } }, abandon)
  } finally {
    abandon.removeEventListener('abort', giveUp)
  }
}

const ADVICE: Record<string, string> = {
  '28P01': 'check the password in PGPASSWORD, in ~/.pgpass or in the URL',
  '28000': "check the user, and the server's pg_hba.conf",
  '3D000': 'make it with createdb, or name another',
  '42501': 'the user needs to create the tables once, and then to select, insert and delete',
  '25006': 'name the primary server',
}
const NETWORK_REASONS: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there',
  ENOENT: 'there is no socket there',
  ENOTFOUND: 'there is no host of that name',
}
/** Deadlocks and the like, a full disk or too many connections, a lock, a time limit, and starting up. */
const BUSY = /^(?:40|53|55P03|57014|57P03)/
/** Connections, shutdowns, I/O, a stalled transaction of ours, and a primary that has become a replica. */
const AWAY = /^(?:08|57P|58|25P03|25006)/
const CUT_OFF = /^Connection terminated|timeout|not queryable|socket disconnected/

function diagnose(error: unknown): DatabaseFault {
  const code = codeOf(error) ?? ''
  const reason = excerpt(reasonOf(error), 300)
  if (error instanceof pg.DatabaseError) {
    const outlook = BUSY.test(code) ? 'busy' : AWAY.test(code) ? 'away' : 'fatal'
    return { reason: ADVICE[code] ? `${reason}; ${ADVICE[code]}` : reason, outlook }
  }
  if (NETWORK_REASONS[code])
    return { reason: `${NETWORK_REASONS[code]}; check the server and the URL`, outlook: 'away' }
  const lost = error instanceof AggregateError || 'syscall' in (error as Error) || code === 'ECONNRESET'
  return { reason: reason || code, outlook: lost || CUT_OFF.test(reason) ? 'away' : 'fatal' }
}

export function postgresAt(url: string): Database {
  const settings = postgresSettings(url)
  return {
    label: settings.label,
    types: TYPES,
    tableOptions: '',
    connect: (abandon) => connect(settings, abandon),
    diagnose,
  }
}
