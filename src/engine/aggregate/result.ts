export type Scalar = string | number | boolean | null

/** The values of measures, by name. A measure that no record gave a value for is null. */
export type Figures = Record<string, Scalar>

/** What a figure counts, which decides how it is written. A `time` is in milliseconds since the epoch. */
export type FigureType = 'count' | 'bytes' | 'seconds' | 'ratio' | 'number' | 'time'

export interface Remainder {
  records: number
  figures: Figures
  /** Under `--compare`: the figures of the earlier records, or null if there were none. */
  previous?: Figures | null
}

export interface ResultRow extends Remainder {
  /** A value for each key field; null where the records lack it. */
  key: Scalar[]
}

/** Every row of a window, shown or not, with the figures that its alerts test. */
export interface TestedRows {
  /** The bytes of each row's key, as Latin-1. */
  ids: string[]
  /** For each row in turn, the measures of each alert in turn. */
  values: (number | null)[]
}

/** One window or one total. Every output is drawn from this, together with the query's schema. */
export interface ResultTable {
  records: number
  /** The measures over every record. A total may have figures here that windows lack. */
  all: Figures
  /** Under `--compare`: the same over every earlier record, or null if there were none. */
  previous?: Figures | null
  /** For a total that is compared: the period of the earlier records. */
  earlierPeriod?: [from: number, to: number]
  /** The top rows, in order. A table with no keys has one, which is for all records. */
  rows: ResultRow[]
  /** How many distinct keys there are, shown or not. */
  groups: number
  /** The records of the keys that are not shown, if there are any. */
  other?: Remainder
  /** The records that failed the table's match rule, if there are any. */
  unmatched?: Remainder
  /** The names of the measures whose figures are estimates. */
  estimates?: string[]
  /** Once rare keys have been dropped: the most records by which any row can be short. */
  shortfall?: number
  /** Only between a window's store and its alerts. No destination sees it. */
  tested?: TestedRows
  /** For a listing: its first records. */
  items?: Record<string, unknown>[]
  /** The further tables of a query that has several, by name. */
  tables?: Record<string, ResultTable>
}

/** A table with no keys. */
export function figuresOnly(records: number, all: Figures): ResultTable {
  return { records, all, rows: [{ key: [], records, figures: all }], groups: Math.sign(records) }
}
