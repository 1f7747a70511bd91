import { extremeOf } from '../accumulators/extreme.ts'
import { type MeasureDefinition, typeOfField } from './measure.ts'

function extreme(name: 'min' | 'max', summary: string): MeasureDefinition {
  return {
    name,
    takes: ['field'],
    summary,
    typeOf: typeOfField,
    bind({ fields: [field] }, use) {
      const extremes = use(extremeOf(name, field))
      return { valueAt: (row) => extremes.extremeOf(row) }
    },
  }
}

export const min = extreme('min', 'The least value of a field')
export const max = extreme('max', 'The greatest value of a field')
