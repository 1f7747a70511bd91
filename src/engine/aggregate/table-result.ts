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
  const { measures, own, earlier, index, types, spec } = table
  const { groups, seconds, shortfall, countsOnly } = facts
  let estimates = shortfall ? measures.map(({ name }) => name) : undefined

  const figuresOf = (row: number, wanted = measures, length = seconds): Figures => {
    const figures: Figures = {}
    for (const { name, reads, valueAt, textAt, isEstimate } of wanted) {
      const unknown =
        (countsOnly && row <= UNMATCHED && reads.some((i) => i > 0)) ||
        (row === OTHER && reads.some((i) => types[i].costly))
      figures[name] = unknown ? null : (textAt ?? valueAt)(row, length)
      if (!unknown && isEstimate?.(row) && !estimates?.includes(name)) estimates = [...(estimates ?? []), name]
    }
    return figures
  }
  const compared = <R extends Pick<Remainder, 'previous'>>(target: R, row: number): R => {
    if (!earlier) return target
    const any = earlier.counts.values[row] > 0
    target.previous = any ? figuresOf(row, earlier.measures, table.earlierSeconds(seconds)) : null
    return target
  }
  const remainder = (row: number): Remainder | undefined =>
    own.values[row] > 0 ? compared<Remainder>({ records: own.values[row], figures: figuresOf(row) }, row) : undefined

  const [records, all] = [own.values[ALL], figuresOf(ALL)]
  const whole = (result: ResultTable): ResultTable => {
    if (!earlier) return result
    const earlierPeriod = spec.total || spec.compare?.global ? spec.compare?.period : undefined
    return { ...compared(result, ALL), estimates, earlierPeriod }
  }
  if (spec.keys.length === 0) {
    const result = whole({ ...figuresOnly(records, all), estimates })
    compared(result.rows[0], ALL)
    const passes = spec.having?.holds((i) => table.tested[i].valueAt(ALL, seconds)) ?? true
    return passes ? result : { ...result, rows: [], other: { records, figures: all } }
  }
  const rows: ResultRow[] = []
  for (const row of shown)
    rows.push(compared<ResultRow>({ key: index.keyOf(row), records: own.values[row], figures: figuresOf(row) }, row))
  const [other, unmatched] = [remainder(OTHER), remainder(UNMATCHED)]
  return whole({ records, all, rows, groups, other, unmatched, estimates, shortfall })
}
