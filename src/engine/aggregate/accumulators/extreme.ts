import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Columns } from '../../scan/columns.ts'
import { cellsOf, numberColumn } from '../../scan/predicates.ts'
import { type AccumulatorType, type Collecting, grown, type Records, type Retracting, reset } from './accumulator.ts'
import { readColumn, writeRows } from './number-column.ts'
import { RowBags } from './row-bags.ts'

const NONE = Number.NEGATIVE_INFINITY

export interface ExtremeView {
  /** Null if the row has no values. */
  extremeOf(row: number): number | null
}

/** The greatest value of a field. With a `direction` of -1 it keeps the greatest negated value, and so the least. */
export class Extreme implements Collecting, ExtremeView {
  values = new Float64Array(0)

  constructor(
    private readonly field: string,
    private readonly direction: number,
  ) {}

  extremeOf(row: number): number | null {
    // Adding zero turns -0 into 0, which would otherwise depend on the order of the records.
    return this.values[row] === NONE ? null : this.values[row] * this.direction + 0
  }

  resize(rows: number): void {
    this.values = grown(this.values, rows, NONE)
  }

  clear(rows: number): void {
    reset(this.values, rows, NONE)
  }

  collector(columns: Columns): (records: Records) => void {
    const column = numberColumn(columns, this.field)
    return ({ batch, count, indexes, rows }) => {
      const { values, direction } = this
      const cells = cellsOf(batch, column)
      for (let i = 0; i < count; i++) {
        const value = cells[indexes[i]] * direction
        if (value > values[rows[i]]) values[rows[i]] = value
      }
    }
  }

  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    writeRows(out, this.values, rows, from, to)
  }

  merge(from: ByteReader, rows: Int32Array, count: number): void {
    const { values } = this
    const column = readColumn(from, count)
    for (let i = 0; i < count; i++) if (column[i] > values[rows[i]]) values[rows[i]] = column[i]
  }
}

/** Keeps the extreme of every pane, and looks through them only when the greatest has left. */
class SlidingExtreme extends RowBags implements Retracting, ExtremeView {
  /** NaN where it must be looked for. */
  private greatest = new Float64Array(0)

  constructor(private readonly direction: number) {
    super()
  }

  extremeOf(row: number): number | null {
    if (Number.isNaN(this.greatest[row])) {
      this.greatest[row] = NONE
      for (const value of this.of(row)?.keys() ?? []) this.greatest[row] = Math.max(this.greatest[row], value)
    }
    return this.greatest[row] === NONE ? null : this.greatest[row] * this.direction + 0
  }

  override resize(rows: number): void {
    super.resize(rows)
    this.greatest = grown(this.greatest, rows, NONE)
  }

  override clear(rows: number): void {
    super.clear(rows)
    reset(this.greatest, rows, NONE)
  }

  override change(row: number, value: number, by: number): number {
    const times = super.change(row, value, by)
    if (times > 0) this.greatest[row] = Math.max(this.greatest[row], value)
    else if (value === this.greatest[row]) this.greatest[row] = Number.NaN
    return times
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    const column = readColumn(from, count)
    for (let i = 0; i < count; i++) if (column[i] !== NONE) this.change(rows[i], column[i], sign)
  }
}

export function extremeOf(kind: 'min' | 'max', field: string): AccumulatorType<ExtremeView> {
  const direction = kind === 'max' ? 1 : -1
  return {
    id: `${kind} ${field}`,
    create: () => new Extreme(field, direction),
    createRetracting: () => new SlidingExtreme(direction),
  }
}
