import type { ByteReader } from '../../base/binary/reader.ts'
import { DamagedError } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Columns } from '../scan/columns.ts'
import { withAny } from '../scan/predicates.ts'
import type { Collector, RecordAggregate, Rolling } from './aggregate.ts'
import type { ResultTable } from './result.ts'
import { SlidingTable } from './sliding-table.ts'
import type { AggregateSpec } from './spec.ts'
import { approximateIfFull, compactIfGrown, spillIfFull } from './table-budget.ts'
import { TableCollector } from './table-collector.ts'
import { TableMerger } from './table-merger.ts'
import { TableState } from './table-state.ts'
import { loadVersion1 } from './version1.ts'

/** A state for each of the query's tables. */
export type Groups = TableState[]

/** Version 1 began with a varint, and never wrote one that ends in a zero byte. So both can stand in one stored format. */
const VERSION_2 = Uint8Array.of(0x80, 0)

/** The one group-by, under every command that counts records. */
export class GroupBy implements RecordAggregate<Groups> {
  private made: TableMerger[] | undefined

  /** `memory` is the most bytes that one state may keep in memory. */
  constructor(
    private readonly spec: AggregateSpec,
    private readonly zone: Zone,
    private readonly memory: number,
  ) {}

  /** A worker thread seldom needs them. */
  private get mergers(): TableMerger[] {
    this.made ??= this.spec.tables.map((table) => new TableMerger(table))
    return this.made
  }

  get compares(): boolean {
    return this.spec.tables[0].compare !== undefined
  }

  create(): Groups {
    return this.spec.tables.map(() => new TableState())
  }

  collector(columns: Columns): Collector<Groups> {
    const { tables, requires } = this.spec
    const collectors = tables.map((table) => new TableCollector(table, columns, this.zone))
    return {
      usable: requires && withAny([...new Set(requires.map((column) => columns.add(column)))]),
      begin(): void {
        for (const collector of collectors) collector.clear()
      },
      add(selection, count, panes, earlier): void {
        for (const collector of collectors) collector.add(selection, count, panes, earlier)
      },
      finish(panes): (pane: number) => Groups {
        for (const collector of collectors) collector.finish(panes)
        return (pane) => collectors.map((collector) => collector.stateOf(pane))
      },
      packer: {
        union: (panes) =>
          collectors.map((collector, i) => {
            const state = collector.unionOf(panes)
            this.mergers[i].compactParts(state)
            return state
          }),
        save(pane, out): void {
          out.raw(VERSION_2, 0, VERSION_2.length)
          for (let i = 0; i < collectors.length; i++) collectors[i].save(pane, out)
        },
      },
    }
  }

  merge(into: Groups, other: Groups): void {
    for (let i = 0; i < into.length; i++) compactIfGrown(into[i].merge(other[i]), this.mergers[i])
  }

  cover(state: Groups, start: number, end: number): void {
    const span = state[0].annotations?.span
    if (start < end && !(span && span[0] <= start && end <= span[1])) state[0].annotate({ span: [start, end] })
  }

  settle(state: Groups): void {
    for (const [i, table] of state.entries()) if (table.parts.length > 1) this.mergers[i].compactParts(table)
  }

  bound(state: Groups, endless: boolean): string | undefined {
    const budget = this.memory / state.length
    let warning: string | undefined
    for (let i = 0; i < state.length; i++) {
      if (endless) warning = approximateIfFull(state[i], this.mergers[i], budget) ?? warning
      else spillIfFull(state[i], this.mergers[i], budget)
    }
    return warning
  }

  size(state: Groups): number {
    let bytes = 0
    for (const table of state) bytes += 150 + table.bytes
    return bytes
  }

  report(state: Groups, seconds?: number): ResultTable {
    const span = state[0].annotations?.span
    const length = seconds ?? (span ? (span[1] - span[0]) / 1000 : 0)
    const results = new Array<ResultTable>(state.length)
    for (let i = 0; i < state.length; i++) {
      const table = this.spec.tables[i]
      const asTotal = seconds === undefined && (table.compare || table.alerts)
      results[i] = (asTotal ? new TableMerger({ ...table, total: true }) : this.mergers[i]).report(state[i], length)
    }
    return this.together(results)
  }

  rolling(): Rolling<Groups> {
    const tables = this.mergers.map((merger) => new SlidingTable(merger))
    return {
      enter(state): void {
        for (const [i, table] of tables.entries()) table.enter(state[i])
      },
      leave(state): void {
        for (const [i, table] of tables.entries()) table.leave(state[i])
      },
      report: (seconds) => this.together(tables.map((table) => table.report(seconds))),
    }
  }

  save(state: Groups, out: ByteWriter): void {
    out.raw(VERSION_2, 0, VERSION_2.length)
    for (let i = 0; i < state.length; i++) {
      if (state[i].pieces > 1) this.mergers[i].compact(state[i])
      state[i].save(out)
    }
  }

  load(from: ByteReader): Groups {
    const { tables, version1 } = this.spec
    if (from.buffer[from.at] === VERSION_2[0] && from.buffer[from.at + 1] === VERSION_2[1]) {
      from.skip(VERSION_2.length)
      const state = new Array<TableState>(tables.length)
      for (let i = 0; i < state.length; i++) state[i] = TableState.load(from)
      if (from.untrusted) for (const [i, table] of state.entries()) this.mergers[i].verify(table)
      return state
    }
    if (!version1) throw new DamagedError('it holds no table of this query')
    return [loadVersion1(from, version1, this.mergers[0])]
  }

  private together(results: ResultTable[]): ResultTable {
    const { tables } = this.spec
    const main = tables[0].finish?.(results[0]) ?? results[0]
    for (let i = 1; i < tables.length; i++)
      main.tables = { ...main.tables, [tables[i].name]: tables[i].finish?.(results[i]) ?? results[i] }
    return main
  }
}
