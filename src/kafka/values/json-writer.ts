import { isUtf8 } from 'node:buffer'
import { clockText, dateText } from '../../base/time/iso.ts'
import { type Integer, Undecodable } from './input.ts'

const [QUOTE, COMMA, COLON, BACKSLASH] = [0x22, 0x2c, 0x3a, 0x5c]
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, byte) =>
  JSON.stringify(String.fromCharCode(byte)).slice(1, -1),
)
/** The seconds since 1970 of the years 1 and 10000, between which ISO 8601 has four digits for the year. */
const [FIRST_SECOND, LAST_SECOND] = [-62_135_596_800, 253_402_300_800]

/** `"name":`, ready for `raw`. */
export const keyOf = (name: string): Buffer => Buffer.from(`${JSON.stringify(name)}:`)

/** Writes JSON as bytes. Decoders copy text from a value straight to here, so no string or object is made of it. */
export class JsonWriter {
  bytes = Buffer.allocUnsafeSlow(256 << 10)
  length = 0
  /** The most that `length` may grow to. A few bytes can claim to be an array of a billion nulls. */
  limit = Number.POSITIVE_INFINITY
  /** The start of the last time that was written. The next one is most often in the same second. */
  private second = Number.NaN
  private readonly secondText = Buffer.alloc('"2000-01-01T00:00:00.'.length)

  /** Writes one ASCII character. */
  char(code: number): void {
    this.room(1)[this.length++] = code
  }

  /** Ends an object or an array, each of whose members was written with a comma after it. */
  close(bracket: '}' | ']'): void {
    if (this.bytes[this.length - 1] === COMMA) this.length--
    this.char(bracket.charCodeAt(0))
  }

  /** Ends a key that was written from `start` on. JSON has only strings for keys, so a number gets quotes. */
  endKey(start: number): void {
    if (this.bytes[start] !== QUOTE) {
      const text = this.bytes.toString('latin1', start, this.length)
      this.length = start
      this.ascii(`"${text}"`)
    }
    this.char(COLON)
  }

  comma(): void {
    this.char(COMMA)
  }

  ascii(text: string): void {
    const bytes = this.room(text.length)
    let at = this.length
    for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i)
    this.length = at
  }

  raw(source: Buffer, start = 0, end = source.length): void {
    const bytes = this.room(end - start)
    let at = this.length
    if (end - start > 64) at += source.copy(bytes, at, start, end)
    else for (let i = start; i < end; i++) bytes[at++] = source[i]
    this.length = at
  }

  /** Bytes that are not UTF-8 pass through, for the parser to guess their encoding as it does in any line. */
  string(source: Buffer, start: number, end: number): void {
    let bytes = this.room(end - start + 2)
    let at = this.length
    bytes[at++] = QUOTE
    for (let i = start; i < end; i++) {
      const byte = source[i]
      if (byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH) bytes[at++] = byte
      else {
        this.length = at
        this.ascii(ESCAPES[byte])
        bytes = this.room(end - i)
        at = this.length
      }
    }
    bytes[at++] = QUOTE
    this.length = at
  }

  /** Shippers often put a log line in a field of bytes, so text stays text. Anything else becomes base64. */
  blob(source: Buffer, start: number, end: number): void {
    const blob = source.subarray(start, end)
    if (isUtf8(blob) && !blob.some((byte) => byte < 9)) this.string(source, start, end)
    else this.ascii(`"${blob.toString('base64')}"`)
  }

  /** A JSON parser would round an integer past 2^53, so that becomes a string. */
  integer(value: Integer): void {
    this.ascii(typeof value === 'bigint' ? `"${value}"` : `${value}`)
  }

  double(value: number): void {
    this.ascii(Number.isFinite(value) ? `${value}` : 'null')
  }

  /** Writes a 32-bit float as 0.1, and not as 0.10000000149011612. */
  float(value: number): void {
    let digits = 6
    while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++
    this.double(Number(value.toPrecision(digits)))
  }

  /** An ISO time, with `fraction` as its `digits` decimal places. A time that ISO 8601 cannot spell is null. */
  time(seconds: number, fraction: number, digits: number, zone = 'Z'): void {
    if (seconds >= FIRST_SECOND && seconds < LAST_SECOND && fraction >= 0) {
      if (seconds !== this.second) this.secondText.write(`"${dateText(seconds * 1000)}T${clockText(seconds * 1000)}.`)
      this.second = seconds
      this.raw(this.secondText)
      const bytes = this.room(digits)
      for (let at = this.length + digits - 1, rest = fraction; at >= this.length; at--, rest = (rest / 10) | 0) {
        bytes[at] = 0x30 + (rest % 10)
      }
      this.length += digits
      this.ascii(zone)
      this.char(QUOTE)
    } else this.ascii('null')
  }

  /** The same for a count of units since 1970, of which 10^`digits` make a second. */
  timestamp(count: Integer, digits: number, zone?: string): void {
    const unit = 10 ** digits
    const rest = typeof count === 'bigint' ? Number(count % BigInt(unit)) : count % unit
    const whole = typeof count === 'bigint' ? Number(count / BigInt(unit)) : (count - rest) / unit
    this.time(rest < 0 ? whole - 1 : whole, rest < 0 ? rest + unit : rest, digits, zone)
  }

  private room(size: number): Buffer {
    if (this.length + size > this.limit) throw new Undecodable('it decodes to far more than its own size')
    if (this.length + size > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(2 * (this.length + size))
      this.bytes.copy(larger, 0, 0, this.length)
      this.bytes = larger
    }
    return this.bytes
  }
}
