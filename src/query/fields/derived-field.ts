import type { Zone } from '../../base/time/zone.ts'
import type { Field } from '../../formats/record.ts'

/** A field that is computed from another. The scanner computes it once for each distinct value of the source. */
export interface DerivedField {
  source: Field | 'time'
  /** It is never given an absent value. A time is given in milliseconds. Undefined means that the field is absent. */
  derive(value: string | number): string | number | undefined
  /** For a field of the path: how many leading segments it depends on. */
  depth?: number
  /** For a field of the path: whether it treats all segments that `templateOfPath` takes for ids alike. */
  ignoresIds?: boolean
  /** For a field of a URL: whether it depends on nothing after the third slash or the first `?`. */
  originOnly?: boolean
}

/** The options of a run that derived fields depend on. */
export interface FieldContext {
  zone: Zone
  /** The paths given to `--geoip`. */
  geoip?: string[]
}

export interface FieldDefinition {
  /** A name that ends in `.NAME` stands for every name with that prefix. */
  name: string
  /** For the help, with an example. */
  summary: string
  /** `parameter` is what stands in the place of `NAME`. */
  create(context: FieldContext, parameter: string): DerivedField
}
