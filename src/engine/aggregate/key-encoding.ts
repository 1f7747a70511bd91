// A key is bytes: the UTF-8 of each key field, with 0xFF between. An absent value is a dash, and the text of a number or
// a boolean begins with 0xFE where its type is kept. Neither byte occurs in UTF-8, so no two keys are confused.
import { LITERAL } from '../scan/cells.ts'
import type { Scalar } from './result.ts'

const SEPARATOR = 0xff
const DASH = 0x2d

// Every table starts with these four rows. Their keys are the single bytes from 0xF9 on, which no text has.
/** Takes what is of no interest, so that the loops over rows need no branch. */
export const DISCARD = 0
export const ALL = 1
/** In state, the records that have no key of their own: those of dropped keys, or all in a table with no keys. */
export const OTHER = 2
/** kernel/assembly/join-keys.ts writes this one's key. */
export const UNMATCHED = 3
export const FIRST_KEY = 4
export const reservedKey = (row: number): Buffer => Buffer.of(0xf9 + row)

/** Keys as the kernel reads them: each has one byte of length before it, or 255 and four more. */
export function keyList(keys: Buffer[]): Buffer {
  return Buffer.concat(
    keys.flatMap((key) => {
      const length = Buffer.alloc(key.length < 255 ? 1 : 5, Math.min(255, key.length))
      if (key.length >= 255) length.writeUInt32LE(key.length, 1)
      return [length, key]
    }),
  )
}

export function encodeKey(texts: string[]): Buffer {
  return Buffer.concat(texts.flatMap((text) => [Buffer.of(SEPARATOR), Buffer.from(text)]).slice(1))
}

function partOf(bytes: Buffer, start: number, end: number): Scalar {
  if (end - start === 1 && bytes[start] === DASH) return null
  if (start === end || bytes[start] !== LITERAL) return bytes.toString('utf8', start, end)
  const text = bytes.toString('latin1', start + 1, end)
  const value = text === 'true' || text === 'false' ? text === 'true' : Number(text)
  // An integer too long for a double keeps its digits as text.
  return String(value) === text ? value : text
}

export function decodeKey(bytes: Buffer, start: number, end: number): Scalar[] {
  const key: Scalar[] = []
  for (let at = start; at <= end; at++) {
    if (at < end && bytes[at] !== SEPARATOR) continue
    key.push(partOf(bytes, start, at))
    start = at + 1
  }
  return key
}

/** Orders two keys as their fields would be ordered as one text, with spaces between. */
export function compareAsText(
  bytes: Buffer,
  a: number,
  aEnd: number,
  b: number,
  bEnd: number,
  _first?: number,
): number {
  let tie = 0
  for (; a < aEnd && b < bEnd; a++, b++) {
    const x = bytes[a]
    const y = bytes[b]
    if (x === y) continue
    const order = (x === SEPARATOR ? 32 : x) - (y === SEPARATOR ? 32 : y)
    if (order !== 0) return order
    tie ||= x - y
  }
  return aEnd - a - (bEnd - b) || tie
}

const NUMBER = /^\xfe?-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/

/** The number that a field of a key spells, or NaN. Most fields are ruled out without making a string. */
function numberAt(bytes: Buffer, start: number, end: number): number {
  let points = 0
  for (let at = start; at < end; at++) {
    const byte = bytes[at]
    if (byte === 0x2e ? ++points > 1 : byte > 0x39 && byte !== 0x65 && byte !== LITERAL) return Number.NaN
  }
  const text = bytes.toString('latin1', start, end)
  return NUMBER.test(text) ? Number(text.replace('\xfe', '')) : Number.NaN
}

function endOfPart(bytes: Buffer, at: number, end: number): number {
  while (at < end && bytes[at] !== SEPARATOR) at++
  return at
}

/** Orders two keys field by field, from the field at index `first`: numbers by value, and then texts. */
export function compareAsValues(bytes: Buffer, a: number, aEnd: number, b: number, bEnd: number, first = 0): number {
  for (let field = 0, i = a, j = b; i <= aEnd && j <= bEnd; field++) {
    const [iEnd, jEnd] = [endOfPart(bytes, i, aEnd), endOfPart(bytes, j, bEnd)]
    if (field >= first) {
      const [x, y] = [numberAt(bytes, i, iEnd), numberAt(bytes, j, jEnd)]
      const order = Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || compareAsText(bytes, i, iEnd, j, jEnd)
      if (order !== 0) return order
    }
    i = iEnd + 1
    j = jEnd + 1
  }
  return first > 0 ? compareAsValues(bytes, a, aEnd, b, bEnd) : compareAsText(bytes, a, aEnd, b, bEnd)
}
