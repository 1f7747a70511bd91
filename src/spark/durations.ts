import type { ByteReader } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'

/** Longer times are cut to five digits, which bounds how many different ones there can be. */
const EXACT_BELOW = 100_000
const PER_DECADE = 90_000
/** Enough for any two times that an event can hold. */
const DECADES = 9

function bucketOf(length: number): number {
  let bucket = 0
  for (; length >= EXACT_BELOW; length = Math.floor(length / 10)) bucket += PER_DECADE
  return bucket + length
}

function lengthOf(bucket: number): number {
  const decade = Math.max(0, Math.floor((bucket - EXACT_BELOW) / PER_DECADE) + 1)
  return (bucket - decade * PER_DECADE) * 10 ** decade
}

/** How long finished tasks took, in milliseconds. */
export class Durations {
  count = 0
  sum = 0
  longest = 0
  /** A count for each bucket. The system commits memory only for the parts that are used. */
  private readonly counts = new Float64Array(EXACT_BELOW + DECADES * PER_DECADE)

  /** `times` is -1 to remove a duration. A longer one always replaces it, so `longest` stays right. */
  add(length: number, times: 1 | -1): void {
    this.counts[bucketOf(length)] += times
    this.count += times
    this.sum += length * times
    if (length > this.longest) this.longest = length
  }

  /** By nearest rank. */
  percentile(percent: number): number | undefined {
    if (this.count === 0) return undefined
    let bucket = -1
    for (let left = Math.ceil((this.count * percent) / 100); left > 0; ) left -= this.counts[++bucket]
    return lengthOf(bucket)
  }

  save(out: ByteWriter): void {
    out.float(this.sum)
    out.count(this.count)
    out.count(this.longest)
    for (let bucket = 0, left = this.count; left > 0; left -= this.counts[bucket++]) {
      if (this.counts[bucket] === 0) continue
      out.count(bucket)
      out.count(this.counts[bucket])
    }
  }

  static load(from: ByteReader): Durations {
    const durations = Object.assign(new Durations(), { sum: from.float(), count: from.count(), longest: from.count() })
    for (let left = durations.count; left > 0; ) {
      const [bucket, times] = [from.count(), from.count()]
      durations.counts[bucket] = times
      left -= times
    }
    return durations
  }
}
