const SHORT = 64

/** Builds the bytes of saved state. Numbers are little-endian, and counts are base-128 varints. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(4096)
  length = 0

  /** A whole number from 0 to 2^53. */
  count(value: number): void {
    this.room(8)
    for (; value >= 128; value = Math.floor(value / 128)) this.buffer[this.length++] = value | 128
    this.buffer[this.length++] = value
  }

  float(value: number): void {
    this.room(8)
    this.length = this.buffer.writeDoubleLE(value, this.length)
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
  }
}
