import type { FilterSpec } from '../engine/scan/filter.ts'
import type { ParseOptions } from '../formats/options.ts'

export interface WindowSpec {
  /** Null for one window over everything. */
  interval: number | null
  /** Set when windows slide. For `tasks`, the span of history shown. */
  window?: number
  /** Whether windows go by the wall clock. */
  arrival?: boolean
  /** `--compare`: how much earlier the other records are, and the clock when the query was made. */
  compare?: { distance: number; now: number }
}

/** A command's name and its own options. presets/ says what each means. */
export interface PresetOptions {
  command: string
  top?: number
}

/** Everything that decides a result, given the input. It is plain data, since it goes to threads and into `-o state`. */
export interface Query<O extends PresetOptions = PresetOptions> {
  preset: O
  parse: ParseOptions
  filter: FilterSpec
  windows: WindowSpec
  maxLine: number
}
