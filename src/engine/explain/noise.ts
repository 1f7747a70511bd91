// How much a log varies when nothing is wrong. Real counts vary far more than chance alone would make them.
import { type Contrast, combine, evidenceOf, minus, type Sums } from './contrast.ts'
import type { Field } from './rows.ts'
import type { Term } from './search.ts'
import { SLICES } from './spec.ts'

/** An observed count, its mean, and the variance that chance alone gives it. */
export type Deviation = [observed: number, mean: number, variance: number]

/** The squared relative error that, added to chance, accounts for some deviations. */
export function dispersionOf(deviations: Deviation[]): number {
  let dispersion = 0.05
  for (let pass = 0; pass < 6; pass++) {
    let [excess, scale] = [0, 0]
    for (const [observed, mean, chance] of deviations) {
      const variance = chance + dispersion * mean * mean
      if (variance <= 0) continue
      const weight = (mean / variance) ** 2
      // One wild count must not decide it.
      excess += weight * (Math.min((observed - mean) ** 2, 25 * variance + 4) - chance)
      scale += weight * mean * mean
    }
    // One standard error is taken off, so that a log with no such noise is seldom given any.
    dispersion = scale > 0 ? Math.max(0, (excess - Math.sqrt(2 * scale)) / scale) : 0
  }
  return dispersion
}

/** For each group and each slice of the baseline, the observed and the expected count. */
class SliceTable {
  private readonly cells: Float64Array
  /** The same for all groups together. */
  readonly totals = new Float64Array(SLICES * 2)
  /** The slices that have records, without slice 0, which may be of any length. */
  readonly used: number[]

  constructor(
    { sides, observed, expected }: Contrast,
    slices: Uint8Array,
    rows: Int32Array,
    groups: Int32Array,
    count: number,
  ) {
    const cells = new Float64Array(count * SLICES * 2)
    for (const row of rows) {
      if (sides[row] === 1) continue
      const at = slices[row] * 2
      cells[groups[row] * SLICES * 2 + at] += observed[row]
      cells[groups[row] * SLICES * 2 + at + 1] += expected[row]
      this.totals[at] += observed[row]
      this.totals[at + 1] += expected[row]
    }
    this.cells = cells
    const used = Array.from({ length: SLICES }, (_, slice) => slice).filter((slice) => this.totals[slice * 2] > 0)
    this.used = used.length > 1 ? used.filter((slice) => slice > 0) : []
  }

  of(group: number): Float64Array {
    return this.cells.subarray(group * SLICES * 2, (group + 1) * SLICES * 2)
  }
}

/** One slice as the side in question, and the other slices as its baseline. */
function asPeriod(cells: Float64Array, slice: number): Sums {
  const sums: Sums = [0, 0, 0, 0]
  for (let i = 0; i < cells.length; i++) sums[(i >> 1 === slice ? 2 : 0) + (i & 1)] += cells[i]
  return sums
}

/** How the segments vary from slice to slice of the baseline. Each has a list; all are empty if there are no slices. */
export function swingsOf(contrast: Contrast, slices: Uint8Array, rows: Int32Array): Deviation[][] {
  const table = new SliceTable(contrast, slices, rows, contrast.segments, contrast.segmentCount)
  const { totals, used } = table
  return Array.from({ length: contrast.segmentCount }, (_, segment) => {
    const cells = table.of(segment)
    const exposures = Array.from({ length: SLICES }, (_, slice) =>
      contrast.adjusted ? (cells[slice * 2 + 1] * totals[slice * 2]) / (totals[slice * 2 + 1] || 1) : totals[slice * 2],
    )
    const [observed, exposure] = [asPeriod(cells, -1)[0], exposures.reduce((a, b) => a + b)]
    return used.flatMap((slice): Deviation[] => {
      const share = exposures[slice] / exposure
      if (!(observed > 1 && share > 0 && share < 0.9)) return []
      // The mean was fitted to this count too, which made the deviation smaller by a known factor.
      const mean = observed * share
      return [[mean + (cells[slice * 2] - mean) / Math.sqrt(1 - share), mean, mean]]
    })
  })
}

/** The most evidence that any condition on the same fields has in a slice of the baseline, where nothing was wrong. */
export function strongestInBaseline(
  contrast: Contrast,
  slices: Uint8Array,
  rows: Int32Array,
  terms: Term[],
  fields: Field[],
  fell: boolean,
): number {
  let groups: { codes: Int32Array; count: number } = {
    codes: fields[terms[0][0]].codes,
    count: fields[terms[0][0]].values.length,
  }
  for (const [field] of terms.slice(1)) groups = combine(groups.codes, fields[field])
  const table = new SliceTable(contrast, slices, rows, groups.codes, groups.count)
  const totals = table.used.map((slice) => asPeriod(table.totals, slice))
  let strongest = 0
  for (let group = 0; group < groups.count; group++) {
    const cells = table.of(group)
    if (asPeriod(cells, -1)[0] < 3) continue
    table.used.forEach((slice, i) => {
      const sums = asPeriod(cells, slice)
      strongest = Math.max(strongest, evidenceOf(sums, minus(totals[i], sums), contrast.adjusted) * (fell ? -1 : 1))
    })
  }
  return strongest
}
