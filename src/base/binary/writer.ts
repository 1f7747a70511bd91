import { copyOf } from './bytes.ts'

const SHORT = 64

/** Builds the bytes of saved state. Numbers are little-endian, and counts are base-128 varints. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(4096)
  /** For writing many numbers at the place that `skip` gives. Growth replaces it. */
  view = new DataView(this.buffer.buffer)
  length = 0

  /** A whole number from 0 to 2^53. */
  count(value: number): void {
    this.room(8)
    for (; value >= 128; value = Math.floor(value / 128)) this.buffer[this.length++] = value | 128
    this.buffer[this.length++] = value
  }

  float(value: number): void {
    this.room(8)
    this.view.setFloat64(this.length, value, true)
    this.length += 8
  }

  /** Some bytes as they are, with no length. */
  raw(source: Uint8Array, start: number, end: number): void {
    this.room(end - start)
    const { buffer, length } = this
    if (end - start > SHORT) buffer.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), length)
    else for (let at = start; at < end; at++) buffer[length + at - start] = source[at]
    this.length += end - start
  }

  /** Leaves room for some bytes, and returns where they begin. */
  skip(size: number): number {
    this.room(size)
    this.length += size
    return this.length - size
  }

  /** Leaves room for the length of what is written next. `endSection` takes what this returns. */
  beginSection(): number {
    return this.skip(4) + 4
  }

  endSection(start: number): void {
    this.view.setUint32(start - 4, this.length - start, true)
  }

  text(value: string): void {
    if (value.length < SHORT && this.ascii(value)) return
    const size = Buffer.byteLength(value)
    this.count(size)
    this.room(size)
    this.length += this.buffer.write(value, this.length)
  }

  /** Several views are written as one. */
  bytes(value: ArrayBufferView | ArrayBufferView[]): void {
    const views = Array.isArray(value) ? value : [value]
    const size = views.reduce((sum, view) => sum + view.byteLength, 0)
    this.count(size)
    this.room(size)
    for (const { buffer, byteOffset, byteLength } of views) {
      this.buffer.set(new Uint8Array(buffer, byteOffset, byteLength), this.length)
      this.length += byteLength
    }
  }

  json(value: unknown): void {
    this.text(JSON.stringify(value))
  }

  /** What has been written. It has its memory to itself, and holds until the next write. */
  get written(): Buffer {
    return this.buffer.subarray(0, this.length)
  }

  /** A copy of what has been written, which can be handed to another thread. The writer starts afresh. */
  take(): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(this.written)
    this.length = 0
    return bytes
  }

  /** A copy of what has been written, which for a few bytes is much cheaper than `take`. The writer starts afresh. */
  takePooled(): Buffer {
    const bytes = copyOf(this.buffer, 0, this.length)
    this.length = 0
    return bytes
  }

  /** Adds what has been written to another writer. This one starts afresh. */
  moveTo(out: ByteWriter): void {
    out.raw(this.buffer, 0, this.length)
    this.length = 0
  }

  /** Writes text unless it has more than ASCII. For a few characters a loop is cheaper than two calls into Node. */
  private ascii(value: string): boolean {
    this.room(value.length + 1)
    const { buffer, length } = this
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i)
      if (code > 127) return false
      buffer[length + 1 + i] = code
    }
    buffer[length] = value.length
    this.length += value.length + 1
    return true
  }

  private room(size: number): void {
    if (this.length + size <= this.buffer.length) return
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + size))
    this.buffer.copy(larger, 0, 0, this.length)
    this.buffer = larger
    this.view = new DataView(larger.buffer)
  }
}
