import { isoText } from '../base/time/iso.ts'
import type { Zone } from '../base/time/zone.ts'
import { changeOf } from '../engine/aggregate/change.ts'
import type { Figures, FigureType, Remainder, ResultRow, ResultTable, Scalar } from '../engine/aggregate/result.ts'

export interface ResultColumn {
  /** The name of its figure in a result. */
  name: string
  type: FigureType
  /** What it counts, as the title of a chart or the help of a metric. */
  title: string
  /** Set if its figure is the number of the row's records. */
  countsRecords?: boolean
  /** The last word of its Prometheus gauge. A column without one shares a gauge, under a label. */
  metric?: string
}

/** A chart of some columns' figures over all records. */
export interface OverallChart {
  tab: string
  title: string
  measures: string[]
  stepped?: boolean
}

export type RemainderKind = 'other' | 'unmatched' | 'all'

/** The one description of a query's results. Tables, JSON, CSV, sinks, the page and Prometheus all follow it. */
export interface ResultSchema {
  /** The names of the key fields. */
  keys: string[]
  columns: ResultColumn[]
  /** Set under `--compare`, which gives each figure an earlier value and a change. */
  compares?: boolean
  /**
   * Set for the commands whose keys are one text, in one column. Flat outputs then begin each row with its kind, and
   * follow the keys with these remainders.
   */
  joinedKeys?: { remainders: RemainderKind[] }
  /** Phrases that say what is counted. */
  notes: string[]
  /** The JSON keys of a window, or of the total. */
  toJson(result: ResultTable, zone: Zone, total: boolean): Record<string, unknown>
  /** Set for the results that are no plain table of keys, and have printers of their own. */
  printer?: 'patterns' | 'report'
  terminal: {
    /** Whether the first column is followed by each row's share of the records. */
    share?: boolean
    /** Whether a table ends with the row for all records. */
    allRow?: boolean
    /** The columns that give way on a narrow terminal, in that order. */
    spare?: string[]
    /** Draws a bar beside each window for the column `length`, in red if the column `alarm` is not zero. */
    bar?: { length: string; alarm: string }
    /** Whole lines, for after the total. */
    footer(total: ResultTable): string
  }
  /** The layout of its tables in a database; see outputs/sinks/layouts.ts. */
  sink?: 'count_paths' | 'pvuv' | 'tasks' | 'stats'
  charts?: OverallChart[]
  /** The figures that only a total has. */
  summary?: ResultColumn[]
}

export const keyText = (value: Scalar): string => (value === null ? '-' : String(value))

/**
 * Each row's key as one text, with spaces between its fields. Where two rows would read the same, their fields that hold
 * a space are quoted.
 */
export function keyLabels(rows: ResultRow[]): string[] {
  const labels = rows.map(({ key }) => (key.length === 1 ? keyText(key[0]) : key.map(keyText).join(' ')))
  if (rows.every(({ key }) => key.length < 2)) return labels
  const times = new Map<string, number>()
  for (const label of labels) times.set(label, (times.get(label) ?? 0) + 1)
  const quoted = (value: Scalar): string => (/[ "]/.test(keyText(value)) ? JSON.stringify(value) : keyText(value))
  return labels.map((label, i) => (times.get(label) === 1 ? label : rows[i].key.map(quoted).join(' ')))
}

/** A figure as JSON and flat outputs give it. */
export function plainFigure(figures: Figures, { name, type }: ResultColumn, zone: Zone): Scalar {
  const value = figures[name] ?? null
  if (type !== 'time' || typeof value !== 'number') return value
  return isoText(Math.round(value), zone.offsetAt(value))
}

/** Adds the figures of some columns to an object, under their names. */
export function withFigures(
  object: Record<string, unknown>,
  figures: Figures,
  columns: ResultColumn[],
  zone: Zone,
): Record<string, unknown> {
  for (const column of columns) object[column.name] = plainFigure(figures, column, zone)
  return object
}

export const keyObject = (fields: string[], key: Scalar[]): Record<string, Scalar> =>
  Object.fromEntries(fields.map((field, i) => [field, key[i]]))

export const allRow = ({ records, all, previous }: ResultTable): Remainder => ({ records, figures: all, previous })

/** Adds a row's figures to an object, and under `--compare` its `previous` and `change`. */
export function withRow(
  object: Record<string, unknown>,
  { figures, previous }: Remainder,
  columns: ResultColumn[],
  zone: Zone,
): Record<string, unknown> {
  withFigures(object, figures, columns, zone)
  if (previous === undefined) return object
  object.previous = previous && withFigures({}, previous, columns, zone)
  object.change =
    previous &&
    Object.fromEntries(columns.map(({ name, type }) => [name, changeOf(figures[name], previous[name], type)]))
  return object
}
