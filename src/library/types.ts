// The library's own types. The build publishes this text as it is, so it imports nothing.

/** A key's value or a measure's. Times are ISO text, and an absent value is null. */
export type Value = string | number | boolean | null

/** The measures, each under its name in results, such as `count` or `p95_duration`. */
export type Measures = Record<string, Value>

/** One key's measures. */
export interface Row {
  key: Record<string, Value>
  // biome-ignore lint/suspicious/noExplicitAny: the names and types of the measures depend on the query's text
  [measure: string]: any
}

interface Table {
  records: number
  /** The number of distinct keys. */
  groups: number
  /** The records whose keys are not in `rows`. */
  other: number
  rows: Row[]
  /** The measures over every record. */
  all: Omit<Row, 'key'>
  /** Set if some figures are estimates. */
  approximate?: true
}

/** One window. A later revision replaces it: one with the same `start`, or any at all if the interval is `all`. */
export interface WindowResult extends Table {
  type: 'window'
  /** Null if the records have no times. */
  start: string | null
  end: string | null
  revision: number
}

/** The last result of a query. */
export interface TotalResult extends Table {
  type: 'total'
  /** False if `signal` stopped a finite input before its end. */
  complete: boolean
  lines: { read: number; counted: number; filtered: number; malformed: number; late: number }
}

/** An alert has begun or ceased to fire for one key. Only a query with the option `alert` yields these. */
export interface AlertResult {
  type: 'alert'
  state: 'firing' | 'resolved'
  alert: string
  key: Record<string, Value>
  /** Of the window in which the state changed. */
  start: string | null
  end: string | null
  values: Measures
}

/** An object of `logstream stats -o json`. */
export type Result = WindowResult | TotalResult

/** The options that are not flags. */
export interface RunOptions {
  /** Files or folders, plain or compressed. */
  files?: readonly string[]
  /** Stops reading, as Ctrl-C does: the open windows and the total still follow. */
  signal?: AbortSignal
  /** Gets the warnings that the command would write to stderr. */
  onWarning?(message: string): void
}
