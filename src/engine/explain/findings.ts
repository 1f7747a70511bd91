// Takes the best condition, removes its records and looks again, so that no finding repeats another.
import { minus, type Sums, sumsOf } from './contrast.ts'
import { isWider, type Judged, judge, type Question, without } from './judge.ts'
import { scoreOf, type Term } from './search.ts'

export interface Finding {
  terms: Term[]
  /** A cause's rows leave out those of the causes before it. */
  rows: Int32Array
}

export interface Findings {
  causes: Finding[]
  /** Wider or narrower readings of the first cause, which the evidence does not rule out. */
  alternatives: Finding[]
  /** The rows of no cause. */
  rest: Int32Array
}

const MOST_CAUSES = 5
const MOST_ALTERNATIVES = 10
/** A further cause must have this part of the first one's excess. */
const WORTH_NAMING = { clean: 0.03, noisy: 0.15 }
/** A change of traffic must concern this part of the period's records. */
const WORTH_NOTICING = 0.005
/** Conditions that share this part of their records are one finding under two names. */
const SAME = { clean: 0.8, noisy: 0.97 }

function excessOf({ sums }: Judged, total: Sums, adjusted: boolean): number {
  const rest = minus(total, sums)
  return Math.abs(sums[2] - (adjusted ? sums[3] : (sums[0] * rest[2]) / (rest[0] || 1)))
}

/** The part of two conditions' records that they share, by the measure in which they differ most. */
function overlapOf(a: Judged, b: Judged, { contrast }: Question): number {
  const both = minus(a.sums, sumsOf(contrast, without(a.rows, b.rows)))
  const shares = [2, contrast.adjusted ? 3 : 0].map((i) => (both[i] + 1e-6) / (a.sums[i] + b.sums[i] - both[i] + 1e-6))
  return both[2] > 0 ? Math.min(...shares) : 0
}

/** In a log with no noise, the evidence is exact. In a noisy one, a condition with a fraction of it may be the cause. */
function alternativesOf([best, ...others]: Judged[], causes: Judged[], question: Question): Judged[] {
  // Without both a focus and a period, other causes and lasting differences would pass for noise.
  const doubtful = best.noisy && question.contrast.adjusted
  const rankOf = (one: Judged): number => one.rank + (isWider(one, best) ? 0.2 : 0)
  const plausible = (one: Judged): boolean =>
    doubtful ? best.rank - rankOf(one) < Math.log(4) : scoreOf(best) - scoreOf(one) < 2
  const listed = [...causes]
  for (const one of others.filter(plausible).sort((a, b) => rankOf(b) - rankOf(a))) {
    if (listed.length === causes.length + MOST_ALTERNATIVES) break
    if (one.fell !== best.fell || overlapOf(one, best, question) === 0) continue
    if (listed.every((other) => overlapOf(one, other, question) < SAME[doubtful ? 'noisy' : 'clean'])) listed.push(one)
  }
  return listed.slice(causes.length)
}

export function findingsOf(question: Question, rows: Int32Array): Findings {
  const { contrast, bothWays } = question
  const causes: Judged[] = []
  let first: Judged[] = []
  let [rest, least] = [rows, bothWays ? sumsOf(contrast, rows)[2] * WORTH_NOTICING : 0]
  while (causes.length < MOST_CAUSES) {
    const judged = judge(question, rest)
    const [best] = judged
    const excess = best ? excessOf(best, sumsOf(contrast, rest), contrast.adjusted) : 0
    if (excess <= least) break
    if (causes.push(best) === 1) {
      first = judged
      least = Math.max(least, excess * WORTH_NAMING[best.noisy ? 'noisy' : 'clean'])
    }
    rest = without(rest, best.rows)
  }
  return { causes, alternatives: causes.length > 0 ? alternativesOf(first, causes, question) : [], rest }
}
