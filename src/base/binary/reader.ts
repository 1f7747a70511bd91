import { RunError } from '../errors.ts'
import { asBuffer } from './bytes.ts'

/** Saved state that cannot be what a ByteWriter wrote. */
export class DamagedError extends RunError {
  constructor(reason = 'it ends too soon') {
    super(reason)
  }
}

/** The same few keys stand in every pane. Finding one here saves making a string, and hashing it for each map. */
const recent = Array<string>(1024).fill('')
const LONGEST_REMEMBERED = 48

/** Whether some bytes are this text, in ASCII. */
function spells(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false
  for (let i = 0; i < text.length; i++)
    if (text.charCodeAt(i) !== bytes[start + i] || bytes[start + i] > 127) return false
  return true
}

/** Reads what a ByteWriter wrote. No length is trusted beyond the bytes that are there. */
export class ByteReader {
  private readonly buffer: Buffer
  private at = 0

  constructor(bytes: Uint8Array) {
    this.buffer = asBuffer(bytes)
  }

  get done(): boolean {
    return this.at === this.buffer.length
  }

  count(): number {
    let value = 0
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.buffer[this.take(1)]
      value += (byte & 127) * scale
      if (byte < 128) return value
    }
    throw new DamagedError('a number in it is too long')
  }

  float(): number {
    return this.buffer.readDoubleLE(this.take(8))
  }

  text(): string {
    const size = this.count()
    const start = this.take(size)
    const { buffer, at: end } = this
    if (size > LONGEST_REMEMBERED) return buffer.toString('utf8', start, end)
    let hash = size
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + buffer[at]) | 0
    const slot = hash & (recent.length - 1)
    if (!spells(recent[slot], buffer, start, end)) recent[slot] = buffer.toString('utf8', start, end)
    return recent[slot]
  }

  /** A view, not a copy. */
  bytes(): Buffer {
    const size = this.count()
    return this.buffer.subarray(this.take(size), this.at)
  }

  json<T>(parse: (text: string) => unknown = JSON.parse): T {
    try {
      return parse(this.text()) as T
    } catch {
      throw new DamagedError('a part of it is not JSON')
    }
  }

  private take(size: number): number {
    if (size > this.buffer.length - this.at) throw new DamagedError()
    this.at += size
    return this.at - size
  }
}
