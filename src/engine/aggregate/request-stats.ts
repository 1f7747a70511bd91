import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { Sketch } from './sketch.ts'

export const STAT_NAMES = ['errors', 'bytes', 'sum', 'p50', 'p95', 'p99', 'max'] as const
export type StatName = (typeof STAT_NAMES)[number]

const SHARES = [0.5, 0.95, 0.99]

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

  /** Takes what the kernel's `sumRequests` found. */
  add(sums: Float64Array, buckets: Uint16Array): void {
    this.errors += sums[0]
    this.bytes += sums[1]
    this.microseconds += sums[2]
    this.max = Math.max(this.max, sums[3])
    this.durations.add(buckets)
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
