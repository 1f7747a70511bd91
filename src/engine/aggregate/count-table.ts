import { RequestStats } from './request-stats.ts'

const ROW_BYTES = 120
const STATS_BYTES = 250
/** Up to this many rows, a search costs less than an index. */
const SEARCHED = 24

/**
 * Records by key. A log can have a million windows of a few rows each, so the rows are columns, and cost no objects.
 */
export class CountTable {
  records = 0
  unmatched = 0
  /** Once rare keys have been dropped: the most by which any row can be short. */
  shortfall = 0
  /** The memory of the rows, but for their sketches. */
  bytes = 0
  readonly keys: string[] = []
  readonly counts: number[] = []
  readonly stats: RequestStats[] | undefined
  private index: Map<string, number> | undefined

  constructor(withStats: boolean) {
    this.stats = withStats ? [] : undefined
  }

  /** The number of a key's row, which is added if there is none. */
  rowOf(key: string): number {
    const { keys } = this
    if (keys.length > SEARCHED) this.index ??= new Map(keys.map((known, row) => [known, row]))
    const row = this.index ? (this.index.get(key) ?? -1) : keys.indexOf(key)
    return row >= 0 ? row : this.append(key, 0, this.stats && new RequestStats())
  }

  /** Adds a row for a key that has none, and returns its number. */
  append(key: string, count: number, stats: RequestStats | undefined): number {
    this.index?.set(key, this.keys.length)
    this.bytes += this.bytesOf(key)
    this.counts.push(count)
    if (stats) this.stats?.push(stats)
    return this.keys.push(key) - 1
  }

  /** The last row takes its place. */
  drop(row: number): void {
    const { keys, counts, stats, index } = this
    const last = keys.length - 1
    this.bytes -= this.bytesOf(keys[row])
    index?.set(keys[last], row)
    index?.delete(keys[row])
    for (const column of [keys, counts, stats] as (unknown[] | undefined)[]) {
      if (!column) continue
      column[row] = column[last]
      column.pop()
    }
  }

  private bytesOf(key: string): number {
    return ROW_BYTES + key.length + (this.stats ? STATS_BYTES : 0)
  }
}
