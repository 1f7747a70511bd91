import { RECORDS } from '../accumulators/count.ts'
import type { MeasureDefinition } from './measure.ts'

export const rate: MeasureDefinition = {
  name: 'rate',
  takes: ['nothing'],
  summary: 'Records per second',
  typeOf: () => 'number',
  bind(_, use) {
    const counts = use(RECORDS)
    return { valueAt: (row, seconds) => (seconds > 0 ? counts.values[row] / seconds : null) }
  },
}
