import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Zone } from '../../base/time/zone.ts'
import { ROWS } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'
import { compileWherePredicate } from '../scan/filter.ts'
import { compileRule } from '../scan/match-rule.ts'
import { marksOf, type Predicate } from '../scan/predicates.ts'
import type { Collecting, Records } from './accumulators/accumulator.ts'
import type { Selection } from './aggregate.ts'
import { collectingTable, type GroupTable } from './group-table.ts'
import { keyList, OTHER, reservedKey } from './key-encoding.ts'
import { RowWriter } from './row-writer.ts'
import type { TableSpec } from './spec.ts'
import { TableState } from './table-state.ts'

const NO_KEY = keyList([reservedKey(OTHER)])

function gather(into: Int32Array, values: Int32Array, places: Int32Array, from: number, to: number): void {
  for (let i = from; i < to; i++) into[i] = values[places[i]]
}

/**
 * Groups the records of one chunk, for all of its panes in one hash table. A chunk has few enough keys for that table to
 * stay in the processor's cache, which one that lived as long as the thread would not.
 */
export class TableCollector {
  private readonly table: GroupTable<Collecting>
  private readonly writer: RowWriter
  private readonly keyColumns: number[]
  private readonly computeKeys: ((records: Records) => Buffer) | undefined
  private readonly where: Predicate | undefined
  private readonly match: Predicate | undefined
  private readonly adders: ((records: Records) => void)[]
  /** Those that take the earlier records of `--compare`. */
  private readonly earlierAdders: ((records: Records) => void)[]
  private readonly rows = new Int32Array(ROWS)
  private readonly passingPanes = new Int32Array(ROWS)
  /** For a table with no keys: the row of each pane. */
  private paneRows: number[] = []

  constructor(spec: TableSpec, columns: Columns, zone: Zone) {
    this.table = collectingTable(spec)
    this.writer = new RowWriter(this.table)
    this.keyColumns = spec.keys.map((column) => columns.add(column))
    this.computeKeys = spec.computeKeys?.(columns)
    this.where = spec.where === undefined ? undefined : compileWherePredicate(spec.where, zone, columns)
    this.match = spec.match && compileRule(spec.match, columns)
    const adders = this.table.accumulators.map((accumulator) => accumulator.collector(columns, zone))
    this.adders = adders.filter((_, i) => !this.table.types[i].earlier)
    this.earlierAdders = adders.filter((_, i) => i === 0 || this.table.types[i].earlier)
  }

  clear(): void {
    this.table.clear()
    this.paneRows = []
  }

  /** Adds the first `count` chosen rows of a batch. `panes` has the number of each one's pane. */
  add(selection: Selection, count: number, panes: Int32Array, earlier = false): void {
    const { batch } = selection
    const records: Records = { selection, batch, count, indexes: batch.chosen, rows: this.rows }
    if (this.where) this.narrow(records, marksOf(batch, this.where), panes)
    if (this.computeKeys) this.findComputed(this.computeKeys(records), records, this.where ? this.passingPanes : panes)
    else if (this.keyColumns.length > 0) this.findKeys(records, this.where ? this.passingPanes : panes)
    else this.findPanes(records, this.where ? this.passingPanes : panes)
    this.table.resize()
    for (const add of earlier ? this.earlierAdders : this.adders) add(records)
  }

  /** To be called after the last `add`, and before `stateOf`. */
  finish(panes: number): void {
    this.writer.arrange(panes)
  }

  stateOf(pane: number): TableState {
    const rows = this.writer.write(pane)
    return rows ? new TableState().add(rows) : new TableState()
  }

  /** As saving `stateOf` the pane. */
  save(pane: number, out: ByteWriter): void {
    const part = this.writer.smallPart(pane)
    if (part) TableState.savePart(part, out)
    else this.stateOf(pane).save(out)
  }

  /** The state of some panes together. It must be compacted before it is used. */
  unionOf(panes: number[]): TableState {
    return new TableState().add(this.writer.union(panes))
  }

  private narrow(records: Records, marks: Uint8Array, panes: Int32Array): void {
    const { chosen, subset } = records.batch
    let passed = 0
    for (let i = 0; i < records.count; i++) {
      subset[passed] = chosen[i]
      this.passingPanes[passed] = panes[i]
      passed += (marks[chosen[i] >> 3] >> (chosen[i] & 7)) & 1
    }
    records.count = passed
    records.indexes = subset
  }

  private findKeys({ batch, count, indexes, rows }: Records, panes: Int32Array): void {
    const { index } = this.table
    const { kernel } = batch
    const start = kernel.joinedKeys.value
    for (const [i, column] of this.keyColumns.entries()) batch.keyColumns[i] = batch.numbers[column].byteOffset
    if (this.match) marksOf(batch, this.match)
    batch.rowPanes.set(panes)
    for (let from = 0, to = 0; from < count; from = to) {
      to = kernel.joinKeys(this.keyColumns.length, indexes.byteOffset, from, count, this.match !== undefined)
      const [keys, size] = batch.joined
      index.panes.set(batch.keyPanes.subarray(0, keys))
      index.find(batch.bytes, start, start + size, keys, -1, true)
      gather(rows, index.rows, batch.keyPlaces, from, to)
    }
  }

  private findComputed(keys: Buffer, { count, rows }: Records, panes: Int32Array): void {
    const { index } = this.table
    index.panes.set(panes.subarray(0, count))
    index.find(keys, 0, keys.length, count, -1, true)
    rows.set(index.rows.subarray(0, count))
  }

  private findPanes({ count, rows }: Records, panes: Int32Array): void {
    const { paneRows } = this
    for (let i = 0, last = -1, row = 0; i < count; i++) {
      if (panes[i] !== last) {
        last = panes[i]
        row = paneRows[last] ?? this.addPane(last)
      }
      rows[i] = row
    }
  }

  private addPane(pane: number): number {
    const { index } = this.table
    index.panes[0] = pane
    index.find(NO_KEY, 0, NO_KEY.length, 1, -1, true)
    this.paneRows[pane] = index.rows[0]
    return index.rows[0]
  }
}
