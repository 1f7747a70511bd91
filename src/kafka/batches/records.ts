import { asBuffer, copyBytes } from '../../base/binary/bytes.ts'
import { RunError } from '../../base/errors.ts'
import { CODECS, decompressor } from '../../sources/compression/blocks.ts'
import type { Message } from '../../sources/source.ts'
import { type BatchHeader, checkCrc, damagedBatch, HEADER_SIZE, readHeader } from './header.ts'

/** A batch is inflated whole. Producers fill theirs to a megabyte or so, and a far larger one is refused. */
const MOST_INFLATED = 128 << 20

/** Steps through the records of one batch. Its fields are those of the current record, so no object is made for each. */
export class Records {
  readonly bytes: Uint8Array
  start = 0
  end = 0
  offsetDelta = 0
  keyStart = 0
  /** -1 is null, here and in `valueSize`. */
  keySize = 0
  valueStart = 0
  valueSize = 0
  /** How many records come after `end`. */
  left: number
  private at = 0

  constructor(
    bytes: Uint8Array,
    readonly baseOffset: number,
    count: number,
    /** Whether the bytes hold only until the next batch is opened. */
    readonly borrowed = false,
  ) {
    // One kind of array, whichever codec made it, keeps the reads below fast.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
    this.left = count
  }

  get done(): boolean {
    return this.left === 0 && this.end === this.bytes.length
  }

  /** Moves to the next record, if there is one. */
  next(): boolean {
    if (this.done) return false
    if (this.left-- <= 0) throw damagedBatch(this.baseOffset, 'it holds more records than it says')
    this.read(this.end)
    return true
  }

  /** The record that began at `start`. The current record stays as it is. */
  messageAt(start: number): Message {
    const other = new Records(this.bytes, this.baseOffset, 1)
    other.read(start)
    const { keyStart, keySize, offsetDelta } = other
    const key = keySize < 0 ? null : this.bytes.slice(keyStart, keyStart + keySize)
    return { offset: this.baseOffset + offsetDelta, key }
  }

  private read(start: number): void {
    const bytes = this.bytes
    this.start = this.at = start
    const size = this.varint()
    const end = this.at + size
    let at = this.at + 1 // attributes
    while (bytes[at++] > 127); // timestamp
    this.at = at
    this.offsetDelta = this.varint()
    const keySize = this.varint()
    this.keyStart = this.at
    if (keySize > 0) this.at += keySize
    const valueSize = this.varint()
    // The count of headers follows the value, so the value ends before its record does.
    if (keySize < -1 || valueSize < -1 || this.at + Math.max(valueSize, 0) >= end || end > bytes.length) {
      throw damagedBatch(this.baseOffset, 'a record does not fit its length')
    }
    this.keySize = keySize
    this.valueStart = this.at
    this.valueSize = valueSize
    this.end = end
  }

  /** Past the end it reads zeros, and `read` then finds the place out of bounds. */
  private varint(): number {
    const bytes = this.bytes
    let at = this.at
    let byte = bytes[at++]
    let value = byte & 127
    for (let shift = 7; byte > 127 && shift < 35; shift += 7) {
      byte = bytes[at++]
      value |= (byte & 127) << shift
    }
    this.at = at
    return (value >>> 1) ^ -(value & 1)
  }
}

/** The codecs copy their input, which is slow from shared memory. What they return never points into this. */
let unshared = Buffer.alloc(0)

function inflated(body: Uint8Array, { codec, baseOffset }: BatchHeader, limit: number): Uint8Array {
  if (codec > CODECS.length) throw damagedBatch(baseOffset, `unknown compression ${codec}`)
  if (unshared.length < body.length) unshared = Buffer.allocUnsafeSlow(2 * body.length)
  copyBytes(body, unshared, 0)
  try {
    return decompressor(CODECS[codec - 1])(unshared.subarray(0, body.length), limit)
  } catch (error) {
    throw error instanceof RunError ? new RunError(`the batch at offset ${baseOffset}: ${error.message}`) : error
  }
}

const SMALL = 128 << 10

/** Each of the whole batches in `batches`, checked and decompressed. A high `maxLine` lets a batch be larger. */
export function* openBatches(batches: Uint8Array, maxLine: number): Generator<Records> {
  const limit = Math.max(MOST_INFLATED, 2 * maxLine)
  const bytes = asBuffer(batches)
  for (let at = 0; at < bytes.length; ) {
    const header = readHeader(bytes, at)
    if (!header) throw new RunError('a batch is cut short')
    checkCrc(bytes, at, header)
    const body = bytes.subarray(at + HEADER_SIZE, at + header.size)
    const plain = header.codec && body.length > 0 ? inflated(body, header, limit) : body
    // Small batches get bytes of their own, so that many of them can make one block.
    const borrowed = plain !== body && plain.length > SMALL
    yield new Records(
      plain === body || borrowed ? plain : new Uint8Array(plain),
      header.baseOffset,
      header.count,
      borrowed,
    )
    at += header.size
  }
}
