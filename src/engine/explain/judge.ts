// Ranks the candidates among some rows, and decides whether the best is beyond chance and noise.
import { evidenceOf, minus, type Sums, splitOf, sumsOf } from './contrast.ts'
import { strongestInBaseline, swingsOf } from './noise.ts'
import { type Candidate, membersOf, type Scope, scoreOf, search } from './search.ts'
import { SegmentModel } from './segment-model.ts'

export interface Question extends Omit<Scope, 'rows'> {
  slices: Uint8Array
  clustering: number
  /** Whether the sides are two periods, between which a log varies by itself. */
  overTime: boolean
  /** For a change of traffic: the ratio of the two sides' records that the lengths of their periods would give. */
  usualOdds?: number
}

export interface Judged extends Candidate {
  rows: Int32Array
  /** The log of the geometric mean of its two scores, the plain one and that by segments. */
  rank: number
  /** The evidence by segments, less the price. */
  segmentScore: number
  inflation: number
  /** Whether counts vary beyond chance, in the log or within this condition. */
  noisy: boolean
}

/** How many candidates the slower model looks at, for each number of fields. */
const JUDGED = 20
/** A field is dropped from a condition if what it leaves out rose by this much of the condition's rise, as logarithms. */
const SHARED_RISE = 0.55
/** In a noisy log, it is also dropped if it leaves out less than this part. */
const NEGLIGIBLE = 0.05
/** The log odds that a finding needs, beyond the price of all the conditions that were tried. */
const MARGIN = 3

/** Both lists are in order. */
export function without(rows: Int32Array, taken: Int32Array): Int32Array {
  const kept = new Int32Array(rows.length)
  let size = 0
  for (let i = 0, next = 0; i < rows.length; i++) {
    while (next < taken.length && taken[next] < rows[i]) next++
    if (next === taken.length || taken[next] !== rows[i]) kept[size++] = rows[i]
  }
  return kept.subarray(0, size)
}

/** How many times the expected number of records is on the side in question. */
function liftOf(sums: Sums, adjusted: boolean): number {
  const [ones, zeros, odds] = splitOf(sums, adjusted)
  return (ones + 0.5) / ((zeros + 0.5) * odds + (adjusted ? 0.5 : 0))
}

/** With two values, the fall of one is the rise of the other. The one whose own rate changed is the better answer. */
function isMirrorImage({ sums }: Candidate, total: Sums, usualOdds: number | undefined): boolean {
  const change = (some: Sums): number => Math.abs(Math.log(liftOf(some, false) / (usualOdds ?? 1)))
  return usualOdds !== undefined && change(sums) < change(minus(total, sums)) / 2
}

export const isWider = (wide: Candidate, narrow: Candidate): boolean =>
  wide.terms.length === narrow.terms.length - 1 &&
  wide.terms.every(([field, code]) => narrow.terms.some((term) => term[0] === field && term[1] === code))

/** The worst-hit part of a fault has the most evidence, but the whole is the cause. */
function widened(best: Judged, judged: Judged[], total: Sums): Judged {
  const wider = judged.find((wide) => {
    if (!isWider(wide, best)) return false
    const rest = minus(wide.sums, best.sums)
    const usual = Math.sqrt(liftOf(minus(total, wide.sums), true))
    const [own, others] = [best.sums, rest].map((sums) => Math.log(liftOf(sums, true) / usual))
    const rose = others > SHARED_RISE * own && rest[2] - rest[3] * usual > 3 * Math.sqrt(rest[3] + 0.5)
    return rose || (best.noisy && rest[3] < NEGLIGIBLE * wide.sums[3])
  })
  return wider ? widened(wider, judged, total) : best
}

function standsOut(best: Judged, question: Question, rows: Int32Array, model: SegmentModel): boolean {
  const { contrast, fields, slices, clustering, overTime } = question
  const { evidence, price, sums, segmentScore, terms, fell } = best
  if (!overTime) return evidence / clustering - price > MARGIN
  const total = sumsOf(contrast, rows)
  const lift = liftOf(sums, contrast.adjusted) / liftOf(minus(total, sums), contrast.adjusted)
  if (contrast.adjusted) {
    // If the focus as a whole has risen, something is wrong, and the only question is where.
    const unchanged: Sums = [1e9, 1e9, 1e9, 1e9]
    const risen = evidenceOf(total, unchanged, true) / (clustering + model.judge(rows).inflation) > 2.5
    const covers = sums[2] - sums[3] > (total[2] - total[3]) * 0.35
    if (risen && liftOf(total, true) > 1.2 && covers && lift > 1.5 && segmentScore > (best.noisy ? -MARGIN : 1))
      return true
  }
  // Noise is a factor on a count, so it matters more where the count has grown.
  const inflation = clustering + best.inflation * Math.sqrt(Math.max(1, Math.min(lift, 20)))
  if (evidence / inflation - price < MARGIN || segmentScore < 0) return false
  return evidence > 2 * strongestInBaseline(contrast, slices, without(rows, best.rows), terms, fields, fell)
}

/** The candidates, with the best first; or none, if the best does not stand out. */
export function judge(question: Question, rows: Int32Array): Judged[] {
  const { contrast, fields, slices, usualOdds } = question
  const candidates = search({ ...question, rows })
  if (candidates.length === 0 || scoreOf(candidates[0]) < 0) return []
  const total = sumsOf(contrast, rows)
  const calm = without(rows, membersOf(candidates[0], fields))
  const model = new SegmentModel(contrast, rows, calm, swingsOf(contrast, slices, calm))
  const strong = candidates.filter(({ evidence }) => evidence > candidates[0].evidence / 10)
  const judged = [1, 2, 3]
    .flatMap((size) => strong.filter(({ terms }) => terms.length === size).slice(0, JUDGED))
    .map((candidate): Judged => {
      const members = membersOf(candidate, fields)
      const { evidence, inflation, uneven } = model.judge(members)
      const segmentScore = evidence - candidate.price
      // The constants keep weak scores positive.
      const product = Math.max(1e-3, segmentScore + 10) * Math.max(1e-3, scoreOf(candidate) + 5)
      const rank = Math.log(product) / 2 - (isMirrorImage(candidate, total, usualOdds) ? 1 : 0)
      const noisy = model.noise > 0.01 || (uneven && contrast.adjusted)
      return { ...candidate, rows: members, rank, segmentScore, inflation, noisy }
    })
    .sort((a, b) => b.rank - a.rank)
  const best = contrast.adjusted ? widened(judged[0], judged, total) : judged[0]
  return standsOut(judged[0], question, rows, model) ? [best, ...judged.filter((one) => one !== best)] : []
}
