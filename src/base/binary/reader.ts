import { RunError } from '../errors.ts'
import { asBuffer, copyOf } from './bytes.ts'

/** Saved state that cannot be what a ByteWriter wrote. */
export class DamagedError extends RunError {
  constructor(reason = 'it ends too soon') {
    super(reason)
  }
}

// Node's own `readDoubleLE` spends longer on checking its argument than on reading.
const FLOAT_BYTES = new Uint8Array(8)
const FLOAT = new DataView(FLOAT_BYTES.buffer)

/** Reads what a ByteWriter wrote. No length is trusted beyond the bytes that are there. */
export class ByteReader {
  readonly buffer: Buffer
  at = 0
  /** Set by an owner of the bytes who will never change them. */
  lasting = false
  private numbers: DataView | undefined

  /** `untrusted` asks for what is loaded to be checked in full, even where its decoding could wait. */
  constructor(
    bytes: Uint8Array,
    readonly untrusted = false,
  ) {
    this.buffer = Buffer.isBuffer(bytes) ? bytes : asBuffer(bytes)
  }

  get done(): boolean {
    return this.at === this.buffer.length
  }

  count(): number {
    let value = 0
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.buffer[this.skip(1)]
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
    throw new DamagedError('a number in it is too long')
  }

  float(): number {
    const at = this.skip(8)
    for (let i = 0; i < 8; i++) FLOAT_BYTES[i] = this.buffer[at + i]
    return FLOAT.getFloat64(0, true)
  }

  /** The length of a section, which follows. */
  sectionSize(): number {
    const { buffer } = this
    const at = this.skip(4)
    return (buffer[at] | (buffer[at + 1] << 8) | (buffer[at + 2] << 16) | (buffer[at + 3] << 24)) >>> 0
  }

  /** For reading many numbers at the places that `skip` gives. */
  view(): DataView {
    this.numbers ??= new DataView(this.buffer.buffer, this.buffer.byteOffset, this.buffer.length)
    return this.numbers
  }

  text(): string {
    return this.buffer.toString('utf8', this.skip(this.count()), this.at)
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    const size = this.count()
    return this.buffer.subarray(this.skip(size), this.at)
  }

  /** Some bytes that outlast the reader. They are copied, unless they are much of a buffer that is `lasting`. */
  keep(size: number): Buffer {
    const start = this.skip(size)
    const worthSharing = this.lasting && size * 4 > this.buffer.length
    return worthSharing ? this.buffer.subarray(start, this.at) : copyOf(this.buffer, start, this.at)
  }

  json<T>(parse: (text: string) => unknown = JSON.parse): T {
    try {
      return parse(this.text()) as T
    } catch {
      throw new DamagedError('a part of it is not JSON')
    }
  }

  /** Passes over some bytes, and returns where they begin. */
  skip(size: number): number {
    if (size > this.buffer.length - this.at) throw new DamagedError()
    this.at += size
    return this.at - size
  }
}
