import type { MeasureSpec } from '../spec.ts'
import { avg } from './avg.ts'
import { count } from './count.ts'
import { approxDistinct, distinct } from './distinct.ts'
import type { MeasureDefinition } from './measure.ts'
import { max, min } from './min-max.ts'
import { percentile } from './percentile.ts'
import { rate } from './rate.ts'
import { share } from './share.ts'
import { sum } from './sum.ts'

export const MEASURES: MeasureDefinition[] = [
  count,
  share,
  rate,
  sum,
  min,
  max,
  avg,
  percentile,
  distinct,
  approxDistinct,
]

export function definitionOf({ measure }: MeasureSpec): MeasureDefinition {
  return MEASURES.find(({ name }) => name === measure) as MeasureDefinition
}
