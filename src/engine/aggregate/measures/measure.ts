import type { AccumulatorType } from '../accumulators/accumulator.ts'
import type { FigureType } from '../result.ts'
import type { MeasureSpec } from '../spec.ts'

/** Gives a measure the table's accumulator of some type. The table fills, merges and saves it. */
export type Use = <V>(type: AccumulatorType<V>) => V

export interface BoundMeasure {
  /** `seconds` is the length of the window. */
  valueAt(row: number, seconds: number): number | null
  isEstimate?(row: number): boolean
}

/** An aggregate function of `stats`. */
export interface MeasureDefinition {
  /** `pN` stands for a `p` and a percentage. */
  name: string
  /** What may stand in its brackets. With `nothing`, it needs none. */
  takes: ('nothing' | 'field' | 'fields' | 'condition')[]
  /** For the help. */
  summary: string
  typeOf(spec: MeasureSpec): FigureType
  bind(spec: MeasureSpec, use: Use): BoundMeasure
}

const FIELD_TYPES: Record<string, FigureType> = { size: 'bytes', duration: 'seconds', time: 'time' }

/** For a measure whose result is in the unit of its field. */
export function typeOfField({ fields: [field] }: MeasureSpec): FigureType {
  return Object.hasOwn(FIELD_TYPES, field) ? FIELD_TYPES[field] : 'number'
}
