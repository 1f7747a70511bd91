import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { Columns } from '../../scan/columns.ts'
import { compileWherePredicate } from '../../scan/filter.ts'
import { marksOf, type Predicate, withAny } from '../../scan/predicates.ts'
import { type AccumulatorType, type Collecting, grown, type Records, type Retracting, reset } from './accumulator.ts'
import { readColumn, writeRows } from './number-column.ts'

type Test = (columns: Columns, zone: Zone) => Predicate

/** How many records each row has, or how many of them pass a test. */
export class Count implements Collecting, Retracting {
  values = new Float64Array(0)

  constructor(private readonly test?: Test) {}

  resize(rows: number): void {
    this.values = grown(this.values, rows)
  }

  clear(rows: number): void {
    reset(this.values, rows)
  }

  collector(columns: Columns, zone: Zone): (records: Records) => void {
    const predicate = this.test?.(columns, zone)
    if (!predicate) {
      return ({ count, rows }) => {
        const { values } = this
        for (let i = 0; i < count; i++) values[rows[i]]++
      }
    }
    return ({ batch, count, indexes, rows }) => {
      const { values } = this
      const marks = marksOf(batch, predicate)
      for (let i = 0; i < count; i++) values[rows[i]] += (marks[indexes[i] >> 3] >> (indexes[i] & 7)) & 1
    }
  }

  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    writeRows(out, this.values, rows, from, to)
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    const { values } = this
    const column = readColumn(from, count)
    for (let i = 0; i < count; i++) values[rows[i]] += column[i] * sign
  }

  fold(into: number, from: number, sign: number): void {
    this.values[into] += this.values[from] * sign
  }
}

export const RECORDS: AccumulatorType<Count> = { id: 'records', create: () => new Count() }

/** Counts the records that pass a `--where` expression. */
export function countOf(condition: string): AccumulatorType<Count> {
  return {
    id: `count ${condition}`,
    create: () => new Count((columns, zone) => compileWherePredicate(condition, zone, columns)),
  }
}

/** Counts the records that have a field. */
export function countWith(field: string): AccumulatorType<Count> {
  return { id: `with ${field}`, create: () => new Count((columns) => withAny([columns.add({ kind: 'hash', field })])) }
}
