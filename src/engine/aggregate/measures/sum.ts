import { sumOf } from '../accumulators/sum.ts'
import { type MeasureDefinition, typeOfField } from './measure.ts'

export const sum: MeasureDefinition = {
  name: 'sum',
  takes: ['field'],
  summary: 'The sum of a field',
  typeOf: (spec) => (spec.fields[0] === 'time' ? 'number' : typeOfField(spec)),
  bind({ fields: [field], decimals }, use) {
    const sums = use(sumOf(field, decimals))
    return { valueAt: (row) => sums.totalOf(row) }
  },
}
