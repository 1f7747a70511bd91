import { type ByteReader, DamagedError } from '../binary/reader.ts'
import type { ByteWriter } from '../binary/writer.ts'

const PAGE = 1000
const PAGES = 20
const MOST_LOOSE = 4096
const NO_BUCKET = 'a sketch in it has no such bucket'
const NONE: Uint16Array = new Uint16Array(0)

/** For each page: the nanoseconds in one of its buckets, and those at which the next page begins. */
const SCALES = Float64Array.from({ length: PAGES }, (_, page) => Number(`1e${page}`))
const LIMITS = SCALES.map((scale, page) => (page < PAGES - 1 ? 999.5 * scale : Number.NaN))
/** By a double's exponent: the page of the least number that has it. The others are on that page or the next. */
const FIRST_PAGES = new Uint8Array(4096)
for (let page = 1; page < PAGES; page++) FIRST_PAGES.fill(page, 1023 + Math.ceil(Math.log2(LIMITS[page - 1])), 2048)
const bits = new DataView(new ArrayBuffer(8))

/** Nanoseconds to three significant digits: the power of ten picks the page, and the digits the place in it. */
function bucketOf(seconds: number): number {
  const nanoseconds = seconds * 1e9
  bits.setFloat64(0, nanoseconds, true)
  const first = FIRST_PAGES[bits.getUint32(4, true) >>> 20]
  const page = first + +(nanoseconds >= LIMITS[first])
  const place = nanoseconds / SCALES[page] + 0.5
  return page * PAGE + (place < PAGE ? place | 0 : PAGE - 1)
}

/** Both numbers are exact in a double, so the result is rounded just as its decimal text would be. */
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

/** Typed arrays of their own are slow to make and to collect, so lists come from Node's pool. */
function newList(length: number): Uint16Array {
  const { buffer, byteOffset } = Buffer.allocUnsafe(length * 2)
  return new Uint16Array(buffer, byteOffset, length)
}

/** Fills a list from its saved bytes, and says whether all are buckets. */
function copyList(bytes: Uint8Array, list: Uint16Array): boolean {
  let beyond = 0
  for (let i = 0; i < list.length; i++) {
    const bucket = bytes[i * 2] | (bytes[i * 2 + 1] << 8)
    list[i] = bucket
    beyond |= PAGE * PAGES - 1 - bucket
  }
  return beyond >= 0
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

  /** Adds the first `count` of some values. */
  add(seconds: Float64Array, count: number): void {
    if (this.makeRoom(count)) {
      const { loose, count: at } = this
      for (let i = 0; i < count; i++) loose[at + i] = bucketOf(seconds[i])
      this.count += count
    } else for (let i = 0; i < count; i++) this.put(bucketOf(seconds[i]), 1)
  }

  /** Adds another sketch, or with a `sign` of -1 takes out one that was added. */
  merge(other: Sketch, sign = 1): void {
    const { loose, count } = other
    if (other.pages) other.eachInPages((bucket, times) => this.put(bucket, times * sign))
    else if (sign > 0 && this.makeRoom(count)) {
      this.loose.set(loose.subarray(0, count), this.count)
      this.count += count
    } else if (this.pages) this.putAll(loose, count, sign)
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
    sketch.loose = newList(sketch.count)
    if (!copyList(bytes, sketch.loose)) throw new DamagedError(NO_BUCKET)
    for (let code = from.count(); code > 0; code = from.count()) {
      if (code > PAGE * PAGES) throw new DamagedError(NO_BUCKET)
      sketch.put(code - 1, from.count())
    }
    return sketch
  }

  /** False once the values belong in pages. */
  private makeRoom(more: number): boolean {
    const needed = this.count + more
    if (needed > MOST_LOOSE) this.toPages()
    if (!this.pages && needed > this.loose.length) {
      const longer = newList(Math.min(MOST_LOOSE, Math.max(needed * 4, 16)))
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
