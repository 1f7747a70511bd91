// Tells binary values from text, by each value's own bytes alone.
import { isUtf8 } from 'node:buffer'
import { Input } from './input.ts'
import { startsAsMessagePack } from './messagepack.ts'
import { tagsOf } from './protobuf-wire.ts'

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

export const startsAsBinary = (first: number): boolean => (first < 27 && first !== 9) || startsAsMessagePack(first)

/**
 * A value is text unless it starts as binary ones do, or has both a control byte and a byte past ASCII.
 * kernel/assembly/kafka-values.ts makes the same test, so that most text never comes here.
 */
export function mayBeBinary(bytes: Uint8Array, start: number, end: number): boolean {
  if (start < end && startsAsBinary(bytes[start])) return true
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

/** Text may parse as Protobuf by chance, so the value must also start with one of its first three fields. */
function isProtobuf(value: Buffer): boolean {
  const tags = value[0] < 0x20 ? protobufTags(value) : undefined
  if (!tags) return false
  if (value.some(isControl) || value[1] >= 0x80) return true
  // Short strings in field 1 have no control byte at all: each is a newline, a printable length and text.
  return tags.filter((tag) => tag === FIRST_FIELD).length > 1 || LENGTH_AND_LINE.test(value.toString('latin1', 1, 3))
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
  if (!protobuf && isText(value)) return undefined
  if (protobuf || protobufTags(value)) return 'it looks like Protobuf; --schema FILE.proto with --message NAME reads it'
  const [, what] = SIGNATURES.find(([start]) => value.toString('latin1', 0, start.length) === start) ?? []
  if (what) return `it looks like ${what}, which is not decoded; --registry and --schema read plain Avro and Protobuf`
  if (startsAsMessagePack(value[0])) return `it is binary, and may be Avro or damaged MessagePack; ${SCHEMA_ADVICE}`
  return `it is binary, and may be Avro; ${SCHEMA_ADVICE}`
}
