import { asBuffer } from '../../base/binary/bytes.ts'
import { CutShortError } from '../compression/decoder.ts'
import type { Bytes } from '../decode.ts'

/** Takes bytes from a stream in the amounts that a format asks for. */
export class ByteQueue {
  private readonly parts: AsyncIterator<Uint8Array>
  private held: Buffer = Buffer.alloc(0)

  /** `format` is for the error when the bytes end too soon. */
  constructor(
    source: Bytes,
    private readonly format: string,
  ) {
    this.parts = source[Symbol.asyncIterator]()
  }

  /** All the bytes at hand, which are at least `least` unless the stream ends first. It consumes none. */
  async peek(least = 1): Promise<Buffer> {
    while (this.held.length < least) {
      // The source may use its buffer again.
      this.held = Buffer.from(this.held)
      const part = await this.parts.next()
      if (part.done) break
      this.held = this.held.length > 0 ? Buffer.concat([this.held, part.value]) : asBuffer(part.value)
    }
    return this.held
  }

  /** Like `peek`, but the stream may not end first. */
  async need(least = 1): Promise<Buffer> {
    const bytes = await this.peek(least)
    if (bytes.length < least) throw new CutShortError(this.format)
    return bytes
  }

  skip(count: number): void {
    this.held = this.held.subarray(count)
  }

  /** A copy of the next `count` bytes. */
  async take(count: number): Promise<Buffer> {
    const bytes = Buffer.from((await this.need(count)).subarray(0, count))
    this.skip(count)
    return bytes
  }

  async close(): Promise<void> {
    await this.parts.return?.()
  }
}
