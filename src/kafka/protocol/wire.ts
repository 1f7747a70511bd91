// Kafka's primitive types. From some version on each request is "flexible": lengths become varints, and every
// structure ends in tagged fields. Both classes hide that difference from the requests.

/** One kind of request, in each version that we speak. The newest that the broker also speaks is used. */
export interface Request<Answer> {
  name: string
  key: number
  versions: [oldest: number, newest: number]
  flexibleFrom?: number
  /** Milliseconds for which the broker may rightly hold its answer back. */
  wait?: number
  encode(writer: Writer, version: number): void
  /** `keep` claims the memory under `reader.bytes()` until the function that it returns is called. */
  decode(reader: Reader, version: number, keep: () => () => void): Answer
  /** Milliseconds for which, after this answer, a quota keeps the broker from reading the connection. */
  throttleIn?(answer: Answer): number
}

export const NO_ID = 'AAAAAAAAAAAAAAAAAAAAAA'

export class Writer {
  private readonly parts: Uint8Array[] = []
  private buffer = Buffer.allocUnsafe(256)
  private at = 0

  constructor(private readonly flexible = false) {}

  int8(value: number): this {
    this.at = this.room(1).writeInt8(value, this.at)
    return this
  }

  int16(value: number): this {
    this.at = this.room(2).writeInt16BE(value, this.at)
    return this
  }

  int32(value: number): this {
    this.at = this.room(4).writeInt32BE(value, this.at)
    return this
  }

  int64(value: number | bigint): this {
    this.at = this.room(8).writeBigInt64BE(BigInt(value), this.at)
    return this
  }

  uuid(id: string): this {
    this.room(16).write(id, this.at, 'base64url')
    this.at += 16
    return this
  }

  string(text: string | null): this {
    const size = text === null ? -1 : Buffer.byteLength(text)
    if (this.flexible) this.varint(size + 1)
    else this.int16(size)
    if (text) {
      this.room(size).write(text, this.at)
      this.at += size
    }
    return this
  }

  /** One field made of the given pieces. They are not copied, and must stay as they are until the answer comes. */
  bytes(...pieces: Uint8Array[]): this {
    this.length(pieces.reduce((sum, piece) => sum + piece.length, 0))
    this.cut(0)
    this.parts.push(...pieces)
    return this
  }

  /** An array of structures. */
  array<Item>(items: readonly Item[] | null, write: (item: Item) => void): this {
    this.length(items ? items.length : -1)
    for (const item of items ?? []) {
      write(item)
      this.tags()
    }
    return this
  }

  tags(): this {
    return this.flexible ? this.int8(0) : this
  }

  finish(): Uint8Array[] {
    this.cut(0)
    return this.parts
  }

  private length(length: number): void {
    if (this.flexible) this.varint(length + 1)
    else this.int32(length)
  }

  private varint(value: number): void {
    const buffer = this.room(5)
    let rest = value
    for (; rest > 127; rest >>>= 7) buffer[this.at++] = (rest & 127) | 128
    buffer[this.at++] = rest
  }

  private room(size: number): Buffer {
    if (this.at + size > this.buffer.length) this.cut(size)
    return this.buffer
  }

  private cut(need: number): void {
    if (this.at > 0) this.parts.push(this.buffer.subarray(0, this.at))
    this.buffer = need > 0 ? Buffer.allocUnsafe(need + 2048) : this.buffer.subarray(this.at)
    this.at = 0
  }
}

/** Reading past the end throws a RangeError. */
export class Reader {
  private at = 0

  constructor(
    private readonly buffer: Buffer,
    private readonly flexible = false,
  ) {}

  int8(): number {
    return this.buffer.readInt8(this.skip(1))
  }

  int16(): number {
    return this.buffer.readInt16BE(this.skip(2))
  }

  int32(): number {
    return this.buffer.readInt32BE(this.skip(4))
  }

  /** Exact up to 2^53, which no offset, time or producer id reaches. */
  int64(): number {
    return this.int32() * 2 ** 32 + (this.int32() >>> 0)
  }

  /** In the spelling of Kafka's own tools. */
  uuid(): string {
    return this.buffer.toString('base64url', this.skip(16), this.at)
  }

  /** Null reads as empty, here and in `bytes` and `array`. */
  string(): string {
    const size = Math.max(0, this.flexible ? this.varint() - 1 : this.int16())
    return this.buffer.toString('utf8', this.skip(size), this.at)
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    return this.buffer.subarray(this.skip(this.length()), this.at)
  }

  /** An array of structures. */
  array<Item>(read: () => Item): Item[] {
    const items: Item[] = []
    for (let left = this.length(); left > 0; left--) {
      items.push(read())
      this.tags()
    }
    return items
  }

  skipInt32s(): void {
    this.skip(4 * this.length())
  }

  tags(): void {
    for (let left = this.flexible ? this.varint() : 0; left > 0; left--) {
      this.varint()
      this.skip(this.varint())
    }
  }

  /** Gives the place where the skipped bytes start. */
  skip(size: number): number {
    if (this.at + size > this.buffer.length) throw new RangeError('the answer is cut short')
    this.at += size
    return this.at - size
  }

  private length(): number {
    return Math.max(0, this.flexible ? this.varint() - 1 : this.int32())
  }

  private varint(): number {
    let value = 0
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.buffer[this.skip(1)]
      value |= (byte & 127) << shift
      if (byte < 128) return value >>> 0
    }
    throw new RangeError('a length in the answer is too long')
  }
}
