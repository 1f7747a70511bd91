// The state of `explain`: counts of whole records, by the values of all their fields. When there are too many, it keeps a
// sample. A record's hash gives it a level, of which each is half as likely as the one before, and the sample is the
// records from the lowest level that fits. That level depends only on the set of records, so samples merge exactly.
import { type ByteReader, DamagedError } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { STRATA } from './spec.ts'

// A key is a byte for the record's slice, and then for each field that has a value, in the order of their names: 0xFF,
// the name, 0xFD and the value. Neither byte occurs in UTF-8. A value is written as key-encoding.ts has it.
export const NEXT_FIELD = '\xff'
export const VALUE = '\xfd'
/** Stands for a value that is too long to be a category. */
export const TOO_LONG = '\xfc'

/** For one stratum. Saved state depends on it. */
export const MOST_BYTES = 24 * 2 ** 20
/** What a key costs beside its text. */
export const KEY_BYTES = 80
export const LEVELS = 33

/** The records of one stratum. */
export class Sample {
  /** All of them, kept or not. */
  records = 0
  /** The lowest level that is kept. */
  floor = 0
  bytes = 0
  first = Number.POSITIVE_INFINITY
  last = Number.NEGATIVE_INFINITY
  /** For each level, the counts by key. A key's characters are bytes. */
  readonly levels: (Map<string, number> | undefined)[] = []

  add(level: number, key: string, count: number): void {
    if (level < this.floor) return
    this.levels[level] ??= new Map()
    const known = this.levels[level].get(key)
    this.levels[level].set(key, (known ?? 0) + count)
    if (known === undefined) this.bytes += key.length + KEY_BYTES
    while (this.bytes > MOST_BYTES) this.raiseFloor(this.floor + 1)
  }

  raiseFloor(floor: number): void {
    for (; this.floor < floor; this.floor++) {
      for (const key of this.levels[this.floor]?.keys() ?? []) this.bytes -= key.length + KEY_BYTES
      this.levels[this.floor] = undefined
    }
  }

  merge(other: Sample): void {
    this.records += other.records
    this.first = Math.min(this.first, other.first)
    this.last = Math.max(this.last, other.last)
    this.raiseFloor(other.floor)
    other.levels.forEach((counts, level) => {
      if (level >= this.floor) for (const [key, count] of counts ?? []) this.add(level, key, count)
    })
  }

  save(out: ByteWriter): void {
    out.count(this.records)
    out.float(this.first)
    out.float(this.last)
    out.count(this.floor)
    out.count(this.levels.length)
    for (let level = this.floor; level < this.levels.length; level++) {
      const counts = this.levels[level] ?? new Map<string, number>()
      out.count(counts.size)
      out.bytes(Buffer.from([...counts.keys()].join(''), 'latin1'))
      for (const [key, count] of counts) {
        out.count(key.length)
        out.count(count)
      }
    }
  }

  static load(from: ByteReader): Sample {
    const sample = new Sample()
    sample.records = from.count()
    sample.first = from.float()
    sample.last = from.float()
    const [floor, levels] = [from.count(), from.count()]
    if (Math.max(floor, levels) > LEVELS) throw new DamagedError('a sample in it has too many levels')
    sample.floor = floor
    for (let level = floor; level < levels; level++) {
      const [size, keys] = [from.count(), from.bytes()]
      for (let i = 0, at = 0; i < size; i++) {
        const start = at
        at += from.count()
        sample.add(level, keys.toString('latin1', start, at), from.count())
      }
    }
    return sample
  }
}

export interface Samples {
  /** By the bits of spec.ts. */
  strata: Sample[]
  /** Some labels that there was no column left for. */
  skipped: Set<string>
}

export const emptySamples = (): Samples => ({
  strata: Array.from({ length: STRATA }, () => new Sample()),
  skipped: new Set(),
})
