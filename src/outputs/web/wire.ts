import type { Figures, ResultTable, Scalar } from '../../engine/aggregate/result.ts'
import type { Summary } from '../../query/report/summary.ts'
import type { OverallChart, ResultColumn } from '../../query/schema.ts'

// What the run tells the page. Both ends come from one build, so none of it is a stored format.

/** A line for each of some measures of the whole window, or for each key in one column of the rows. */
export type ChartSpec = OverallChart | { tab: string; title: string; stepped?: boolean; column: string }

/** What stays the same for a whole run. */
export interface About {
  command: string
  source: string
  /** Phrases that say what is counted. */
  notes: string[]
  interval: number | null
  sliding: boolean
  /** Under `--compare`: how much earlier the other records are, such as `1d`. */
  compare?: string
  charts: ChartSpec[]
  /** The names of the key fields. It is empty when windows have no rows. */
  by: string
  columns: ResultColumn[]
  /** Figures that only the total has. */
  summary?: ResultColumn[]
}

/** A row's records, and then its figures in the order of the columns. Without their names, they are a third of the size. */
export type Cells = [records: number, ...figures: (number | null)[]]

export interface PackedResult extends Pick<ResultTable, 'records' | 'all' | 'estimates' | 'shortfall'> {
  rows?: [label: string, ...Cells][]
  /** The rows' keys, where a label does not tell them. */
  keys?: Scalar[][]
  groups?: number
  other?: Cells
  unmatched?: Cells
  /** Under `--compare`: the earlier figures of all records, of `other`, of `unmatched`, and of each row. */
  previous?: (Figures | null)[]
}

export type Point = [start: number, end: number, revision: number, result: PackedResult]

export interface PageAlert {
  alert: string
  /** How many keys are firing, and how many times one has fired. */
  firing: number
  fired: number
  keys: { key: string; detail: string }[]
}

export interface Status {
  alerts?: PageAlert[]
  lines: Record<'read' | 'counted' | 'filtered' | 'malformed' | 'late', number>
  lag: { topic: string; partition: number; lag: number }[]
  /** `--tz`, else the offset of the first record. */
  zone: string | number
  /** The ends of the oldest window that is kept, and of the newest. */
  oldest?: number
  newest?: number
  /** How many windows the history has let go. */
  dropped: number
  /** Milliseconds since a window was last reported. */
  silence: number
}

export interface Total {
  result: PackedResult
  complete: boolean
}

export interface Update {
  /** Starts the page afresh. */
  about?: About
  points?: Point[]
  total?: Total
  /** For `report`: all that its page shows. */
  report?: Summary
  /** Ends a batch of updates, after which the page is consistent. */
  status?: Status
  /** Where a new connection can carry on from. */
  cursor?: string
}
