import { durationText } from '../../base/time/duration.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { WindowSpec } from '../../query/query.ts'
import { spanText } from './table.ts'

/** The line that says what the changes are measured against. */
export function comparisonNote({ compare }: WindowSpec, { earlierPeriod }: ResultTable, zone: Zone): string {
  if (!compare) return ''
  const period = earlierPeriod ? `: ${spanText(...earlierPeriod, zone)}` : ''
  return `changes are compared with ${durationText(compare.distance)} earlier${period}\n`
}
