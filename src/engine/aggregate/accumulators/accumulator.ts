import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { Batch } from '../../scan/batch.ts'
import type { Columns } from '../../scan/columns.ts'
import type { Selection } from '../aggregate.ts'

/** Some records of a batch, and the row of the table that each belongs to. */
export interface Records {
  selection: Selection
  batch: Batch
  count: number
  /** Their rows in the batch. */
  indexes: Uint16Array
  rows: Int32Array
}

/** A running value for every row of a table, held in flat arrays. Measures are computed from these. */
export interface Accumulator {
  /** Makes room for this many rows. New rows are empty. */
  resize(rows: number): void
  /** Empties the first `rows` rows, which are all that have been used. */
  clear(rows: number): void
  /** Adds saved values, the first to `rows[0]` and so on. In a sliding window, a `sign` of -1 takes them out again. */
  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void
}

/** An accumulator that can be filled from records and saved. */
export interface Collecting extends Accumulator {
  /** Adds the columns that it reads, and returns the function that adds records to it. */
  collector(columns: Columns, zone: Zone): (records: Records) => void
  /** Writes the values of `rows[from]` up to `rows[to - 1]`. */
  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void
}

/** An accumulator of a sliding window, from which a pane can be taken out again. */
export interface Retracting extends Accumulator {
  /** Adds one row to another, or takes it out. Without this, the rows that are not shown get no figure. */
  fold?(into: number, from: number, sign: number): void
}

/** One kind of accumulator, for one input. `V` is what measures can read of it. */
export interface AccumulatorType<V> {
  /** Measures that ask for the same id share one accumulator. */
  id: string
  /** Set if its value for the rows that are not shown would cost too much to be worth giving. */
  costly?: boolean
  /** Set if it takes the earlier records of `--compare`, in place of a window's own. */
  earlier?: boolean
  create(): Collecting & V
  /** Only needed if what `create` makes cannot take values out again. */
  createRetracting?(): Retracting & V
}

/** A longer copy of an array, if it has fewer than `length` items. */
export function grown<A extends Float64Array | Int32Array>(array: A, length: number, empty = 0): A {
  if (length <= array.length) return array
  const longer = new (array.constructor as new (length: number) => A)(Math.max(length, array.length * 2, 64))
  longer.set(array)
  if (empty !== 0) longer.fill(empty, array.length)
  return longer
}

/** Sets the first items of an array. A table is cleared for every window, and for a few rows a loop is much faster. */
export function reset(array: Float64Array | Int32Array, length: number, empty = 0): void {
  if (length > 32) array.fill(empty, 0, length)
  else for (let i = 0; i < length; i++) array[i] = empty
}
