import type { ByteReader } from '../binary/reader.ts'
import type { ByteWriter } from '../binary/writer.ts'
import { ROWS } from '../scan/batch.ts'
import { Sketch } from './sketch.ts'

export const STAT_NAMES = ['errors', 'bytes', 'sum', 'p50', 'p95', 'p99', 'max'] as const
export type StatName = (typeof STAT_NAMES)[number]

const SHARES = [0.5, 0.95, 0.99]
const gathered = new Float64Array(ROWS)

/** What `--stats` adds to a row. */
export class RequestStats {
  private errors = 0
  private bytes = 0
  /** Whole microseconds add up the same in any order, which fractions of a second do not. */
  private microseconds = 0
  private max = 0
  private durations = new Sketch()
  /** In a sliding window: the maximum of each pane, since a maximum cannot be subtracted. */
  private maxima: Map<number, number> | undefined

  /** Adds `rows[from]` up to `rows[to - 1]`. A value is NaN where the record lacks it. */
  add(
    statuses: Float64Array,
    sizes: Float64Array,
    durations: Float64Array,
    rows: Uint16Array,
    from: number,
    to: number,
  ): void {
    let { errors, bytes, microseconds, max } = this
    let timed = 0
    for (let i = from; i < to; i++) {
      const row = rows[i]
      const duration = durations[row]
      errors += +(statuses[row] >= 500) & +(statuses[row] < 600)
      if (sizes[row] > 0) bytes += sizes[row]
      if (!(duration >= 0)) continue
      microseconds += Math.floor(duration * 1e6 + 0.5)
      if (duration > max) max = duration
      gathered[timed++] = duration
    }
    this.durations.add(gathered, timed)
    this.errors = errors
    this.bytes = bytes
    this.microseconds = microseconds
    this.max = max
  }

  merge(other: RequestStats, sign = 1): void {
    this.errors += other.errors * sign
    this.bytes += other.bytes * sign
    this.microseconds += other.microseconds * sign
    this.max = Math.max(this.max, other.max)
    this.durations.merge(other.durations, sign)
  }

  /** A merge that a `sign` of -1 undoes. */
  roll(other: RequestStats, sign: number): void {
    this.merge(other, sign)
    this.maxima ??= new Map()
    const panes = (this.maxima.get(other.max) ?? 0) + sign
    if (panes > 0) this.maxima.set(other.max, panes)
    else if (this.maxima.delete(other.max) && other.max === this.max) {
      this.max = [...this.maxima.keys()].reduce((a, b) => Math.max(a, b), 0)
    }
  }

  /** Durations are null when no record had one. */
  figures(): Record<StatName, number | null> {
    const { errors, bytes, max, durations } = this
    if (durations.count === 0) return { errors, bytes, sum: null, p50: null, p95: null, p99: null, max: null }
    const [p50, p95, p99] = durations.quantiles(SHARES).map((seconds) => Math.min(max, seconds))
    return { errors, bytes, sum: this.microseconds / 1e6, p50, p95, p99, max }
  }

  save(out: ByteWriter): void {
    out.count(this.errors)
    for (const value of [this.bytes, this.microseconds, this.max]) out.float(value)
    this.durations.save(out)
  }

  static load(from: ByteReader): RequestStats {
    const stats = new RequestStats()
    stats.errors = from.count()
    stats.bytes = from.float()
    stats.microseconds = from.float()
    stats.max = from.float()
    stats.durations = Sketch.load(from)
    return stats
  }
}
