import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Columns } from '../../scan/columns.ts'
import { cellsOf, numberColumn } from '../../scan/predicates.ts'
import { type AccumulatorType, type Collecting, grown, type Records, type Retracting, reset } from './accumulator.ts'
import { readColumn, writeRows } from './number-column.ts'

const BILLION = 1e9
/** Two whole numbers below this add exactly in a double. */
const LIMIT = 2 ** 51

/** One limb of the rows' sums: a whole number of some unit. */
class Limb {
  values = new Float64Array(0)
  /** Whether any row may have a value. Most fields need only one limb or two. */
  used = false

  /** `scale` is the limb's unit in units of the last place. `overflow` takes what outgrows a double, by row. */
  constructor(
    readonly scale: bigint,
    private readonly overflow: Map<number, bigint>,
  ) {}

  add(row: number, amount: number): void {
    const sum = this.values[row] + amount
    this.used = true
    if (Math.abs(sum) < LIMIT) this.values[row] = sum
    else this.carry(row, amount)
  }

  addAll(rows: Int32Array, amounts: Float64Array, count: number, sign: number): void {
    const { values } = this
    this.used = true
    for (let i = 0; i < count; i++) {
      const sum = values[rows[i]] + amounts[i] * sign
      if (Math.abs(sum) < LIMIT) values[rows[i]] = sum
      else this.carry(rows[i], amounts[i] * sign)
    }
  }

  /** Moves a row's value, with an amount added, to the overflow. */
  carry(row: number, amount: number | bigint): void {
    const { overflow, values } = this
    overflow.set(row, (overflow.get(row) ?? 0n) + (BigInt(values[row]) + BigInt(amount)) * this.scale)
    values[row] = 0
  }
}

/**
 * The sum of a field, in fixed point with 18 decimal places. Floating-point addition rounds differently in each order,
 * so its result would depend on how the input was split between threads.
 */
class Sum implements Collecting, Retracting {
  private readonly overflow = new Map<number, bigint>()
  /** How many values each row has. It is added as a limb is, but is no part of the sum. */
  private readonly counts = new Limb(0n, this.overflow)
  private readonly units = new Limb(10n ** 18n, this.overflow)
  private readonly nanos = new Limb(10n ** 9n, this.overflow)
  private readonly attos = new Limb(1n, this.overflow)
  private readonly limbs = [this.counts, this.units, this.nanos, this.attos]

  constructor(
    private readonly field: string,
    private readonly decimals?: number,
  ) {}

  countOf(row: number): number {
    return this.counts.values[row]
  }

  /** Null if the row has no values. Both ways round the same exact number once, so they agree. */
  totalOf(row: number): number | null {
    if (this.countOf(row) === 0) return null
    const units = this.units.values[row]
    const nanos = this.nanos.values[row]
    if (this.attos.values[row] === 0 && !this.overflow.has(row)) {
      if (nanos === 0) return units
      if (Math.abs(units) < LIMIT / BILLION) return (units * BILLION + nanos) / BILLION
    }
    const total = this.limbs.reduce(
      (sum, limb) => sum + BigInt(limb.values[row]) * limb.scale,
      this.overflow.get(row) ?? 0n,
    )
    return Number(`${total}e-18`)
  }

  resize(rows: number): void {
    if (rows > this.counts.values.length) for (const limb of this.limbs) limb.values = grown(limb.values, rows)
  }

  clear(rows: number): void {
    for (const limb of this.limbs) {
      if (limb.used) reset(limb.values, rows)
      limb.used = false
    }
    if (this.overflow.size > 0) this.overflow.clear()
  }

  /** Adds `count` values whose sum is `value`. */
  add(row: number, value: number, count: number): void {
    const units = Math.trunc(value)
    this.counts.add(row, count)
    this.units.add(row, units)
    if (units === value) return
    const exact = (value - units) * BILLION
    const nanos = Math.floor(exact + 0.5)
    this.nanos.add(row, nanos)
    // Anything within the double's own precision is an artefact of binary fractions, and no part of the logged number.
    if (Math.abs(exact - nanos) > Math.abs(value) * (BILLION * Number.EPSILON)) {
      this.attos.add(row, Math.round((exact - nanos) * BILLION))
    }
  }

  collector(columns: Columns): (records: Records) => void {
    const column = numberColumn(columns, this.field)
    const scale = this.decimals === undefined ? 0 : 10 ** this.decimals
    return ({ batch, count, indexes, rows }) => {
      const cells = cellsOf(batch, column)
      if (scale > 0) this.addRounded(cells, indexes, rows, count, scale)
      else this.addExact(cells, indexes, rows, count)
    }
  }

  /** The limbs that are in use, and then the rows that have overflowed. */
  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    const { overflow } = this
    for (const limb of this.limbs) {
      out.count(Number(limb.used))
      if (limb.used) writeRows(out, limb.values, rows, from, to)
    }
    for (let i = from; overflow.size > 0 && i < to; i++) {
      if (!overflow.has(rows[i])) continue
      out.count(i - from + 1)
      out.text(String(overflow.get(rows[i])))
    }
    out.count(0)
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    for (const limb of this.limbs) if (from.count() > 0) limb.addAll(rows, readColumn(from, count), count, sign)
    for (let place = from.count(); place > 0; place = from.count())
      this.addLarge(rows[place - 1], BigInt(from.text()), sign)
  }

  fold(into: number, from: number, sign: number): void {
    for (const limb of this.limbs) if (limb.used) limb.add(into, limb.values[from] * sign)
    if (this.overflow.has(from)) this.addLarge(into, this.overflow.get(from) as bigint, sign)
  }

  private addLarge(row: number, amount: bigint, sign: number): void {
    this.overflow.set(row, (this.overflow.get(row) ?? 0n) + amount * BigInt(sign))
  }

  /** Whole numbers, which most fields hold, are added here without a call. */
  private addExact(cells: Float64Array, indexes: Uint16Array, rows: Int32Array, count: number): void {
    const counts = this.counts.values
    const units = this.units.values
    this.counts.used = this.units.used = true
    for (let i = 0; i < count; i++) {
      const value = cells[indexes[i]]
      const row = rows[i]
      if ((value | 0) === value && Math.abs(units[row] + value) < LIMIT) {
        counts[row]++
        units[row] += value
      } else if (!Number.isNaN(value)) this.add(row, value, 1)
    }
  }

  /** A value that is rounded to nine places or fewer is a whole number of the second limb. */
  private addRounded(cells: Float64Array, indexes: Uint16Array, rows: Int32Array, count: number, scale: number): void {
    const counts = this.counts.values
    const nanos = this.nanos.values
    const step = BILLION / scale
    this.counts.used = this.nanos.used = true
    for (let i = 0; i < count; i++) {
      const steps = Math.floor(cells[indexes[i]] * scale + 0.5)
      const row = rows[i]
      if (Math.abs(nanos[row] + steps * step) < LIMIT) {
        counts[row]++
        nanos[row] += steps * step
      } else if (Number.isFinite(steps)) {
        counts[row]++
        this.nanos.carry(row, BigInt(steps) * BigInt(step))
      }
    }
  }
}

export function sumOf(field: string, decimals?: number): AccumulatorType<Sum> {
  return { id: `sum ${decimals} ${field}`, create: () => new Sum(field, decimals) }
}
