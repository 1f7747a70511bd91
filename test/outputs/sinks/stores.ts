import { join } from 'node:path'
import Sqlite from 'libsql'
import { finalWindows, scratch } from '../../support/cli.ts'

// A store is an empty database: `{ url, sql(text), exec(script), lock() }`. `lock` resolves to a way to unlock.

export function sqliteStore() {
  const path = join(scratch(), 'results.db')
  let db: Sqlite.Database | undefined
  const open = () => {
    db ??= new Sqlite(path, { timeout: 20_000 })
    return db
  }
  return {
    path,
    url: `sqlite:${path}`,
    sql: async (text) => open().prepare(text).all(),
    exec: async (script) => void open().exec(script),
    async lock() {
      open().exec('begin immediate')
      return () => open().exec('commit')
    },
  }
}

export async function postgresStore(server) {
  const name = await server.createDatabase()
  return {
    name,
    url: server.url(name),
    sql: (text) => server.sql(name, text),
    exec: (script) => server.sql(name, script),
    async lock() {
      const client = await server.connect(name)
      await client.query('begin; lock table count_paths')
      return () => client.end()
    },
  }
}

const STATS = ['errors', 'bytes', 'sum', 'p50', 'p95', 'p99', 'max']
const timeOf = (value) => new Date(value).toISOString()
const numbers = (row, names) =>
  Object.fromEntries(names.map((name) => [name, row[name] === null ? null : Number(row[name])]))
const frameOf = (row) => ({
  type: 'window',
  start: timeOf(row.window_start),
  end: timeOf(row.window_end),
  ...(row.approximate && { approximate: true }),
})

async function rowsOf(store, table, query) {
  const order = `window_start, window_end${['count_paths', 'pvuv_keys', 'stats'].includes(table) ? ', place' : ''}`
  return store.sql(`select * from ${table} ${query ? `where query = '${query}'` : ''} order by ${order}`)
}

const READERS = {
  async 'count-paths'(store, query) {
    const windows = new Map()
    for (const row of await rowsOf(store, 'count_paths', query)) {
      const id = JSON.stringify(frameOf(row))
      const window = windows.get(id) ?? { ...frameOf(row), records: 0, unmatched: 0, other: 0, rows: [] }
      windows.set(id, window)
      window.records += Number(row.count)
      if (row.kind !== 'key') window[row.kind] += Number(row.count)
      else window.rows.push({ key: row.key, ...numbers(row, row.errors === null ? ['count'] : ['count', ...STATS]) })
    }
    return [...windows.values()]
  },
  async pvuv(store, query) {
    const keys = await rowsOf(store, 'pvuv_keys', query)
    return (await rowsOf(store, 'pvuv', query)).map((row) => {
      const own = keys.filter((key) => JSON.stringify(frameOf(key)) === JSON.stringify(frameOf(row)))
      const rows = own
        .filter(({ kind }) => kind === 'key')
        .map((one) => ({ key: one.key, ...numbers(one, ['pv', 'ips', 'uv']) }))
      const other = Number(own.find(({ kind }) => kind === 'other')?.pv ?? 0)
      return { ...frameOf(row), ...numbers(row, ['pv', 'ips', 'uv']), ...(own.length > 0 && { other, rows }) }
    })
  },
  async stats(store, query) {
    const windows = new Map()
    for (const row of await rowsOf(store, 'stats', query)) {
      const id = JSON.stringify(frameOf(row))
      const window = windows.get(id) ?? { ...frameOf(row), other: 0, rows: [], all: {} }
      windows.set(id, window)
      const figure = { [row.measure]: numbers(row, ['value']).value }
      const at = Number(row.place) - 1
      if (row.kind === 'key') window.rows[at] = { key: JSON.parse(row.key), ...window.rows[at], ...figure }
      else if (row.kind === 'other') window.other = Number(row.records)
      else Object.assign(window, { records: Number(row.records), all: { ...window.all, ...figure } })
    }
    return [...windows.values()]
  },
  tasks: async (store, query) =>
    (await rowsOf(store, 'tasks', query)).map((row) => ({
      ...frameOf(row),
      ...numbers(row, ['active', 'peak', 'started', 'finished', 'failed']),
    })),
}

/** The tables, turned back into the windows of `-o json`. */
export const stored = (store, command = 'count-paths', query?: string) => READERS[command](store, query)

/** What `stored` should give after a run with `-o json`. The released tables have no figures for remainders. */
export const printed = ({ json }) =>
  finalWindows(json).map(({ all, other_stats, unmatched_stats, groups, ...window }) => ({
    ...window,
    ...(groups !== undefined && { all }),
    start: timeOf(window.start),
    end: timeOf(window.end),
  }))

const BEGINNING = Date.parse('2024-03-01T00:00:00Z')

/** One line of a log, some seconds after its beginning. */
export const hit = (second, path = '/a', more = {}) =>
  `${JSON.stringify({ time: timeOf(BEGINNING + second * 1000), remote_addr: '192.0.2.1', uri: path, status: 200, ...more })}\n`

/** Ten lines a second, with keys, statuses, sizes and durations that vary. */
export const traffic = (from, to) =>
  Array.from({ length: (to - from) * 10 }, (_, at) => {
    const i = from * 10 + at
    return hit(i / 10, `/p${(i * i) % 13}`, {
      remote_addr: `192.0.2.${i % 23}`,
      status: i % 9 ? 200 : 503,
      size: 60 + ((i * 37) % 900),
      ...(i % 13 && { request_time: ((i * 7919) % 3001) / 997 }),
    })
  }).join('')
