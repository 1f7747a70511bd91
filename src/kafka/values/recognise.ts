// Tells binary values from text, by each value's own bytes alone.
import { isUtf8 } from 'node:buffer'
import { Input, Undecodable } from './input.ts'
import { startsAsMessagePack } from './messagepack.ts'
import { tagsOf, WIRE } from './protobuf-wire.ts'

/** The magic byte and the schema id that Confluent's serializers put before a value. */
export const FRAME_SIZE = 5
/** Protobuf's tag for field 1 with a length, which is also a newline. */
export const FIRST_FIELD = 0x0a

/** The schema id of a value in Confluent's framing, or else 0. */
export function schemaIdOf(bytes: Uint8Array, start: number, end: number): number {
  // No registry has counted to 2^29, so a stray NUL before text is not taken for the magic byte.
  if (end - start < FRAME_SIZE || bytes[start] !== 0 || bytes[start + 1] >= 0x20) return 0
  return (bytes[start + 1] << 24) | (bytes[start + 2] << 16) | (bytes[start + 3] << 8) | bytes[start + 4]
}

/** A control byte other than white space, the escape of colour codes, and the separators of fields and records. */
const isControl = (byte: number): boolean => byte <= 8 || (byte >= 14 && byte <= 26)
/** Terminals also get bell, backspace, shift out and shift in. */
const isUnlikeText = (byte: number): boolean => byte <= 6 || (byte >= 16 && byte <= 26)

const isLow = (byte: number): boolean => byte < 27 && byte !== 9

/** Protobuf has a low byte, its first tag or part of its first length, within the first three. */
export function startsAsBinary(bytes: Uint8Array, start: number, end: number): boolean {
  if (start < end && (isLow(bytes[start]) || startsAsMessagePack(bytes[start]))) return true
  return end - start > 2 && (isLow(bytes[start + 1]) || isLow(bytes[start + 2]))
}

/**
 * A value is text unless it starts as binary ones do, or has both a control byte and a byte past ASCII.
 * kernel/assembly/kafka-values.ts makes the same test, so that most text never comes here.
 */
export function mayBeBinary(bytes: Uint8Array, start: number, end: number): boolean {
  if (startsAsBinary(bytes, start, end)) return true
  let [control, high] = [false, false]
  for (let at = start; at < end; at++) {
    control ||= isControl(bytes[at])
    high ||= bytes[at] > 127
    if (control && high) return true
  }
  return false
}

const input = new Input()
const protobufTags = (value: Buffer): number[] | undefined => tagsOf(input.open(value, 0, value.length))

/** A length from 64 to 127, and then the way in which log lines start. Hardly any line of text starts with both. */
const LENGTH_AND_LINE = /^[@-Z\\-z|-\x7f][\d{[<]/

/** Lengths that are no control byte by `isControl`, and still do not start a line of text. */
const ODD_LENGTHS = [11, 12, 28, 29, 30, 31]

/** The bytes that the length at `at` stands before, if they are all there. */
function sizedAt(value: Buffer, at: number): Buffer | undefined {
  try {
    return value.subarray(input.open(value, at, value.length).skip(input.size()), input.at)
  } catch (error) {
    if (error instanceof Undecodable) return undefined
    throw error
  }
}

const isMessage = (value: Buffer | undefined): boolean => !!value && value[0] < 0x20 && !!protobufTags(value)

/** Text may parse as Protobuf by chance, so the value must also have something that text would hardly have. */
function isProtobuf(value: Buffer): boolean {
  const tags = protobufTags(value)
  if (!tags) return false
  // Strings and messages have no control byte at all if their lengths happen to be printable.
  if (tags.every((tag) => (tag & 7) === WIRE.sized)) {
    const long = value[1] >= 0x80 && value[2] < 0x20
    if (long || tags.length >= 4 || (value[2] === FIRST_FIELD && isMessage(sizedAt(value, 1)))) return true
  }
  if (value[0] >= 0x20) return false
  if (value.some(isControl) || value[1] >= 0x80 || ODD_LENGTHS.includes(value[1])) return true
  return tags.filter((tag) => tag === FIRST_FIELD).length > 1 || LENGTH_AND_LINE.test(value.toString('latin1', 1, 3))
}

/** Messages one after another, as `writeDelimitedTo` writes them. */
function isDelimitedProtobuf(value: Buffer): boolean {
  let sure = false
  for (let [at, count] = [0, 1]; at < value.length; count++) {
    const message = sizedAt(value, at)
    at = input.at
    if (!message || !isMessage(message)) return false
    sure ||= count >= 3 || isProtobuf(message)
  }
  return sure
}

function withoutNuls(value: Buffer): Buffer {
  let [start, end] = [0, value.length]
  while (end > 0 && value[end - 1] === 0) end--
  while (start < end && value[start] === 0) start++
  return value.subarray(start, end)
}

/** Text may have control bytes too: NULs around it, \x01 between its columns, or a scanner's request quoted raw. */
function isText(whole: Buffer): boolean {
  const value = withoutNuls(whole)
  const first = value.findIndex(isUnlikeText)
  if (first < 0) return true
  if (isUtf8(value)) return first > 0 || value.findLastIndex(isUnlikeText) === 0
  const lead = value.toString('latin1', 0, first)
  return /^[\t\x1b -~]{16}/.test(lead) && /[ \t"]/.test(lead.slice(1))
}

const SIGNATURES: [start: string, what: string][] = [
  ['\x1f\x8b', 'gzip data'],
  ['\x28\xb5\x2f\xfd', 'zstd data'],
  ['Obj\x01', 'an Avro container file'],
  ['\xc3\x01', "Avro's single-object encoding"],
  ['\x03\x00', "a value of AWS Glue's schema registry"],
  ['\x03\x05', "a value of AWS Glue's schema registry"],
]
const SCHEMA_ADVICE = '--schema FILE.avsc reads Avro, and --schema FILE.proto with --message NAME reads Protobuf'

/** What an unframed binary value looks like and which flag reads it, or nothing if the value is text. */
export function describeBinary(value: Buffer): string | undefined {
  const protobuf = isProtobuf(value)
  if (!protobuf && isDelimitedProtobuf(value)) {
    return 'it looks like Protobuf with a length before each message, which is not decoded; --schema reads one message with none'
  }
  if (!protobuf && isText(value)) return undefined
  if (protobuf || protobufTags(value)) return 'it looks like Protobuf; --schema FILE.proto with --message NAME reads it'
  const [, what] = SIGNATURES.find(([start]) => value.toString('latin1', 0, start.length) === start) ?? []
  if (what) return `it looks like ${what}, which is not decoded; --registry and --schema read plain Avro and Protobuf`
  if (startsAsMessagePack(value[0])) return `it is binary, and may be Avro or damaged MessagePack; ${SCHEMA_ADVICE}`
  return `it is binary, and may be Avro; ${SCHEMA_ADVICE}`
}
