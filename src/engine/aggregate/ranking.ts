import { type Accumulator, grown } from './accumulators/accumulator.ts'
import { sizeOfChange } from './change.ts'
import type { GroupTable, TableMeasure } from './group-table.ts'
import { compareAsText, compareAsValues, FIRST_KEY } from './key-encoding.ts'
import { definitionOf } from './measures/registry.ts'
import type { FigureType } from './result.ts'

/** For so few rows, an insertion sort takes a fraction of the time of the built-in one. */
const FEW = 32

/** Decides which rows of a table are shown, and in what order. */
export class Ranking {
  /** Whether each accumulator is needed for that, or for the alerts. */
  readonly reads: boolean[]
  private readonly measure: TableMeasure | undefined
  /** Set for `--sort change`: the same measure over the earlier records. */
  private readonly previous: { measure: TableMeasure; type: FigureType } | undefined
  /** Of each row, as of its last `rate`: its figure to sort by, and then its records if they settle ties. */
  private scores = new Float64Array(0)

  constructor(private readonly table: GroupTable<Accumulator>) {
    this.measure = table.measures.find(({ name }) => name === table.spec.sort.measure)
    const needed = [
      0,
      ...(this.measure?.reads ?? []),
      ...[...table.tested, ...table.alerted].flatMap(({ reads }) => reads),
    ]
    const earlier = table.spec.sort.change ? table.earlier?.measures[0] : undefined
    const [first] = table.spec.measures
    this.previous = earlier && { measure: earlier, type: definitionOf(first).typeOf(first) }
    needed.push(...(earlier?.reads ?? []))
    this.reads = table.accumulators.map(
      (one, i) => needed.includes(i) || one === table.own || one === table.earlier?.counts,
    )
  }

  /** Notes a row's place in the order, and says whether it may be shown. */
  rate(row: number, seconds: number): boolean {
    const { measure, table } = this
    const { having, sort } = table.spec
    if ((table.earlier ? table.counts : table.own).values[row] === 0) return false
    if (having && !having.holds((i) => table.tested[i].valueAt(row, seconds))) return false
    if (!measure) return true
    if (row * 2 + 2 > this.scores.length) this.scores = grown(this.scores, table.index.size * 2)
    this.scores[row * 2] = measure.valueAt(row, seconds) ?? -Number.MAX_VALUE
    this.scores[row * 2 + 1] = sort.ties === 'records' ? table.own.values[row] : 0
    if (this.previous) this.rateChange(row, measure.valueAt(row, seconds), seconds)
    return true
  }

  /** Equal changes go by the difference between the two figures. */
  private rateChange(row: number, value: number | null, seconds: number): void {
    const { table } = this
    const { measure, type } = this.previous as NonNullable<Ranking['previous']>
    const previous = table.earlier?.counts.values[row] ? measure.valueAt(row, table.earlierSeconds(seconds)) : null
    this.scores[row * 2] = sizeOfChange(value, previous, type)
    this.scores[row * 2 + 1] = Math.abs((value ?? 0) - (previous ?? 0))
  }

  /** Negative if row `a` goes before row `b`. No two rows are equal. */
  readonly compare = (a: number, b: number): number => {
    const { scores, measure } = this
    const order = measure ? scores[b * 2] - scores[a * 2] || scores[b * 2 + 1] - scores[a * 2 + 1] : 0
    if (order !== 0) return order
    const { index, spec } = this.table
    const compareKeys = measure && spec.sort.ties === 'records' ? compareAsText : compareAsValues
    return compareKeys(index.bytes, index.startOf(a), index.endOf(a), index.startOf(b), index.endOf(b), spec.sort.key)
  }

  /** The figure below which no row can be shown, given some that `top` has just returned. */
  leastOf(rows: number[]): number {
    const { top } = this.table.spec
    return this.measure && rows.length === top && top > 0 ? this.scores[rows[top - 1] * 2] : Number.NEGATIVE_INFINITY
  }

  /** The rows to show, in order. Those whose figure is below `least` are left out. */
  top(seconds: number, least = Number.NEGATIVE_INFINITY): number[] {
    const { top } = this.table.spec
    const { size } = this.table.index
    const kept: number[] = []
    let last = -1
    for (let row = FIRST_KEY; row < size; row++) {
      if (!this.rate(row, seconds) || (this.measure && this.scores[row * 2] < least)) continue
      if (last >= 0 && this.compare(row, last) > 0) continue
      if (kept.push(row) >= top * 2 + 64 && top > 0) last = this.cut(kept)[top - 1]
    }
    return this.cut(kept)
  }

  /** Sorts some rated rows in place, and keeps those that are shown. */
  cut(rows: number[]): number[] {
    const { top } = this.table.spec
    if (rows.length > FEW) rows.sort(this.compare)
    else {
      for (let i = 1; i < rows.length; i++) {
        const row = rows[i]
        let at = i
        for (; at > 0 && this.compare(row, rows[at - 1]) < 0; at--) rows[at] = rows[at - 1]
        rows[at] = row
      }
    }
    if (top > 0 && rows.length > top) rows.length = top
    return rows
  }
}
