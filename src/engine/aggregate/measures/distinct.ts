import { distinctOf } from '../accumulators/distinct.ts'
import type { MeasureDefinition } from './measure.ts'

function distinctCount(name: string, approximate: boolean, summary: string): MeasureDefinition {
  return {
    name,
    takes: ['fields'],
    summary,
    typeOf: () => 'count',
    bind({ fields, preferred }, use) {
      const values = use(distinctOf(fields, preferred, approximate))
      return { valueAt: (row) => values.countOf(row), isEstimate: (row) => approximate || values.isEstimate(row) }
    },
  }
}

export const distinct = distinctCount(
  'distinct',
  false,
  'The exact number of different values, or of combinations of values',
)
export const approxDistinct = distinctCount(
  'approx_distinct',
  true,
  'An estimate of distinct, within about 1%, that needs at most 32 KB a row',
)
