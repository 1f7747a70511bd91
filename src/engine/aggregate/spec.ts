import type { Column, Columns, TextColumn } from '../scan/columns.ts'
import type { MatchRule } from '../scan/match-rule.ts'
import type { AccumulatorType, Records } from './accumulators/accumulator.ts'
import type { ResultTable } from './result.ts'

/** One call of a measure, such as `p95(duration) as slow`. */
export interface MeasureSpec {
  /** Its name in results. */
  name: string
  /** Which measure it is; see measures/registry.ts. */
  measure: string
  fields: string[]
  /** A `--where` expression, for the measures that test records. */
  condition?: string
  /** The number in a name such as `p99.9`. */
  parameter?: number
  /** For a sum: the decimal places to which each value is rounded first. */
  decimals?: number
  /** For a distinct count: a field that stands in for `fields` in the records that have it. */
  preferred?: string
  /** For a figure that is text, and so no measure of `stats`: the accumulator that gives it. */
  text?: AccumulatorType<{ textOf(row: number): string | null }>
}

/** A test of a row's measures. */
export interface RowCondition {
  measures: MeasureSpec[]
  /** `figure` gives the value of one of `measures`, by its index. */
  holds(figure: (index: number) => number | null): boolean
}

export interface AlertSpec {
  /** The expression, as it was typed. */
  source: string
  condition: RowCondition
}

export interface SortSpec {
  /** Highest first. Without one, rows go by their keys. */
  measure?: string
  /** Set to go by the size of that measure's change under `--compare`. */
  change?: boolean
  /** The key field that is compared first, by its index. */
  key?: number
  /** How rows with equal figures are ordered: by their records and then their keys as text, or by their keys' values. */
  ties: 'records' | 'key'
}

/** With this, a table has a second set of accumulators, for the earlier records. */
export interface CompareSpec {
  /** The period of all the earlier records, if it is bounded. Only then is a total compared. */
  period?: [from: number, to: number]
  /** Whether there is one window over everything. */
  global: boolean
}

/** One group-by. */
export interface TableSpec {
  name: string
  /** Only the records that pass this are in the table. */
  where?: string
  /** The records that fail this share one row, apart from the keys. */
  match?: MatchRule
  keys: TextColumn[]
  /** Makes the keys of some records, as key-encoding.ts lists them, where they are not the text of `keys` itself. */
  computeKeys?(columns: Columns): (records: Records) => Buffer
  /** Turns the rows into the result, for a table that joins them. */
  finish?(result: ResultTable): ResultTable
  measures: MeasureSpec[]
  /** Rows that fail this are not shown. */
  having?: RowCondition
  /** They are tested on every row of a window, shown or not. */
  alerts?: AlertSpec[]
  compare?: CompareSpec
  /** Set on the copy that reports a total. */
  total?: boolean
  sort: SortSpec
  /** How many rows to show; 0 shows all. */
  top: number
}

/** The tables that one pass over the records fills. The first is the main one. */
export interface AggregateSpec {
  tables: TableSpec[]
  /** If set, a record counts only if it has a value in one of these columns. */
  requires?: Column[]
  /** Which of the two version 1 layouts this query's state had, if it was released with one. */
  version1?: 'counts' | 'visits'
}
