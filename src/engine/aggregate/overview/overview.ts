import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { Columns } from '../../scan/columns.ts'
import { compileWherePredicate } from '../../scan/filter.ts'
import { marksOf } from '../../scan/predicates.ts'
import type { Aggregate, Collector } from '../aggregate.ts'
import { GroupBy, type Groups } from '../group-by.ts'
import type { ResultTable } from '../result.ts'
import type { TableSpec } from '../spec.ts'
import { FieldCollector, type FieldTables, ONE_PANE, OtherFields } from './other-fields.ts'
import { type Floor, Timeline } from './timeline.ts'

export interface OverviewTable extends TableSpec {
  /** Set if it tends to have many keys, and needs a larger part of the memory. */
  large?: boolean
  /** The name of an earlier table whose rows this one ranks in another way. It must have the same keys and measures. */
  rowsOf?: string
}

export interface OverviewSpec {
  /** The first is the main one. */
  tables: OverviewTable[]
  /** The `--where` expression of the records that the timeline counts as errors. */
  errors: string
  /** The timeline's step, if the user chose one. */
  step?: number
}

interface State {
  tables: Groups[]
  timeline: Timeline
  fields: FieldTables
}

/** Several group-bys over one window, with a timeline and a table for each field that none of them reads. */
export class Overview implements Aggregate<State> {
  /** For each table that has rows of its own, in the order of the state. */
  private readonly tables: GroupBy[] = []
  private readonly views: { name: string; aggregate: GroupBy; index: number }[] = []
  private readonly fields: OtherFields

  constructor(
    private readonly spec: OverviewSpec,
    private readonly zone: Zone,
    private readonly floor: Floor,
    memory: number,
  ) {
    this.fields = new OtherFields(memory / 2)
    for (const table of spec.tables) {
      const aggregate = new GroupBy({ tables: [table] }, zone, memory / (table.large ? 8 : 64))
      const shared = this.views.find(({ name }) => name === table.rowsOf)
      this.views.push({ name: table.name, aggregate, index: shared?.index ?? this.tables.push(aggregate) - 1 })
    }
  }

  create(): State {
    return {
      tables: this.tables.map((table) => table.create()),
      timeline: this.timeline(),
      fields: this.fields.create(),
    }
  }

  collector(columns: Columns): Collector<State> {
    const tables = this.tables.map((table) => table.collector(columns))
    const errors = compileWherePredicate(this.spec.errors, this.zone, columns)
    const fields = new FieldCollector(columns)
    let timeline = this.timeline()
    return {
      discover: (parsed) => fields.discover(parsed),
      begin: (): void => {
        for (const collector of [...tables, fields]) collector.begin()
        timeline = this.timeline()
      },
      add(selection, count): void {
        timeline.add(selection.batch, count, marksOf(selection.batch, errors))
        for (const table of tables) table.add(selection, count, ONE_PANE)
        fields.add(selection, count)
      },
      finish: () => (pane) =>
        pane > 0
          ? this.create()
          : { tables: tables.map((table) => table.finish(1)(0)), timeline, fields: fields.finish() },
    }
  }

  merge(into: State, other: State): void {
    for (const [i, table] of this.tables.entries()) table.merge(into.tables[i], other.tables[i])
    into.timeline.merge(other.timeline)
    this.fields.merge(into.fields, other.fields)
  }

  bound(state: State, endless: boolean): string | undefined {
    const warnings = this.parts(state).map(([table, groups]) => table.bound(groups, endless))
    return warnings.some(Boolean)
      ? 'the report has outgrown --memory, so the figures marked ~ are approximate'
      : undefined
  }

  size(state: State): number {
    return this.parts(state).reduce((sum, [table, groups]) => sum + table.size(groups), state.timeline.bytes)
  }

  save({ tables, timeline, fields }: State, out: ByteWriter): void {
    for (const [i, table] of this.tables.entries()) table.save(tables[i], out)
    timeline.save(out)
    this.fields.save(fields, out)
  }

  load(from: ByteReader): State {
    const tables = this.tables.map((table) => table.load(from))
    return { tables, timeline: this.timeline().load(from), fields: this.fields.load(from) }
  }

  report({ tables, timeline, fields }: State, seconds?: number): ResultTable {
    const [[, main], ...others] = this.views.map(
      ({ name, aggregate, index }) => [name, aggregate.report(tables[index], seconds)] as const,
    )
    return {
      ...main,
      tables: { ...Object.fromEntries(others), timeline: timeline.report(), ...this.fields.report(fields) },
    }
  }

  private timeline(): Timeline {
    return new Timeline(this.floor, this.spec.step)
  }

  private parts({ tables, fields }: State): [GroupBy, Groups][] {
    return [...this.tables.map((table, i): [GroupBy, Groups] => [table, tables[i]]), ...this.fields.parts(fields)]
  }
}
