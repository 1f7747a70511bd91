import type { Accumulator } from './accumulators/accumulator.ts'
import type { GroupTable } from './group-table.ts'
import { ALL, OTHER, UNMATCHED } from './key-encoding.ts'
import { type Figures, figuresOnly, type Remainder, type ResultRow, type ResultTable } from './result.ts'
import type { Annotations } from './table-state.ts'

/** What is known of a table beside its rows. */
export interface TableFacts extends Annotations {
  groups: number
  /** The length of the window. */
  seconds: number
}

/** Reads the result from a table in which the `shown` rows and the reserved ones are complete. */
export function resultOf(table: GroupTable<Accumulator>, shown: number[], facts: TableFacts): ResultTable {
  const { measures, counts, index, types, spec } = table
  const { groups, seconds, shortfall, countsOnly } = facts
  let estimates = shortfall ? measures.map(({ name }) => name) : undefined

  const figuresOf = (row: number): Figures => {
    const figures: Figures = {}
    for (const { name, reads, valueAt, isEstimate } of measures) {
      const unknown =
        (countsOnly && row <= UNMATCHED && reads.some((i) => i > 0)) ||
        (row === OTHER && reads.some((i) => types[i].costly))
      figures[name] = unknown ? null : valueAt(row, seconds)
      if (!unknown && isEstimate?.(row) && !estimates?.includes(name)) estimates = [...(estimates ?? []), name]
    }
    return figures
  }
  const remainder = (row: number): Remainder | undefined =>
    counts.values[row] > 0 ? { records: counts.values[row], figures: figuresOf(row) } : undefined

  const [records, all] = [counts.values[ALL], figuresOf(ALL)]
  if (spec.keys.length === 0) {
    const result = { ...figuresOnly(records, all), estimates }
    const passes = spec.having?.holds((i) => table.tested[i].valueAt(ALL, seconds)) ?? true
    return passes ? result : { ...result, rows: [], other: { records, figures: all } }
  }
  const rows: ResultRow[] = []
  for (const row of shown) rows.push({ key: index.keyOf(row), records: counts.values[row], figures: figuresOf(row) })
  const [other, unmatched] = [remainder(OTHER), remainder(UNMATCHED)]
  return { records, all, rows, groups, other, unmatched, estimates, shortfall }
}
