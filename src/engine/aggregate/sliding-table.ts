import { grown, type Retracting } from './accumulators/accumulator.ts'
import { type GroupTable, type Routing, retractingTable } from './group-table.ts'
import { ALL, DISCARD, FIRST_KEY, OTHER, UNMATCHED } from './key-encoding.ts'
import { Ranking } from './ranking.ts'
import type { ResultTable } from './result.ts'
import { RowHeap } from './row-heap.ts'
import type { TableMerger } from './table-merger.ts'
import { resultOf } from './table-result.ts'
import { TableState } from './table-state.ts'
import { addTestedRows } from './tested-rows.ts'

/** The table is rebuilt once it has this many more empty rows than rows in use. */
const SLACK = 4096

/** The union of the panes in a sliding window. A step costs the rows that enter and leave, however many there are. */
export class SlidingTable {
  private readonly table: GroupTable<Retracting>
  private readonly ranking: Ranking
  /** The rows that may be shown. */
  private readonly heap: RowHeap
  /** Each pane as it entered, since its own state may be compacted meanwhile. */
  private readonly panes = new Map<TableState, TableState>()
  /** The rows that have changed since the last report, each with whether it had records then. */
  private readonly changed = new Map<number, boolean>()
  private groups = 0
  private seconds = 0
  private everyRow = new Int32Array(0)
  private countsOnly = 0
  private shortfall = 0

  constructor(private readonly merger: TableMerger) {
    this.table = retractingTable(merger.spec)
    this.ranking = new Ranking(this.table)
    this.heap = new RowHeap(this.ranking.compare)
  }

  enter(state: TableState): void {
    const pane = new TableState().merge(state)
    // Whether a distinct count is a sketch must depend on the whole pane, and not on how it was read.
    if (this.merger.distincts.length > 0 && pane.pieces > 1) this.merger.compact(pane)
    this.panes.set(state, pane)
    this.apply(pane, 1)
  }

  leave(state: TableState): void {
    this.apply(this.panes.get(state) as TableState, -1)
    this.panes.delete(state)
  }

  report(seconds: number): ResultTable {
    const { table, heap, ranking } = this
    // A rate depends on the length of the window, which changes with the clocks.
    if (seconds !== this.seconds || table.index.size > (this.groups + this.changed.size) * 2 + SLACK) this.rebuild()
    this.seconds = seconds
    for (const [row, had] of this.changed) {
      this.groups += Number(table.counts.values[row] > 0) - Number(had)
      if (ranking.rate(row, seconds)) heap.put(row)
      else heap.remove(row)
    }
    this.changed.clear()
    const shown = table.spec.top > 0 ? heap.first(table.spec.top) : ranking.cut([...heap.rows])
    // For this report, the rows that are shown are taken out of the row that holds all keys.
    const move = (sign: number): void => {
      for (const accumulator of table.accumulators) for (const row of shown) accumulator.fold?.(OTHER, row, sign)
    }
    move(-1)
    const facts = {
      groups: table.spec.compare ? table.groups : this.groups,
      seconds,
      countsOnly: this.countsOnly > 0,
      shortfall: this.shortfall || undefined,
    }
    const result = resultOf(table, shown, facts)
    move(1)
    if (table.spec.alerts) result.tested = addTestedRows({ ids: [], values: [] }, table, seconds)
    return result
  }

  private apply(pane: TableState, sign: number): void {
    const { annotations } = pane
    this.countsOnly += annotations?.countsOnly ? sign : 0
    this.shortfall += (annotations?.shortfall ?? 0) * sign
    for (const part of pane.everyPart()) this.table.merge(part, this.routing, -1, sign)
  }

  /** Each value goes to its own row and to the row for all. That of a key also goes to the row for other records. */
  private readonly routing: Routing = (i, rows, count) => {
    const { table, changed } = this
    this.everyRow = grown(this.everyRow, count, ALL)
    for (let at = 0; i === 0 && at < count; at++) {
      if (rows[at] >= FIRST_KEY && !changed.has(rows[at])) changed.set(rows[at], table.counts.values[rows[at]] > 0)
    }
    if (table.spec.keys.length === 0) return [this.everyRow]
    if (!table.accumulators[i].fold) return [rows, this.everyRow]
    return [rows, this.everyRow, rows.subarray(0, count).map((row) => (row > UNMATCHED ? OTHER : DISCARD))]
  }

  /** Frees the rows of the keys that have left. */
  private rebuild(): void {
    this.table.clear()
    this.heap.clear()
    this.changed.clear()
    this.groups = this.countsOnly = this.shortfall = 0
    for (const pane of this.panes.values()) this.apply(pane, 1)
  }
}
