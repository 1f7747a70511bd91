import type { FieldChoice } from './vocabulary.ts'

/** The overrides for detection. Plain data. */
export interface ParseOptions {
  format?: string
  logFormat?: string
  regex?: string
  year?: number
  delimiter?: string
  columns?: string[]
  fields: FieldChoice[]
  encoding?: string
  tz?: string
  timeFormat?: string
  clientForwarded?: boolean
  /** The databases that `ip.country` and its like are looked up in. */
  geoip?: string[]
}
