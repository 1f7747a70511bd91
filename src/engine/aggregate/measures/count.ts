import { countOf, countWith, RECORDS } from '../accumulators/count.ts'
import type { MeasureDefinition } from './measure.ts'

export const count: MeasureDefinition = {
  name: 'count',
  takes: ['nothing', 'condition', 'field'],
  summary: 'Records: all of them, those that pass a --where expression, or those that have a field',
  typeOf: () => 'count',
  bind({ condition, fields: [field] }, use) {
    const counts = use(condition ? countOf(condition) : field ? countWith(field) : RECORDS)
    return { valueAt: (row) => counts.values[row] }
  },
}
