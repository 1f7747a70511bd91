import { extremeOf } from '../accumulators/extreme.ts'
import { histogramOf } from '../accumulators/histogram.ts'
import { type MeasureDefinition, typeOfField } from './measure.ts'

export const percentile: MeasureDefinition = {
  name: 'pN',
  takes: ['field'],
  summary: 'A percentile of a field, such as p50 or p99.9, within 0.5% of the true value',
  typeOf: typeOfField,
  bind({ fields: [field], parameter = 50 }, use) {
    const [histograms, maxima] = [use(histogramOf(field)), use(extremeOf('max', field))]
    return {
      valueAt(row): number | null {
        const greatest = maxima.extremeOf(row)
        if (greatest === null || parameter === 100) return greatest
        // A bucket's value is rounded, and so can be above every value in it.
        return Math.min(greatest, histograms.quantileOf(row, parameter / 100) as number)
      },
    }
  },
}
