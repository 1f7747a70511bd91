import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { DAY, HOUR, MINUTE } from '../../../base/time/zone.ts'
import type { Batch } from '../../scan/batch.ts'
import { figuresOnly, type ResultTable } from '../result.ts'

/** The start of the step of some length that holds a time. */
export type Floor = (time: number, step: number) => number

const MOST_STEPS = 10_000
/** Each divides the next, so that a coarser timeline can be made from a finer one. */
const STEPS = [1000, MINUTE, 15 * MINUTE, HOUR, DAY]

/**
 * Records and errors over time, for a period that is not known in advance. It keeps the finest step at which at most
 * `MOST_STEPS` steps have records, which depends on the records alone and not on their order.
 */
export class Timeline {
  private counts = new Map<number, [records: number, errors: number]>()
  private step: number
  private first = Number.POSITIVE_INFINITY
  private last = Number.NEGATIVE_INFINITY

  /** `chosen` is the step that the user asked for, if any. */
  constructor(
    private readonly floor: Floor,
    chosen: number | undefined,
  ) {
    this.step = chosen ?? STEPS[0]
  }

  get bytes(): number {
    return 100 * (this.counts.size + 1)
  }

  /** Adds the first `count` chosen rows of a batch. `errors` has a bit for each row. */
  add({ time, chosen }: Batch, count: number, errors: Uint8Array): void {
    let { first, last } = this
    let counts = [0, 0]
    // Zones differ by whole seconds, so times within one second are in one step, unless steps are finer than that.
    const unit = this.step % 1000 === 0 ? 1000 : 1
    let previous = Number.NaN
    for (let i = 0; i < count; i++) {
      const row = chosen[i]
      const own = time[row]
      if (Number.isNaN(own)) continue
      if (own < first) first = own
      if (own > last) last = own
      if (Math.floor(own / unit) !== previous) {
        previous = Math.floor(own / unit)
        counts = this.countsAt(own)
      }
      counts[0]++
      counts[1] += (errors[row >> 3] >> (row & 7)) & 1
    }
    Object.assign(this, { first, last })
    this.shrink()
  }

  merge(other: Timeline): void {
    if (other.step > this.step) this.coarsen(other.step)
    this.addAll(other.counts)
    this.first = Math.min(this.first, other.first)
    this.last = Math.max(this.last, other.last)
    this.shrink()
  }

  save(out: ByteWriter): void {
    for (const number of [this.step, this.first, this.last]) out.float(number)
    out.count(this.counts.size)
    for (const [start, [records, errors]] of this.counts) {
      out.float(start)
      out.count(records)
      out.count(errors)
    }
  }

  load(from: ByteReader): this {
    ;[this.step, this.first, this.last] = [from.float(), from.float(), from.float()]
    for (let left = from.count(); left > 0; left--) this.counts.set(from.float(), [from.count(), from.count()])
    return this
  }

  /** A row for each step that has records, in order. Its key is its start. */
  report(): ResultTable {
    const { step, first, last } = this
    const rows = [...this.counts]
      .sort(([a], [b]) => a - b)
      .map(([start, [records, errors]]) => ({ key: [start], records, figures: { errors } }))
    const records = rows.reduce((sum, row) => sum + row.records, 0)
    return { ...figuresOnly(records, records > 0 ? { step, first, last } : {}), rows, groups: rows.length }
  }

  private countsAt(time: number): [number, number] {
    const start = this.floor(time, this.step)
    let counts = this.counts.get(start)
    if (!counts) {
      counts = [0, 0]
      this.counts.set(start, counts)
    }
    return counts
  }

  private addAll(others: Timeline['counts']): void {
    for (const [start, [records, errors]] of others) {
      const counts = this.countsAt(start)
      counts[0] += records
      counts[1] += errors
    }
  }

  private coarsen(step: number): void {
    const finer = this.counts
    this.counts = new Map()
    this.step = step
    this.addAll(finer)
  }

  private shrink(): void {
    while (this.counts.size > MOST_STEPS) {
      const round = STEPS.find((step) => step > this.step && step % this.step === 0)
      this.coarsen(round ?? this.step * 10)
    }
  }
}
