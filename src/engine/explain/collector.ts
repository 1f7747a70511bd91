import type { Zone } from '../../base/time/zone.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Collector, Selection } from '../aggregate/aggregate.ts'
import type { Batch } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'
import { compileWherePredicate } from '../scan/filter.ts'
import { beside, joined, marksOf, type Predicate, TIME, within, withNumber } from '../scan/predicates.ts'
import { type FieldColumn, FieldColumns } from './field-columns.ts'
import { fullHash, mix, roughHash } from './record-hash.ts'
import { emptySamples, KEY_BYTES, LEVELS, MOST_BYTES, type Sample, type Samples, TOO_LONG } from './sample.ts'
import { DURING, type ExplainSpec, FOCUS, type Period, SLICES_A_SIDE, STRATA } from './spec.ts'

const LONGEST_VALUE = 512

function sliceOf(time: number, { from, to }: Period, baseline: Period | undefined): number {
  if (baseline) {
    const index = Math.floor((baseline.to - 1 - time) / (to - from))
    return index < SLICES_A_SIDE * 2 ? 1 + index : 0
  }
  const [distance, side] = time < from ? [from - 1 - time, 0] : [time - to, SLICES_A_SIDE]
  const index = Math.floor(distance / (to - from))
  return index >= 0 && index < SLICES_A_SIDE ? 1 + side + index : 0
}

const inPeriod = ({ from, to }: Period): Predicate => within(TIME, from, beside(to, -1))

/**
 * The keys that one thread has met in a stratum. Once they alone overflow a sample, its floor is known to be higher, and
 * the records below it need not be sent on. That is most of a large log.
 */
class KnownFloor {
  floor = 0
  private bytes = 0
  private readonly levels = Array.from({ length: LEVELS }, () => ({ hashes: new Set<number>(), bytes: 0 }))

  note(level: number, hash: number, length: number): void {
    const known = this.levels[level]
    if (known.hashes.has(hash)) return
    known.hashes.add(hash)
    known.bytes += length + KEY_BYTES
    this.bytes += length + KEY_BYTES
    for (; this.bytes > MOST_BYTES; this.floor++) {
      this.bytes -= this.levels[this.floor].bytes
      this.levels[this.floor].hashes.clear()
    }
  }
}

/** One key at one level, in one chunk. */
interface Entry {
  sample: Sample
  level: number
  key: string
  count: number
}

/** Every record goes to one window, which is what lets a floor carry over from chunk to chunk. */
export class SampleCollector implements Collector<Samples> {
  readonly usable: Predicate | undefined
  private readonly fields: FieldColumns
  private readonly focus: Predicate | undefined
  private readonly floors = Array.from({ length: STRATA }, () => new KnownFloor())
  private samples = emptySamples()
  /** By a hash of 53 bits, so that a repeated record makes no string. */
  private entries = new Map<number, Entry>()
  private key = Buffer.alloc(0)

  constructor(
    private readonly spec: ExplainSpec,
    columns: Columns,
    zone: Zone,
  ) {
    const { focus, during, baseline } = spec
    this.fields = new FieldColumns(spec, columns, zone)
    this.focus = focus === undefined ? undefined : compileWherePredicate(focus, zone, columns)
    this.usable = during && (baseline ? joined('or', [inPeriod(during), inPeriod(baseline)]) : withNumber(TIME))
  }

  discover(parsed: Parsed): number[] {
    return this.fields.discover(parsed)
  }

  begin(): void {
    this.samples = emptySamples()
    this.entries = new Map()
  }

  add({ batch }: Selection, count: number): void {
    const { during, baseline } = this.spec
    const { bytes, time: times, chosen } = batch
    const marks = this.focus && marksOf(batch, this.focus)
    const fields = this.fields.inUse
    const words = new DataView(bytes.buffer)
    const cells = Int32Array.from(fields, ({ column }) => batch.numbers[column].byteOffset)
    const seeds = Int32Array.from(fields, ({ seed }) => seed)
    for (let i = 0; i < count; i++) {
      const row = chosen[i]
      const time = times[row]
      const inside = during !== undefined && time >= during.from && time < during.to
      const stratum = (marks && (marks[row >> 3] >> (row & 7)) & 1 ? FOCUS : 0) | (inside ? DURING : 0)
      const sample = this.samples.strata[stratum]
      sample.records++
      if (time < sample.first) sample.first = time
      if (time > sample.last) sample.last = time

      const level = Math.clz32(mix(roughHash(words, cells, seeds, row) ^ mix(time | 0)))
      if (level < this.floors[stratum].floor) continue
      const slice = during && !inside ? sliceOf(time, during, baseline) : 0
      const hash = fullHash(words, cells, seeds, row, (level * 16 + slice) * STRATA + stratum)
      const known = this.entries.get(hash)
      if (known) known.count++
      else {
        const key = this.keyOf(batch, words, row, slice, fields)
        this.entries.set(hash, { sample, level, key, count: 1 })
        this.floors[stratum].note(level, hash, key.length)
      }
    }
  }

  /** The first pane gets all of the chunk's records. */
  finish(): (pane: number) => Samples {
    const { samples } = this
    for (const [stratum, { floor }] of this.floors.entries()) samples.strata[stratum].raiseFloor(floor)
    for (const { sample, level, key, count } of this.entries.values()) sample.add(level, key, count)
    samples.skipped = new Set(this.fields.skipped)
    return (pane) => (pane === 0 ? samples : emptySamples())
  }

  private keyOf({ bytes, numbers }: Batch, words: DataView, row: number, slice: number, fields: FieldColumn[]): string {
    let end = 1
    for (const { column, prefix } of fields) {
      const cell = numbers[column].byteOffset + row * 8
      const start = words.getUint32(cell, true)
      const length = words.getUint32(cell + 4, true)
      if (length === 0) continue
      if (end + prefix.length + LONGEST_VALUE > this.key.length)
        this.key = Buffer.concat([this.key], end * 2 + prefix.length + LONGEST_VALUE)
      const { key } = this
      for (let at = 0; at < prefix.length; at++) key[end++] = prefix[at]
      if (length > LONGEST_VALUE) key[end++] = TOO_LONG.charCodeAt(0)
      else for (let at = start; at < start + length; at++) key[end++] = bytes[at]
    }
    if (end === 1) return String.fromCharCode(slice)
    this.key[0] = slice
    return this.key.toString('latin1', 0, end)
  }
}
