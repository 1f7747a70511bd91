import { type Batch, ROWS } from './batch.ts'
import type { Columns } from './columns.ts'

/** Marks the rows of a batch that pass some test, in one of the kernel's slots. It may spoil the slots after that. */
export type Predicate = (batch: Batch, slot: number) => void

/** Stands for a column's index. */
export const TIME = -1

/** The index of the column that holds a field as a number. */
export function numberColumn(columns: Columns, field: string): number {
  columns.readsTime ||= field === 'time'
  return field === 'time' ? TIME : columns.add({ kind: 'number', field })
}

export const cellsOf = (batch: Batch, column: number): Float64Array =>
  column === TIME ? batch.time : batch.numbers[column]

/** The next double after a number, upwards or with a `step` of -1 downwards: the closed form of an open bound. */
export function beside(value: number, step: 1 | -1): number {
  if (value === 0) return step * Number.MIN_VALUE
  const double = Float64Array.of(value)
  new BigInt64Array(double.buffer)[0] += BigInt(value > 0 ? step : -step)
  return double[0]
}

/** The rows whose cells are in [low, high]. An absent number is in no range. */
export function within(column: number, low: number, high = low): Predicate {
  return (batch, slot) => batch.kernel.markWithin(slot, cellsOf(batch, column).byteOffset, batch.length, low, high)
}

/** The rows that have a number in a column. */
export function withNumber(column: number): Predicate {
  return within(column, Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY)
}

/** The rows whose text has no length. A text cell has that in its high half, so as a double it is then below 2^32 steps. */
export function withoutText(column: number): Predicate {
  return within(column, 0, (2 ** 32 - 1) * Number.MIN_VALUE)
}

/** The rows whose cells are the hash of some text. */
export function withHash(column: number, text: string): Predicate {
  let hash: bigint | undefined
  return (batch, slot) => {
    hash ??= batch.hashOf(text)
    batch.kernel.markEqual(slot, batch.numbers[column].byteOffset, batch.length, hash)
  }
}

/** For a test that is no range. */
export function passing(column: number, test: (cell: number) => boolean): Predicate {
  return (batch, slot) => {
    const cells = cellsOf(batch, column)
    const marks = batch.slots.subarray((slot * ROWS) / 8, ((slot + 1) * ROWS) / 8).fill(0)
    for (let row = 0; row < batch.length; row++) if (test(cells[row])) marks[row >> 3] |= 1 << (row & 7)
  }
}

export function not(predicate: Predicate): Predicate {
  return (batch, slot) => {
    predicate(batch, slot)
    batch.kernel.invertMarks(slot)
  }
}

const EVERY_ROW = not(within(TIME, Number.NaN))

export function joined(kind: 'and' | 'or', predicates: Predicate[]): Predicate {
  if (predicates.length <= 1) return predicates[0] ?? (kind === 'and' ? EVERY_ROW : not(EVERY_ROW))
  return (batch, slot) => {
    for (let i = 0; i < predicates.length; i++) {
      predicates[i](batch, i === 0 ? slot : slot + 1)
      if (i > 0) batch.kernel.joinMarks(slot, kind === 'or' ? 1 : 0)
    }
  }
}

/** The rows in which any of some columns is not zero. */
export function withAny(columns: number[]): Predicate {
  const zeros = columns.map((column) => within(column, 0))
  return not(joined('and', zeros))
}

/** Lists the marked rows in `batch.chosen`, and returns how many they are. */
export function choose(batch: Batch, predicate: Predicate): number {
  predicate(batch, 0)
  return batch.kernel.listMarked(0, batch.length, batch.chosen.byteOffset)
}

/** A bit for each row, set if it passes. The bits hold until the next test. */
export function marksOf(batch: Batch, predicate: Predicate): Uint8Array {
  predicate(batch, 0)
  return batch.slots
}
