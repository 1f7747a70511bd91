import { grouped } from '../base/text/amounts.ts'
import { changeOf } from '../engine/aggregate/change.ts'
import type { Remainder, ResultTable } from '../engine/aggregate/result.ts'
import type { ResultColumn } from '../query/schema.ts'

/** A figure's change under `--compare`, as it stands in a table. The `first` column says that a key is new or gone. */
export function changeText(
  row: Remainder,
  { name, type }: ResultColumn,
  result: Pick<ResultTable, 'previous'>,
  first: boolean,
): string {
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
