import { countOf, countWith, RECORDS } from '../accumulators/count.ts'
import type { MeasureDefinition } from './measure.ts'

export const count: MeasureDefinition = {
  name: 'count',
  takes: ['nothing', 'condition', 'field'],
  summary: 'The number of records: all, those that pass a condition, or those that have a field',
  typeOf: () => 'count',
  bind({ condition, fields: [field] }, use) {
    const counts = use(condition ? countOf(condition) : field ? countWith(field) : RECORDS)
    return { valueAt: (row) => counts.values[row] }
  },
}
