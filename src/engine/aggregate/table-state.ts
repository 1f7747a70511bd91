import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { PARTITIONS } from './key-index.ts'
import { Segment } from './segment.ts'

/** What a part costs beside its bytes. */
const PART_BYTES = 100
/** Never added to. Most states have one part, and an empty array that is pushed to takes room for seventeen. */
const NO_PARTS: Buffer[] = []
const NONE: readonly Segment[] = []

/** What few states need to say about themselves. It is saved as JSON. */
export interface Annotations {
  /** Once rare keys have been dropped: the most records by which any row can be short. */
  shortfall?: number
  /** The most distinct values that a row keeps before it turns to a sketch. */
  distinctLimit?: number
  /** For a total: from the start of its first window to the end of its last. */
  span?: [start: number, end: number]
  /** Set if some records that have no key were counted without their other measures, as version 1 did. */
  countsOnly?: boolean
}

function joined(a: Annotations | undefined, b: Annotations): Annotations {
  if (!a) return b
  return {
    shortfall: (a.shortfall ?? 0) + (b.shortfall ?? 0) || undefined,
    distinctLimit:
      a.distinctLimit && b.distinctLimit
        ? Math.min(a.distinctLimit, b.distinctLimit)
        : (a.distinctLimit ?? b.distinctLimit),
    span: a.span && b.span ? [Math.min(a.span[0], b.span[0]), Math.max(a.span[1], b.span[1])] : (a.span ?? b.span),
    countsOnly: a.countsOnly || b.countsOnly,
  }
}

/**
 * One table's rows for some stretch of time, in saved form. A key may have a row in any number of the parts and
 * segments, until compaction combines them. They never change, so a merge shares them and copies nothing.
 */
export class TableState {
  /** The parts that have too few rows to be worth partitioning. */
  parts = NO_PARTS
  segments = NONE
  partBytes = 0
  /** The bytes of the parts, and of the segments, when they were last free of repeated keys. */
  compactParts = 0
  compactSegments = 0
  annotations: Annotations | undefined

  /** Of the segments that are in memory. */
  get segmentBytes(): number {
    let bytes = 0
    for (const segment of this.segments) if (segment.inMemory) bytes += segment.size
    return bytes
  }

  get bytes(): number {
    return this.partBytes + this.segmentBytes
  }

  /** How many parts and segments are in memory. With one, no key is repeated there. */
  get pieces(): number {
    return this.parts.length + (this.segments.length > 0 ? this.segments.filter(({ inMemory }) => inMemory).length : 0)
  }

  /** Takes rows among which no key is repeated. */
  add(rows: Buffer | Segment): this {
    if (rows instanceof Segment) {
      this.segments = [...this.segments, rows]
      this.compactSegments = Math.max(this.compactSegments, rows.size)
    } else {
      const count = this.parts.length
      if (this.parts === NO_PARTS) this.parts = new Array(1)
      this.parts[count] = rows
      this.partBytes += rows.length + PART_BYTES
      this.compactParts = Math.max(this.compactParts, rows.length)
    }
    return this
  }

  merge(other: TableState): this {
    for (const part of other.parts) this.add(part)
    for (const segment of other.segments) this.add(segment)
    if (other.annotations) this.annotate(other.annotations)
    return this
  }

  annotate(annotations: Annotations): void {
    this.annotations = joined(this.annotations, annotations)
  }

  /** Those of the segments too. */
  *everyPart(): Generator<Buffer> {
    yield* this.parts
    for (const segment of this.segments) for (let i = 0; i < PARTITIONS; i++) yield segment.partOf(i)
  }

  takeParts(): Buffer[] {
    this.partBytes = this.compactParts = 0
    return this.parts.splice(0)
  }

  /** Those that are in memory. */
  takeSegments(): Segment[] {
    const taken = this.segments.filter(({ inMemory }) => inMemory)
    this.segments = this.segments.filter(({ inMemory }) => !inMemory)
    this.compactSegments = 0
    return taken
  }

  save(out: ByteWriter): void {
    out.count(this.parts.length * 2 + (this.annotations ? 1 : 0))
    if (this.annotations) out.json(this.annotations)
    for (const part of this.parts) {
      out.count(part.length)
      out.raw(part, 0, part.length)
    }
    out.count(this.segments.length)
    for (const segment of this.segments) segment.save(out)
  }

  /** Saves a state of one part without making it. It empties the part's writer. */
  static savePart(part: ByteWriter, out: ByteWriter): void {
    out.count(2)
    out.count(part.length)
    part.moveTo(out)
    out.count(0)
  }

  static load(from: ByteReader): TableState {
    const state = new TableState()
    const head = from.count()
    if (head & 1) state.annotations = from.json()
    for (let left = Math.floor(head / 2); left > 0; left--) state.add(from.keep(from.count()))
    for (let left = from.count(); left > 0; left--) state.add(Segment.load(from))
    return state
  }
}
