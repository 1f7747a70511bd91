import { grouped } from '../../base/text/amounts.ts'
import { durationText } from '../../base/time/duration.ts'
import type { Zone } from '../../base/time/zone.ts'
import { changeOf } from '../../engine/aggregate/change.ts'
import type { Remainder, ResultTable } from '../../engine/aggregate/result.ts'
import type { WindowSpec } from '../../query/query.ts'
import type { ResultColumn } from '../../query/schema.ts'
import { spanText } from './table.ts'

/** A figure's change under `--compare`, as it stands in a table. The `first` column says that a key is new or gone. */
export function changeText(row: Remainder, { name, type }: ResultColumn, result: ResultTable, first: boolean): string {
  const { records, figures, previous } = row
  // Where the log has nothing at the earlier time, no key is known to be new.
  if (!result.previous) return ''
  if (!previous) return first ? 'new' : ''
  if (records === 0) return first ? 'gone' : ''
  const change = changeOf(figures[name], previous[name], type)
  if (change === null) return previous[name] === 0 && figures[name] !== null ? 'from 0' : ''
  const percent = Math.abs(change) * 100
  const sign = change === 0 ? '' : change > 0 ? '+' : '-'
  return `${sign}${percent >= 999.95 ? grouped(Math.round(percent)) : percent.toFixed(1)}%`
}

/** The line that says what the changes are measured against. */
export function comparisonNote({ compare }: WindowSpec, { earlierPeriod }: ResultTable, zone: Zone): string {
  if (!compare) return ''
  const period = earlierPeriod ? `: ${spanText(...earlierPeriod, zone)}` : ''
  return `changes are compared with ${durationText(compare.distance)} earlier${period}\n`
}
