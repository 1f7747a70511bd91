import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Columns } from '../../scan/columns.ts'
import { cellsOf, numberColumn } from '../../scan/predicates.ts'
import { type AccumulatorType, type Collecting, grown, type Records, type Retracting, reset } from './accumulator.ts'

// A row is four numbers: how many values it has, and their sum in units, billionths, and billionths of those.
const [COUNT, UNITS, NANOS, ATTOS, WIDTH] = [0, 1, 2, 3, 4]
const BILLION = 1e9
/** Two whole numbers below this add exactly in a double. */
const LIMIT = 2 ** 51
const SCALES = [0n, 10n ** 18n, 10n ** 9n, 1n]

/**
 * The sum of a field, in fixed point with 18 decimal places. Floating-point addition rounds differently in each order,
 * so its result would depend on how the input was split between threads.
 */
class Sum implements Collecting, Retracting {
  private parts = new Float64Array(0)
  /** By row: what has outgrown `parts`, in units of the last place. */
  private readonly overflow = new Map<number, bigint>()

  constructor(
    private readonly field: string,
    private readonly decimals?: number,
  ) {}

  countOf(row: number): number {
    return this.parts[row * WIDTH + COUNT]
  }

  /** Null if the row has no values. Both ways round the same exact number once, so they agree. */
  totalOf(row: number): number | null {
    const { parts, overflow } = this
    const at = row * WIDTH
    if (parts[at + COUNT] === 0) return null
    if (parts[at + ATTOS] === 0 && !overflow.has(row)) {
      if (parts[at + NANOS] === 0) return parts[at + UNITS]
      if (Math.abs(parts[at + UNITS]) < LIMIT / BILLION)
        return (parts[at + UNITS] * BILLION + parts[at + NANOS]) / BILLION
    }
    let total = overflow.get(row) ?? 0n
    for (const part of [UNITS, NANOS, ATTOS]) total += BigInt(parts[at + part]) * SCALES[part]
    return Number(`${total}e-18`)
  }

  resize(rows: number): void {
    this.parts = grown(this.parts, rows * WIDTH)
  }

  clear(rows: number): void {
    reset(this.parts, rows * WIDTH)
    if (this.overflow.size > 0) this.overflow.clear()
  }

  /** Adds `count` values whose sum is `value`. */
  add(row: number, value: number, count: number): void {
    this.parts[row * WIDTH + COUNT] += count
    const units = Math.trunc(value)
    this.addPart(row, UNITS, units)
    if (units === value) return
    const exact = (value - units) * BILLION
    const nanos = Math.floor(exact + 0.5)
    this.addPart(row, NANOS, nanos)
    // Anything within the double's own precision is an artefact of binary fractions, and no part of the logged number.
    if (Math.abs(exact - nanos) > Math.abs(value) * (BILLION * Number.EPSILON)) {
      this.addPart(row, ATTOS, Math.round((exact - nanos) * BILLION))
    }
  }

  collector(columns: Columns): (records: Records) => void {
    const column = numberColumn(columns, this.field)
    const scale = this.decimals === undefined ? 0 : 10 ** this.decimals
    return ({ batch, count, indexes, rows }) => {
      const cells = cellsOf(batch, column)
      for (let i = 0; i < count; i++) {
        const value = cells[indexes[i]]
        if (!Number.isNaN(value)) this.add(rows[i], scale === 0 ? value : Math.floor(value * scale + 0.5) / scale, 1)
      }
    }
  }

  /** The count, with a bit for each later part that is not zero, and then those parts. */
  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    const { parts, overflow } = this
    for (let i = from; i < to; i++) {
      const at = rows[i] * WIDTH
      const large = overflow.size > 0 ? overflow.get(rows[i]) : undefined
      let present = large === undefined ? 0 : 1
      for (let part = UNITS; part < WIDTH; part++) if (parts[at + part] !== 0) present |= 1 << part
      out.count(parts[at + COUNT] * 16 + present)
      for (let part = UNITS; part < WIDTH; part++) if (parts[at + part] !== 0) out.integer(parts[at + part])
      if (large !== undefined) out.text(String(large))
    }
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    for (let i = 0; i < count; i++) {
      const head = from.count()
      const present = head & 15
      this.parts[rows[i] * WIDTH + COUNT] += ((head - present) / 16) * sign
      for (let part = UNITS; part < WIDTH; part++)
        if (present & (1 << part)) this.addPart(rows[i], part, from.integer() * sign)
      if (present & 1) this.addLarge(rows[i], BigInt(from.text()) * BigInt(sign))
    }
  }

  fold(into: number, from: number, sign: number): void {
    this.parts[into * WIDTH + COUNT] += this.countOf(from) * sign
    for (let part = UNITS; part < WIDTH; part++) this.addPart(into, part, this.parts[from * WIDTH + part] * sign)
    if (this.overflow.has(from)) this.addLarge(into, (this.overflow.get(from) as bigint) * BigInt(sign))
  }

  private addPart(row: number, part: number, amount: number): void {
    const at = row * WIDTH + part
    const sum = this.parts[at] + amount
    if (Math.abs(sum) < LIMIT) this.parts[at] = sum
    else {
      this.addLarge(row, (BigInt(this.parts[at]) + BigInt(amount)) * SCALES[part])
      this.parts[at] = 0
    }
  }

  private addLarge(row: number, amount: bigint): void {
    this.overflow.set(row, (this.overflow.get(row) ?? 0n) + amount)
  }
}

export function sumOf(field: string, decimals?: number): AccumulatorType<Sum> {
  return { id: `sum ${decimals} ${field}`, create: () => new Sum(field, decimals) }
}
