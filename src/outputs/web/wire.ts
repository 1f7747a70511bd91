import type { Scalar } from '../../engine/aggregate/aggregate.ts'

// What the run tells the page. Both ends come from one build, so none of it is a stored format.

export type Unit = 'count' | 'bytes' | 'seconds' | 'share'

export interface Column {
  /** Its JSON key. */
  name: string
  unit: Unit
  /** Whether `approximate` in a window applies to it. */
  estimated?: boolean
}

/** A line for each of some measures of the whole window, or for each key in one column of the rows. */
export type ChartSpec = { tab: string; title: string; stepped?: boolean } & (
  | { measures: string[] }
  | { column: string }
)

/** What stays the same for a whole run. */
export interface About {
  command: string
  source: string
  /** Phrases that say what is counted. */
  notes: string[]
  interval: number | null
  sliding: boolean
  charts: ChartSpec[]
  /** The measures of a whole window. The first is what rows are shares of. */
  measures: Column[]
  /** Set when windows have rows: what their keys are, and the columns that follow a key. */
  rows?: { by: string; columns: Column[] }
  /** Figures that only the total has. */
  summary?: (Column & { label: string })[]
}

/** A key and then its figures. Without their names, a day of windows is a third of the size. */
export type Row = [key: string, ...figures: (number | null)[]]
export type Figures = { rows?: Row[]; [name: string]: Scalar | Row[] | undefined }
export type Point = [start: number, end: number, revision: number, figures: Figures]

export interface Status {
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
  figures: Figures
  complete: boolean
}

export interface Update {
  /** Starts the page afresh. */
  about?: About
  points?: Point[]
  total?: Total
  /** Ends a batch of updates, after which the page is consistent. */
  status?: Status
  /** Where a new connection can carry on from. */
  cursor?: string
}
