import { sumOf } from '../accumulators/sum.ts'
import { type MeasureDefinition, typeOfField } from './measure.ts'

export const avg: MeasureDefinition = {
  name: 'avg',
  takes: ['field'],
  summary: 'The mean of a field',
  typeOf: typeOfField,
  bind({ fields: [field] }, use) {
    const sums = use(sumOf(field))
    return { valueAt: (row) => (sums.countOf(row) > 0 ? (sums.totalOf(row) as number) / sums.countOf(row) : null) }
  },
}
