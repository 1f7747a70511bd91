import { countOf, RECORDS } from '../accumulators/count.ts'
import type { MeasureDefinition } from './measure.ts'

export const share: MeasureDefinition = {
  name: 'share',
  takes: ['condition'],
  summary: 'The fraction of the records that pass a condition, from 0 to 1',
  typeOf: () => 'ratio',
  bind({ condition }, use) {
    const [passing, all] = [use(countOf(condition as string)), use(RECORDS)]
    return { valueAt: (row) => (all.values[row] > 0 ? passing.values[row] / all.values[row] : null) }
  },
}
