// Drives the block decoder of unbzip2-stream. The package's own stream has no back-pressure, and cannot tell data that
// is cut short from data that is damaged. Its version is pinned for this.
import { createRequire } from 'node:module'
import { afterNuls } from '../line-bytes.ts'
import { type Decoder, damaged } from './decoder.ts'

/** Returns the next `count` bits. With null, it skips to the next whole byte. */
type ReadBits = (count: number | null) => number

interface BlockDecoder {
  /** Reads a stream's header, and returns its block size in units of 100,000 bytes. */
  header(bits: ReadBits): number
  /** Reads a block, and returns the stream's checksum so far, or null at the stream's end. */
  decompress(bits: ReadBits, put: (byte: number) => void, work: Int32Array, size: number, crc: number): number | null
}

const library: BlockDecoder = createRequire(import.meta.url)('unbzip2-stream/lib/bzip2.js')
const BLOCK_UNIT = 100_000
/** No block is stored in more: it has up to 900,000 codes of up to 20 bits. */
const LONGEST_BLOCK = 4 * 1024 * 1024
const NEEDS_MORE = Symbol('needs more input')
const END_MAGIC = 0x177245385090n

/** A stream ends with its magic, a 32-bit checksum, and up to seven bits of padding. */
function endsStream(input: Buffer): boolean {
  const last = BigInt(`0x0${input.subarray(-11).toString('hex')}`)
  return [32n, 33n, 34n, 35n, 36n, 37n, 38n, 39n].some((shift) => BigInt.asUintN(48, last >> shift) === END_MAGIC)
}

/** Reads any number of streams. A block's length is not stored, so one that is incomplete is tried again later. */
export class Bzip2Decoder implements Decoder {
  private input: Buffer = Buffer.alloc(0)
  /** The place in `input`, in bits. */
  private bit = 0
  /** Set while a stream is being read. */
  private stream?: { size: number; crc: number }
  private readonly work = new Int32Array(9 * BLOCK_UNIT)
  private output = Buffer.allocUnsafe(BLOCK_UNIT)
  private written = 0
  /** How much input the next try waits for, so that input in small pieces does not take quadratic time. */
  private wanted = 0

  get whole(): boolean {
    return !this.stream && this.bit === this.input.length * 8
  }

  *push(bytes: Uint8Array): Iterable<Uint8Array> {
    this.input = Buffer.concat([this.input.subarray(this.bit >>> 3), bytes])
    this.bit &= 7
    if (this.input.length >= this.wanted || endsStream(this.input)) yield* this.finish()
  }

  *finish(): Iterable<Uint8Array> {
    while (this.step()) if (this.written > 0) yield Buffer.from(this.output.subarray(0, this.written))
    const left = this.input.length - (this.bit >>> 3)
    if (left > LONGEST_BLOCK) throw damaged('bzip2', 'a block has no end')
    this.wanted = left * 1.5
  }

  /** Reads a header or a block. False, with nothing consumed, if the input ends within it. */
  private step(): boolean {
    if (!this.stream) this.bit = afterNuls(this.input, this.bit >>> 3, this.input.length) * 8
    const { bit, stream } = this
    this.written = 0
    try {
      if (stream) {
        const crc = library.decompress(this.readBits, this.put, this.work, stream.size, stream.crc)
        this.stream = crc === null ? undefined : { size: stream.size, crc }
      } else this.stream = { size: library.header(this.readBits) * BLOCK_UNIT, crc: 0 }
      return true
    } catch (error) {
      if (error !== NEEDS_MORE) {
        throw damaged('bzip2', stream ? 'a block or its checksum is wrong' : 'other data follows its end')
      }
      this.bit = bit
      return false
    }
  }

  private readonly readBits: ReadBits = (count) => {
    const { input, bit } = this
    const end = count === null ? (bit + 7) & ~7 : bit + count
    if (end > input.length * 8) throw NEEDS_MORE
    let value = 0
    for (let at = bit; at < end; at++) value = (value << 1) | ((input[at >>> 3] >>> (7 - (at & 7))) & 1)
    this.bit = end
    return value
  }

  private readonly put = (byte: number): void => {
    if (this.written === this.output.length) this.output = Buffer.concat([this.output], this.written * 2)
    this.output[this.written++] = byte
  }
}
