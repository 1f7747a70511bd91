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

/** Reads the rows of one result. It is a class, since a log of small windows would spend long on making closures. */
class RowReader {
  /** The measures that have given an estimate. */
  estimates: string[] | undefined

  constructor(
    private readonly table: GroupTable<Accumulator>,
    private readonly facts: TableFacts,
  ) {
    this.estimates = facts.shortfall ? table.measures.map(({ name }) => name) : undefined
  }

  figures(row: number, measures = this.table.measures, seconds = this.facts.seconds): Figures {
    const figures: Figures = {}
    for (let i = 0; i < measures.length; i++) {
      const { name, reads, valueAt, textAt, isEstimate } = measures[i]
      const unknown = row <= UNMATCHED && this.isUnknown(row, reads)
      figures[name] = unknown ? null : (textAt ?? valueAt)(row, seconds)
      if (!unknown && isEstimate?.(row) && !this.estimates?.includes(name))
        this.estimates = [...(this.estimates ?? []), name]
    }
    return figures
  }

  /** Under `--compare`, adds a row's earlier figures. */
  compared<R extends Pick<Remainder, 'previous'>>(target: R, row: number): R {
    const { table } = this
    if (!table.earlier) return target
    const { counts, measures } = table.earlier
    target.previous =
      counts.values[row] > 0 ? this.figures(row, measures, table.earlierSeconds(this.facts.seconds)) : null
    return target
  }

  remainder(row: number): Remainder | undefined {
    const records = this.table.own.values[row]
    return records > 0 ? this.compared<Remainder>({ records, figures: this.figures(row) }, row) : undefined
  }

  /** Under `--compare`, adds what concerns all the rows together. */
  whole(result: ResultTable): ResultTable {
    const { earlier, spec } = this.table
    if (!earlier) return result
    const earlierPeriod = spec.total || spec.compare?.global ? spec.compare?.period : undefined
    return { ...this.compared(result, ALL), estimates: this.estimates, earlierPeriod }
  }

  private isUnknown(row: number, reads: number[]): boolean {
    for (const i of reads)
      if ((this.facts.countsOnly && i > 0) || (row === OTHER && this.table.types[i].costly)) return true
    return false
  }
}

function keylessResult(table: GroupTable<Accumulator>, reader: RowReader, seconds: number): ResultTable {
  const [records, all] = [table.own.values[ALL], reader.figures(ALL)]
  const result = reader.whole({ ...figuresOnly(records, all), estimates: reader.estimates })
  reader.compared(result.rows[0], ALL)
  const passes = table.spec.having?.holds((i) => table.tested[i].valueAt(ALL, seconds)) ?? true
  return passes ? result : { ...result, rows: [], other: { records, figures: all } }
}

/** Reads the result from a table in which the `shown` rows and the reserved ones are complete. */
export function resultOf(table: GroupTable<Accumulator>, shown: number[], facts: TableFacts): ResultTable {
  const reader = new RowReader(table, facts)
  if (table.spec.keys.length === 0) return keylessResult(table, reader, facts.seconds)
  const { values } = table.own
  const all = reader.figures(ALL)
  const rows: ResultRow[] = new Array(shown.length)
  for (let i = 0; i < shown.length; i++) {
    const row = shown[i]
    rows[i] = reader.compared<ResultRow>(
      { key: table.index.keyOf(row), records: values[row], figures: reader.figures(row) },
      row,
    )
  }
  const other = reader.remainder(OTHER)
  const unmatched = reader.remainder(UNMATCHED)
  const { groups, shortfall } = facts
  return reader.whole({
    records: values[ALL],
    all,
    rows,
    groups,
    other,
    unmatched,
    estimates: reader.estimates,
    shortfall,
  })
}
