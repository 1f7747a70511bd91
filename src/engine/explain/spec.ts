/** From a time up to another, in milliseconds. The texts are as typed. */
export interface Period {
  text: string
  from: number
  to: number
}

/** At least one of `focus` and `during` is set. */
export interface ExplainSpec {
  focus?: string
  during?: Period
  /** Without it, the baseline is the rest of the input. */
  baseline?: Period
  /** Without it, the fields are those that the records turn out to have. */
  by?: string[]
  top: number
}

/** Records are sampled apart by these two bits, so that a rare kind is kept whole. */
export const FOCUS = 1
export const DURING = 2
export const STRATA = 4

/**
 * The baseline next to the period is cut into slices of the period's length, this many on each side, and so is
 * the end of a `--baseline`. They show how much
 * the log varies when nothing is wrong. Slice 0 is all the rest.
 */
export const SLICES_A_SIDE = 6
export const SLICES = SLICES_A_SIDE * 2 + 1
