import { isUtf8 } from 'node:buffer'
import { hostname } from 'node:os'
import type { Outgoing } from '../produce/batch.ts'

export const ENVELOPES = ['fluentd', 'logstash'] as const
export type EnvelopeName = (typeof ENVELOPES)[number]

const OPENING = Buffer.from('{"message":"')
/** What JSON writes for each byte that it does not allow in a string. */
const ESCAPES = Array.from({ length: 256 }, (_, byte) => {
  const spelled = JSON.stringify(String.fromCharCode(byte)).slice(1, -1)
  return spelled.length > 1 ? Buffer.from(spelled) : undefined
})
const LONGEST_ESCAPE = 6
const LONGEST_NUMBER = 16
const ZERO = 0x30
const HIGH_BITS = 0x80808080 | 0

/** Whether any of four bytes is a control, a quote or a backslash: a subtraction borrows only at a byte that is less. */
function needsEscape(word: number): boolean {
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101)
  return (borrows & ~word & HIGH_BITS) !== 0
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

/** Wraps lines in the JSON of a log shipper. */
export class Wrapper {
  /** The text on either side of the line's number, which Fluentd leaves out. */
  private before = Buffer.alloc(0)
  private after = Buffer.alloc(0)
  private space: Buffer = Buffer.alloc(0)
  private to = viewOf(this.space)
  private viewed = this.space
  private from = this.to

  /** JSON holds only Unicode, so `recode` must turn a line that is not UTF-8 into one that is. */
  constructor(
    private readonly name: EnvelopeName,
    private readonly recode: (line: Buffer) => Buffer,
  ) {}

  /** Sets the file and the time of shipping for the lines that follow. */
  label(path: string, now: number): void {
    const time = new Date(now).toISOString()
    if (this.name === 'fluentd') this.before = Buffer.from(`","timestamp":"${time.slice(0, -5)}+0000"}`)
    else {
      this.before = Buffer.from(`","path":${JSON.stringify(path)},"host":${JSON.stringify(hostname())},"lineno":`)
      this.after = Buffer.from(`,"@timestamp":"${time}"}`)
    }
  }

  /** Points the message at its envelope, which lasts until the next call. */
  wrap(message: Required<Pick<Outgoing, 'value' | 'start' | 'end' | 'line'>>): void {
    let at = this.escape(message.value, message.start, message.end)
    const space = this.space
    space.set(this.before, at)
    at += this.before.length
    if (this.name === 'logstash') {
      for (let rest = message.line; rest >= 1; rest /= 10) at++
      for (let rest = message.line, to = at; rest >= 1; rest = Math.floor(rest / 10)) space[--to] = ZERO + (rest % 10)
      space.set(this.after, at)
      at += this.after.length
    }
    message.value = space
    message.start = 0
    message.end = at
  }

  /** Writes the line after the opening, and gives the place after it. */
  private escape(bytes: Buffer, start: number, end: number): number {
    const rest = this.before.length + LONGEST_NUMBER + this.after.length
    this.reserve(OPENING.length + (end - start) * LONGEST_ESCAPE + rest)
    if (bytes !== this.viewed) {
      this.viewed = bytes
      this.from = viewOf(bytes)
    }
    const space = this.space
    const from = this.from
    const to = this.to
    let at = OPENING.length
    let bits = 0
    for (let next = start; next < end; ) {
      for (; next + 4 <= end; next += 4, at += 4) {
        const word = from.getInt32(next, true)
        if (needsEscape(word)) break
        bits |= word
        to.setInt32(at, word, true)
      }
      for (const stop = Math.min(end, next + 4); next < stop; next++) {
        const byte = bytes[next]
        const spelled = ESCAPES[byte]
        bits |= byte
        if (!spelled) space[at++] = byte
        else for (let index = 0; index < spelled.length; index++) space[at++] = spelled[index]
      }
    }
    if ((bits & HIGH_BITS) === 0 || isUtf8(bytes.subarray(start, end))) return at
    const recoded = this.recode(bytes.subarray(start, end))
    return this.escape(recoded, 0, recoded.length)
  }

  private reserve(size: number): void {
    if (size <= this.space.length) return
    this.space = Buffer.allocUnsafe(size).fill(OPENING, 0, OPENING.length)
    this.to = viewOf(this.space)
  }
}
