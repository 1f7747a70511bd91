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

export const distinct = distinctCount('distinct', false, 'How many different values some fields have together')
export const approxDistinct = distinctCount('approx_distinct', true, 'The same within about 1%, in at most 32 KB a row')
