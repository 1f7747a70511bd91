// Turns stored bytes into lines that end in LF, in an ASCII-compatible encoding.
import { StringDecoder } from 'node:string_decoder'
import { asBuffer } from '../base/binary/bytes.ts'
import { RunError } from '../base/errors.ts'
import { IsArchiveError, sniffArchive } from './archives/kinds.ts'
import { locating } from './archives/place.ts'
import { decompressStream, sniffCompression } from './compression/streams.ts'
import { isLargeJson, toJsonLines } from './json-lines.ts'
import { afterNuls, NEWLINE } from './line-bytes.ts'
import { endsLinesWithCr, HEAD_SIZE, RETURN, shapeOf } from './text-shape.ts'

/** A part is only valid until the next is asked for. */
export type Bytes = AsyncIterable<Uint8Array>

/** Bytes with all their layers of compression taken off: a text, or an archive. */
export interface Decompressed {
  head: Buffer
  all: Bytes
  /** How many layers of compression and archives are around them. */
  depth: number
}

/** An archive can be made to hold itself. */
const MAX_DEPTH = 8

/** The length of the leading NULs, rounded down to an even number so that UTF-16 stays aligned. */
export function leadingNulPairs(bytes: Buffer): number {
  return afterNuls(bytes, 0, bytes.length) & ~1
}

/** One whole line is enough, so that a line typed into a pipe is not kept waiting. */
function isEnoughToDetect(head: Buffer): boolean {
  if (head.length >= HEAD_SIZE || head.includes(NEWLINE) || sniffCompression(head) || sniffArchive(head)) return true
  return head.at(-1) === RETURN && endsLinesWithCr(head)
}

/** Reads enough to tell what the bytes are. `all` gives them from the start, without the leading NULs. */
export async function peek(bytes: Bytes): Promise<{ head: Buffer; taken: Buffer; all: Bytes }> {
  const parts = bytes[Symbol.asyncIterator]()
  let taken = Buffer.alloc(0)
  let failure: unknown
  try {
    while (!isEnoughToDetect(taken.subarray(0, HEAD_SIZE))) {
      const part = await parts.next()
      if (part.done) break
      taken = Buffer.concat([taken, part.value])
      taken = taken.subarray(leadingNulPairs(taken))
    }
  } catch (error) {
    failure = error
  }
  async function* all(): Bytes {
    try {
      yield taken
      if (failure) throw failure
      for (let part = await parts.next(); !part.done; part = await parts.next()) yield part.value
    } finally {
      await parts.return?.()
    }
  }
  return { head: taken.subarray(0, HEAD_SIZE), taken, all: all() }
}

async function* fromUtf16(bytes: Bytes, bigEndian: boolean): Bytes {
  const decoder = new StringDecoder('utf16le')
  let odd = Buffer.alloc(0)
  let first = true
  for await (const part of bytes) {
    const joined = Buffer.concat([odd, part])
    const units = joined.subarray(0, joined.length & ~1)
    odd = joined.subarray(units.length)
    const text = decoder.write(bigEndian ? units.swap16() : units)
    yield Buffer.from(first ? text.replace(/^\ufeff/, '') : text)
    first &&= text === ''
  }
}

async function* fromCrOnly(bytes: Bytes): Bytes {
  for await (const part of bytes) {
    const lines = Buffer.from(part)
    for (let at = lines.indexOf(RETURN); at >= 0; at = lines.indexOf(RETURN, at + 1)) lines[at] = NEWLINE
    yield lines
  }
}

/** Whether a file with this start needs no decoding. Throws `NotTextError` if it is not text. */
export function isPlain(head: Buffer, encoding: string | undefined): boolean {
  if (sniffCompression(head) || sniffArchive(head)) return false
  return shapeOf(head, encoding) === 'lines' && !isLargeJson(head, HEAD_SIZE)
}

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return
  throw new RunError(`it has more than ${MAX_DEPTH} layers of compression and archives; unpack the outer ones first`)
}

export async function decompress(saved: Bytes, depth = 0): Promise<Decompressed> {
  checkDepth(depth)
  const { head, all } = await peek(saved)
  const codec = sniffCompression(head)
  return codec ? decompress(decompressStream(codec, all), depth + 1) : { head, all, depth }
}

/** Throws what `decompressStream` and `shapeOf` throw, and `IsArchiveError`. */
export async function* decode(saved: Bytes, encoding: string | undefined): AsyncGenerator<Buffer> {
  const content = await decompress(saved)
  if (sniffArchive(content.head)) throw new IsArchiveError('it is an archive')
  yield* locating(decodeText(content, encoding))
}

/** The text never begins with a NUL. */
export async function* decodeText(content: Decompressed, encoding: string | undefined): AsyncGenerator<Buffer> {
  let text: Omit<Decompressed, 'depth'> = content
  const shape = shapeOf(text.head, encoding)
  if (shape === 'utf-16le' || shape === 'utf-16be') text = await peek(fromUtf16(text.all, shape === 'utf-16be'))
  const lines = afterLeadingNuls(endsLinesWithCr(text.head) ? fromCrOnly(text.all) : text.all)
  yield* isLargeJson(text.head, HEAD_SIZE) ? toJsonLines(lines) : lines
}

async function* afterLeadingNuls(text: Bytes): AsyncGenerator<Buffer> {
  let begun = false
  for await (const part of text) {
    const bytes = asBuffer(part)
    const start: number = begun ? 0 : afterNuls(bytes, 0, bytes.length)
    begun ||= start < bytes.length
    if (begun) yield bytes.subarray(start)
  }
}
