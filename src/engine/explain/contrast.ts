// Each of the three questions is a contrast of two sides. With a focus and a period, they are the focus records during
// and before, each beside the number that the baseline predicts. Otherwise they are the records in question and the rest.
// All counts are those of the sample.
import type { Field, Rows } from './rows.ts'
import { DURING, type ExplainSpec, FOCUS } from './spec.ts'

export interface Contrast {
  /** Set with both a focus and a period. */
  adjusted: boolean
  /** For each row: 1 if it is on the side in question, else 0. */
  sides: Uint8Array
  observed: Float64Array
  expected: Float64Array
  /** For each row, its segment: the combination of its values in as many of the coarsest fields as is practical. */
  segments: Int32Array
  segmentCount: number
  /** How many records' worth of trust the prediction gets against a segment's own baseline. */
  trust: number
}

/** The sums over some rows: observed and expected on the other side, and then on the side in question. */
export type Sums = [observed0: number, expected0: number, observed1: number, expected1: number]

const MOST_SEGMENTS = 4000
/** The baseline's model leaves out fields with more values, since it would fit their noise. */
const MOST_MODEL_VALUES = 300
/** A value's effect counts half when this many focus records are expected for it. */
const SHRINKAGE = 3

export function sumsOf({ sides, observed, expected }: Contrast, rows: Int32Array): Sums {
  const sums: Sums = [0, 0, 0, 0]
  for (const row of rows) {
    sums[sides[row] * 2] += observed[row]
    sums[sides[row] * 2 + 1] += expected[row]
  }
  return sums
}

export const minus = (a: Sums, b: Sums): Sums => [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]]

/** Numbers the distinct pairs of two columns. */
export function combine(first: Int32Array, { codes, values }: Field): { codes: Int32Array; count: number } {
  const numbers = new Map<number, number>()
  const combined = first.map((code, row) => {
    const pair = code * values.length + codes[row]
    const number = numbers.get(pair) ?? numbers.size
    if (number === numbers.size) numbers.set(pair, number)
    return number
  })
  return { codes: combined, count: numbers.size }
}

function segmentsOf(fields: Field[], size: number): { codes: Int32Array; count: number } {
  let segments: { codes: Int32Array; count: number } = { codes: new Int32Array(size), count: 1 }
  for (const field of fields.toSorted((a, b) => a.values.length - b.values.length)) {
    const finer = field.values.length > MOST_SEGMENTS ? undefined : combine(segments.codes, field)
    if (!finer || finer.count > MOST_SEGMENTS) break
    segments = finer
  }
  return segments
}

/** Scales the expected counts of each value towards what its baseline shows. `effects` are the factors so far. */
function fit({ sides, observed, expected }: Contrast, codes: Int32Array, effects: Float64Array, trust: number): void {
  const [seen, predicted] = [new Float64Array(effects.length), new Float64Array(effects.length)]
  for (let row = 0; row < codes.length; row++) {
    if (sides[row] === 1) continue
    seen[codes[row]] += observed[row]
    predicted[codes[row]] += expected[row]
  }
  const changes = effects.map((effect, code) => (seen[code] + trust) / (predicted[code] + trust * effect))
  for (let row = 0; row < codes.length; row++) expected[row] *= changes[codes[row]]
  for (let code = 0; code < effects.length; code++) effects[code] *= changes[code]
}

/** From how far the segments' baselines stray from the prediction, beyond chance. */
function trustOf({ sides, observed, expected, segments, segmentCount }: Contrast): number {
  const [seen, predicted] = [new Float64Array(segmentCount), new Float64Array(segmentCount)]
  for (let row = 0; row < segments.length; row++) {
    if (sides[row] === 1) continue
    seen[segments[row]] += observed[row]
    predicted[segments[row]] += expected[row]
  }
  let [excess, scale] = [0, 0]
  predicted.forEach((mean, i) => {
    excess += ((seen[i] - mean) ** 2 - mean) / (2 + mean) ** 2
    scale += (mean / (2 + mean)) ** 2
  })
  return Math.max(1, 1 / Math.max(0.02, excess / scale || 0))
}

/** Predicts each row's focus records from the baseline, so that a mere shift of traffic between segments is no excess. */
function predict(contrast: Contrast, { size, counts, strata, weights }: Rows, fields: Field[]): void {
  const { sides, observed, expected } = contrast
  let [focus, all] = [0.5, 1]
  for (let row = 0; row < size; row++) {
    if (sides[row] === 1) continue
    focus += observed[row]
    all += counts[row]
  }
  for (let row = 0; row < size; row++) expected[row] = (counts[row] * focus) / all
  const modelled = fields.filter(({ values }) => values.length <= MOST_MODEL_VALUES)
  const effects = modelled.map(({ values }) => new Float64Array(values.length).fill(1))
  for (let pass = 0; pass < 4; pass++)
    for (const [i, { codes }] of modelled.entries()) fit(contrast, codes, effects[i], SHRINKAGE)
  contrast.trust = trustOf(contrast)
  fit(contrast, contrast.segments, new Float64Array(contrast.segmentCount).fill(1), contrast.trust)
  // The strata are sampled at different rates, which multiplies the odds of the focus by a known factor.
  const factor = (weights[FOCUS] / weights[0]) * (weights[DURING] / weights[DURING | FOCUS])
  for (let row = 0; row < size; row++) {
    const share = Math.min(0.999, expected[row] / counts[row])
    const odds = (share / (1 - share)) * (strata[row] & DURING ? factor : 1)
    expected[row] = (counts[row] * odds) / (1 + odds)
  }
}

export function contrastOf(
  rows: Rows,
  fields: Field[],
  { focus, during }: Pick<ExplainSpec, 'focus' | 'during'>,
): Contrast {
  const { size, counts, strata } = rows
  const adjusted = focus !== undefined && during !== undefined
  const segments = segmentsOf(fields, size)
  const contrast: Contrast = {
    adjusted,
    sides: strata.map((stratum) => (stratum & (during ? DURING : FOCUS) ? 1 : 0)),
    observed: adjusted ? counts.map((count, row) => (strata[row] & FOCUS ? count : 0)) : counts,
    expected: new Float64Array(size),
    segments: segments.codes,
    segmentCount: segments.count,
    trust: Number.POSITIVE_INFINITY,
  }
  if (adjusted) predict(contrast, rows, fields)
  return contrast
}

const timesLog = (count: number, value: number): number => (count > 0 ? count * Math.log(value) : 0)

/** The log likelihood of a split of records between the sides, at some odds. */
const likelihood = (ones: number, zeros: number, odds: number): number =>
  timesLog(ones, odds) - timesLog(ones + zeros, 1 + odds)

const bestLikelihood = (ones: number, zeros: number): number =>
  timesLog(ones, ones / (ones + zeros)) + timesLog(zeros, zeros / (ones + zeros))

/** The records of each side, and the odds between them that are expected if nothing has changed. */
export function splitOf(
  [observed0, expected0, observed1, expected1]: Sums,
  adjusted: boolean,
): [ones: number, zeros: number, odds: number] {
  if (!adjusted) return [observed1, observed0, 1]
  // The prediction stands in for a few records of baseline, and for more where the records are of a new kind.
  const prior = expected0 < expected1 / 20 ? 10 : 2
  return [observed1, observed0 + prior, Math.max(expected1, 1e-9) / (expected0 + prior)]
}

/**
 * The log likelihood ratio for "these records differ from the others" against "all are alike". It is negative if they
 * have fewer on the side in question.
 */
export function evidenceOf(inside: Sums, outside: Sums, adjusted: boolean): number {
  const [a, b, x] = splitOf(inside, adjusted)
  const [c, d, y] = splitOf(outside, adjusted)
  if (a + c <= 0 || b + d <= 0) return 0
  // The one factor on both odds that fits best is the root of a quadratic.
  const [square, linear] = [x * y * (b + d), (a + b) * x + (c + d) * y - (a + c) * (x + y)]
  const root = Math.sqrt(linear * linear + 4 * square * (a + c))
  const common = linear > 0 ? (2 * (a + c)) / (root + linear) : (root - linear) / (2 * square)
  const ratio =
    bestLikelihood(a, b) + bestLikelihood(c, d) - likelihood(a, b, common * x) - likelihood(c, d, common * y)
  return a * d * y > c * b * x ? ratio : -ratio
}
