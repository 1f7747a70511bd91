import type { ByteReader } from '../../../base/binary/reader.ts'
import type { Columns } from '../../scan/columns.ts'
import { cellsOf, numberColumn } from '../../scan/predicates.ts'
import type { AccumulatorType, Collecting, Records, Retracting } from './accumulator.ts'
import { BUCKETS, bucketOf, valueOfBucket } from './buckets.ts'
import { RowBags } from './row-bags.ts'
import { eachList, RowLists } from './row-lists.ts'

export interface HistogramView {
  /** The value at a share of a row's values, by nearest rank. Null if it has none. */
  quantileOf(row: number, share: number): number | null
}

// An item is one word: a bucket, and one base-64 digit of its count with that digit's position. A single value then
// takes four bytes, and a bucket of any count a few times that.
const bucketIn = (item: number): number => item >> 10
const WEIGHTS = Float64Array.from({ length: 1024 }, (_, low) => (low & 63) * 64 ** (low >> 6))
const countIn = (item: number): number => WEIGHTS[item & 1023]
/** A list this short has few repeats, and is left as it is. */
const SHORT = 64

/** Writes the items for a count of one bucket, and returns where they end. */
export function writeItems(words: Int32Array | number[], at: number, bucket: number, count: number): number {
  for (let position = 0; count > 0; position++, count = Math.floor(count / 64)) {
    if ((count & 63) !== 0) words[at++] = (bucket << 10) | (position << 6) | (count & 63)
  }
  return at
}

/** The nudge keeps 0.95 * 20 from rounding up to the twentieth value. */
const rankOf = (share: number, count: number): number => Math.max(1, Math.ceil(share * count - 1e-9))

/** A count for every bucket. It is all zeros between calls, and only the pages in use take memory. */
let counts: Float64Array | undefined

/** How many of a field's values fall in each bucket. */
export class Histogram extends RowLists implements Collecting, HistogramView {
  constructor(private readonly field: string) {
    super(1)
  }

  quantileOf(row: number, share: number): number | null {
    const items = this.listOf(row).sort()
    let count = 0
    for (let i = 0; i < items.length; i++) count += countIn(items[i])
    if (count === 0) return null
    let i = 0
    for (let left = rankOf(share, count) - countIn(items[0]); left > 0; left -= countIn(items[i])) i++
    return valueOfBucket(bucketIn(items[i]))
  }

  collector(columns: Columns): (records: Records) => void {
    const column = numberColumn(columns, this.field)
    return ({ batch, count, indexes, rows }) => {
      this.reserve(count)
      const cells = cellsOf(batch, column)
      const { words, owners } = this
      let { length } = this
      for (let i = 0; i < count; i++) {
        const value = cells[indexes[i]]
        if (Number.isNaN(value)) continue
        words[length] = (bucketOf(value) << 10) | 1
        owners[length++] = rows[i]
      }
      this.length = length
    }
  }

  protected shrink(words: Int32Array, from: number, to: number): number {
    if (to - from <= SHORT) return to
    counts ??= new Float64Array(BUCKETS)
    const seen = counts
    let end = from
    for (let at = from; at < to; at++) {
      const item = words[at]
      if (seen[bucketIn(item)] === 0) words[end++] = bucketIn(item)
      seen[bucketIn(item)] += countIn(item)
    }
    // A sum has no more digits that are not zero than its terms have together, so the items fit where they were.
    const buckets = words.slice(from, end)
    end = from
    for (let i = 0; i < buckets.length; i++) {
      end = writeItems(words, end, buckets[i], seen[buckets[i]])
      seen[buckets[i]] = 0
    }
    return end
  }
}

class SlidingHistogram extends RowBags implements Retracting, HistogramView {
  quantileOf(row: number, share: number): number | null {
    const bag = this.of(row)
    if (!bag) return null
    let count = 0
    for (const times of bag.values()) count += times
    let left = rankOf(share, count)
    for (const bucket of Int32Array.from(bag.keys()).sort()) {
      left -= bag.get(bucket) as number
      if (left <= 0) return valueOfBucket(bucket)
    }
    return null
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    const view = from.view()
    eachList(from, count, (i, at, words) => {
      for (const end = at + words * 4; at < end; at += 4) {
        const item = view.getInt32(at, true)
        this.change(rows[i], bucketIn(item), countIn(item) * sign)
      }
    })
  }
}

export function histogramOf(field: string): AccumulatorType<HistogramView> {
  return {
    id: `histogram ${field}`,
    create: () => new Histogram(field),
    createRetracting: () => new SlidingHistogram(),
  }
}
