import { type ByteReader, DamagedError } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'

const PAGE = 1000
const PAGES = 20
const MOST_LOOSE = 4096
const NONE = new Uint16Array(0)

const SCALES = Array.from({ length: PAGES }, (_, page) => Number(`1e${page}`))

/** A bucket's page is a power of ten, and its place there a count of nanoseconds. Both are exact in a double. */
function secondsOf(bucket: number): number {
  const page = Math.floor(bucket / PAGE)
  return page < 9 ? (bucket % PAGE) / SCALES[9 - page] : (bucket % PAGE) * SCALES[page - 9]
}

/** How many of a list's values are in each bucket, and in each run of 64 buckets. All zeros between calls. */
const fine = new Int32Array(PAGE * PAGES + 64)
const coarse = new Int32Array(fine.length >> 6)

/** The buckets of some rising ranks in an unordered list. */
function select(buckets: Uint16Array, length: number, ranks: number[]): number[] {
  for (let i = 0; i < length; i++) {
    const bucket = buckets[i]
    fine[bucket]++
    coarse[bucket >> 6]++
  }
  const found: number[] = []
  for (let run = 0, passed = 0; passed < length && run < coarse.length; run++) {
    if (coarse[run] === 0) continue
    let within = passed
    passed += coarse[run]
    for (let bucket = run << 6; found.length < ranks.length && ranks[found.length] <= passed; bucket++) {
      within += fine[bucket]
      while (found.length < ranks.length && ranks[found.length] <= within) found.push(bucket)
    }
    coarse[run] = 0
  }
  for (let i = 0; i < length; i++) fine[buckets[i]] = 0
  return found
}

/**
 * Quantiles of durations, within 0.5% of the nearest-rank value. Buckets are decimal, so a time that was logged with
 * three digits comes back as it was logged.
 */
export class Sketch {
  count = 0
  /** While there are few values, the bucket of each; after that, pages of counts by bucket. */
  private loose = NONE
  private pages: (Float64Array | undefined)[] | undefined

  /** Adds values by their buckets, which the kernel gives. */
  add(buckets: Uint16Array): void {
    if (this.makeRoom(buckets.length)) {
      this.loose.set(buckets, this.count)
      this.count += buckets.length
    } else this.putAll(buckets, buckets.length, 1)
  }

  /** Adds another sketch, or with a `sign` of -1 takes out one that was added. */
  merge(other: Sketch, sign = 1): void {
    const { loose, count } = other
    if (other.pages) other.eachInPages((bucket, times) => this.put(bucket, times * sign))
    else if (this.pages) this.putAll(loose, count, sign)
    else if (sign > 0) this.add(loose.subarray(0, count))
    else for (let i = 0; i < count; i++) this.loose[this.loose.indexOf(loose[i])] = this.loose[--this.count]
  }

  /** For some rising shares. It must not be empty. */
  quantiles(shares: number[]): number[] {
    // The nudge keeps 0.95 * 20 from rounding up to the twentieth value.
    const ranks = shares.map((share) => Math.max(1, Math.ceil(share * this.count - 1e-9)))
    if (!this.pages) return select(this.loose, this.count, ranks).map(secondsOf)
    const found: number[] = []
    let passed = 0
    this.eachInPages((bucket, times) => {
      passed += times
      while (found.length < ranks.length && ranks[found.length] <= passed) found.push(secondsOf(bucket))
    })
    return found
  }

  /** The list, then each bucket in the pages as its number plus one and its count, then a zero. */
  save(out: ByteWriter): void {
    out.bytes(this.loose.subarray(0, this.pages ? 0 : this.count))
    this.eachInPages((bucket, times) => {
      out.count(bucket + 1)
      out.count(times)
    })
    out.count(0)
  }

  static load(from: ByteReader): Sketch {
    const sketch = new Sketch()
    const bytes = from.bytes()
    sketch.count = bytes.length >> 1
    sketch.loose = new Uint16Array(sketch.count)
    new Uint8Array(sketch.loose.buffer).set(bytes.subarray(0, sketch.count * 2))
    for (let code = from.count(); code > 0; code = from.count()) {
      if (code > PAGE * PAGES) throw new DamagedError('a sketch in it has no such bucket')
      sketch.put(code - 1, from.count())
    }
    return sketch
  }

  /** False once the values belong in pages. */
  private makeRoom(more: number): boolean {
    const needed = this.count + more
    if (needed > MOST_LOOSE) this.toPages()
    if (!this.pages && needed > this.loose.length) {
      const longer = new Uint16Array(Math.min(MOST_LOOSE, Math.max(needed * 4, 16)))
      longer.set(this.loose)
      this.loose = longer
    }
    return !this.pages
  }

  private toPages(): (Float64Array | undefined)[] {
    if (this.pages) return this.pages
    const { loose, count } = this
    const pages = Array<Float64Array | undefined>(PAGES).fill(undefined)
    this.pages = pages
    this.loose = NONE
    this.count = 0
    this.putAll(loose, count, 1)
    return pages
  }

  private put(bucket: number, times: number): void {
    const pages = this.pages ?? this.toPages()
    const page = (bucket / PAGE) | 0
    pages[page] ??= new Float64Array(PAGE)
    pages[page][bucket - page * PAGE] += times
    this.count += times
  }

  private putAll(buckets: Uint16Array, count: number, times: number): void {
    const pages = this.toPages()
    for (let i = 0; i < count; i++) {
      const page = (buckets[i] / PAGE) | 0
      pages[page] ??= new Float64Array(PAGE)
      pages[page][buckets[i] - page * PAGE] += times
    }
    this.count += count * times
  }

  /** In order. */
  private eachInPages(visit: (bucket: number, times: number) => void): void {
    this.pages?.forEach((counts, page) => {
      for (let i = 0; counts && i < PAGE; i++) if (counts[i] !== 0) visit(page * PAGE + i, counts[i])
    })
  }
}
