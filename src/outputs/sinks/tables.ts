export const SCHEMA_VERSION = 1

/** Each database has its own name for these. A `time` travels as milliseconds. */
export type ColumnType = 'text' | 'time' | 'integer' | 'real' | 'boolean'

export interface Table {
  name: string
  /** In order. */
  columns: Record<string, ColumnType>
  nullable: string[]
  /** Never text from a log, which can be longer than an index allows. */
  key: string[]
}

/** A table of windows that can say what a stored one is worth. */
export interface WindowTable extends Table {
  /** SQL over one window's rows. */
  records: string
  /** The same, for where the run that wrote it began. */
  origin?: string
}

const WINDOW = { query: 'text', window_start: 'time', window_end: 'time' } as const
const WINDOW_KEY = Object.keys(WINDOW)
const VISITS = { pv: 'integer', ips: 'integer', uv: 'integer' } as const
const REQUEST_STATS = {
  errors: 'integer',
  // Sizes are what the log says, so their sum need not fit an integer.
  bytes: 'real',
  sum: 'real',
  p50: 'real',
  p95: 'real',
  p99: 'real',
  max: 'real',
} as const

export const SCHEMA: Table = {
  name: 'logstream_schema',
  columns: { version: 'integer' },
  nullable: [],
  key: ['version'],
}

export const QUERIES: Table = {
  name: 'logstream_queries',
  columns: { query: 'text', command: 'text', flags: 'text' },
  nullable: [],
  key: ['query', 'command'],
}

export const COUNT_PATHS: WindowTable = {
  name: 'count_paths',
  columns: {
    ...WINDOW,
    key: 'text',
    count: 'integer',
    kind: 'text',
    place: 'integer',
    ...REQUEST_STATS,
    approximate: 'boolean',
    revision: 'integer',
  },
  nullable: ['key', ...Object.keys(REQUEST_STATS)],
  key: [...WINDOW_KEY, 'place'],
  records: 'sum(count)',
}

export const PVUV: WindowTable = {
  name: 'pvuv',
  columns: { ...WINDOW, ...VISITS, approximate: 'boolean', revision: 'integer' },
  nullable: [],
  key: WINDOW_KEY,
  records: 'max(pv)',
}

/** Distinct counts do not add up, so the rows of `--by` cannot stand in for the window's own. */
export const PVUV_KEYS: Table = {
  name: 'pvuv_keys',
  columns: {
    ...WINDOW,
    key: 'text',
    ...VISITS,
    kind: 'text',
    place: 'integer',
    approximate: 'boolean',
    revision: 'integer',
  },
  nullable: ['key', 'ips', 'uv'],
  key: [...WINDOW_KEY, 'place'],
}

export const TASKS: WindowTable = {
  name: 'tasks',
  columns: {
    ...WINDOW,
    active: 'integer',
    peak: 'integer',
    started: 'integer',
    finished: 'integer',
    failed: 'integer',
    origin: 'time',
    revision: 'integer',
  },
  nullable: [],
  key: WINDOW_KEY,
  records: 'max(started + finished)',
  origin: 'min(origin)',
}

/** A row for each figure. `key` is a JSON object, and a time is in milliseconds since the epoch. */
export const STATS: WindowTable = {
  name: 'stats',
  columns: {
    ...WINDOW,
    key: 'text',
    measure: 'text',
    value: 'real',
    records: 'integer',
    kind: 'text',
    place: 'integer',
    approximate: 'boolean',
    revision: 'integer',
  },
  nullable: ['key', 'value'],
  key: [...WINDOW_KEY, 'place', 'measure'],
  records: 'max(records)',
}
