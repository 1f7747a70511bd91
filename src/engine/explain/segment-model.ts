// A plain likelihood ratio trusts every record, so in a noisy log it follows whichever large segment happened to swing.
// Here each segment's count is negative binomial: its evidence levels off with its size, and a condition is judged by
// whether the segments in it moved together.
import type { Contrast } from './contrast.ts'
import { type Deviation, dispersionOf } from './noise.ts'

/** The records in question of one segment, or of the part of it that is on one side of a condition. */
interface Count {
  segment: number
  observed: number
  mean: number
  /** The squared relative error of the mean, which was estimated from a limited baseline. */
  doubt: number
}

/** A fault does not hit all of its segments equally hard. These are the squared relative spreads that are tried. */
const SPREADS = [0, 0.05, 0.2, 0.6]
/** A slice of a segment's own history counts this much against the noise that all segments have. */
const OWN_HISTORY = 0.12

/** The log odds against all records having changed together. */
const GENERAL_CHANGE = 4

/** Stirling's series. */
function logGamma(x: number): number {
  let product = 1
  for (; x < 6; x++) product *= x
  return (x - 0.5) * Math.log(x) - x + 1 / (12 * x) - 1 / (360 * x ** 3) - Math.log(product)
}

export class SegmentModel {
  /** The squared relative error of a segment's count, beyond chance. */
  readonly noise: number
  private readonly noises: number[]
  private readonly totals: Float64Array
  /** With no prediction, the share of all records that are in question. */
  private readonly share: number

  /** `calm` are the rows outside the likeliest cause, and `swings` how their segments vary within the baseline. */
  constructor(
    private readonly contrast: Contrast,
    rows: Int32Array,
    calm: Int32Array,
    swings: Deviation[][],
  ) {
    this.totals = this.sum(rows)
    const calmTotals = this.sum(calm)
    const sides = [0, 2].map((at) => calmTotals.reduce((sum, count, i) => (i % 4 === at ? sum + count : sum), 0.5))
    this.share = sides[1] / (sides[0] + sides[1])
    const counts = this.countsOf(calmTotals)
    const factor =
      counts.reduce((sum, { observed }) => sum + observed, 0) / counts.reduce((sum, { mean }) => sum + mean, 1e-9)
    const across = dispersionOf(
      counts.map(({ observed, mean, doubt }) => [observed, mean * factor, mean * factor * (1 + doubt * mean * factor)]),
    )
    const history = swings.flat()
    this.noise = history.length > 0 ? dispersionOf(history) : across
    const usual = (this.noise + across) / 2
    this.noises = swings.map((own) => {
      let [excess, weight] = [usual, 1]
      for (const [observed, mean] of usual > 0 ? own : []) {
        const precision = OWN_HISTORY * ((usual * mean) / (1 + usual * mean)) ** 2
        excess += (precision * ((observed - mean) ** 2 - mean)) / mean ** 2
        weight += precision
      }
      return Math.max(usual / 2, excess / weight)
    })
  }

  /**
   * `evidence` is the log likelihood ratio for a change in these rows alone, against one in all. `inflation` is the variance that
   * noise adds to their count, as a multiple of that of chance. `uneven` is set if they changed by different factors.
   */
  judge(rows: Int32Array): { evidence: number; inflation: number; uneven: boolean } {
    const sums = this.sum(rows)
    const inside = this.countsOf(sums)
    const outside = this.countsOf(this.totals.map((total, i) => total - sums[i]))
    const fits = SPREADS.map((spread) => this.fit(inside, spread) - (spread > 0 ? 1.5 : 0))
    const evidence = Math.max(...fits) + this.fitUnchanged(outside) - this.fitUnchanged([...inside, ...outside])
    let [squares, means] = [0, 1e-9]
    for (const { mean } of inside) {
      squares += mean * mean
      means += mean
    }
    return { evidence, inflation: (this.noise * squares) / means, uneven: Math.max(...fits) > fits[0] + 2 }
  }

  private sum(rows: Int32Array): Float64Array {
    const { segments, segmentCount, sides, observed, expected } = this.contrast
    const sums = new Float64Array(segmentCount * 4)
    for (let i = 0; i < rows.length; i++) {
      const at = segments[rows[i]] * 4 + sides[rows[i]] * 2
      sums[at] += observed[rows[i]]
      sums[at + 1] += expected[rows[i]]
    }
    return sums
  }

  private countsOf(sums: Float64Array): Count[] {
    const { adjusted, trust } = this.contrast
    const counts: Count[] = []
    for (let at = 0; at < sums.length; at += 4) {
      const mean = adjusted ? sums[at + 3] : (sums[at] + sums[at + 2]) * this.share
      const doubt = adjusted ? 1 / (trust + this.totals[at]) : 0
      if (mean > 1e-9) counts.push({ segment: at / 4, observed: sums[at + 2], mean, doubt })
    }
    return counts
  }

  /** Records that the fault did not touch are expected to be as before, though all may have changed together. */
  private fitUnchanged(counts: Count[]): number {
    const free = this.fit(counts, 0)
    return this.contrast.adjusted ? Math.max(free - GENERAL_CHANGE, this.fit(counts, 0, 1)) : free
  }

  /** The log likelihood of some counts when their means are scaled by one factor, by default the best. */
  private fit(counts: Count[], spread: number, given?: number): number {
    const dispersions = counts.map(({ segment, doubt }) => Math.max(1e-6, this.noises[segment] + doubt + spread))
    let factor = given ?? 1
    for (let pass = 0; pass < 4 && given === undefined; pass++) {
      let [above, below] = [1e-9, 1e-9]
      counts.forEach(({ observed, mean }, i) => {
        const weight = 1 / (1 + dispersions[i] * mean * factor)
        above += weight * observed
        below += weight * mean
      })
      factor = above / below
    }
    let sum = 0
    counts.forEach(({ observed, mean }, i) => {
      const [shape, scaled] = [1 / dispersions[i], mean * factor]
      sum -= shape * Math.log1p(scaled / shape)
      if (observed > 0)
        sum += logGamma(observed + shape) - logGamma(shape) + observed * Math.log(scaled / (scaled + shape))
    })
    return sum
  }
}
