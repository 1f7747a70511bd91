// MessagePack as Fluent Bit and Fluentd write it, as one line of JSON for each record.
import { type Input, integerOf, Undecodable } from './input.ts'
import type { JsonWriter } from './json-writer.ts'

/** Extension types: Fluentd's EventTime, and MessagePack's own timestamp. */
const [EVENT_TIME, TIMESTAMP] = [0, 0xff]

const isMap = (type: number): boolean => type >> 4 === 8 || type === 0xde || type === 0xdf
const isArray = (type: number): boolean => type >> 4 === 9 || type === 0xdc || type === 0xdd
const isString = (type: number): boolean => type >> 5 === 5 || (type >= 0xd9 && type <= 0xdb)
const isBinary = (type: number): boolean => type >= 0xc4 && type <= 0xc6
const peek = (input: Input): number => (input.at < input.end ? input.bytes[input.at] : 0)
const unsigned = (input: Input, size: number): number => input.bytes.readUIntBE(input.skip(size), size)

export const startsAsMessagePack = (type: number): boolean => isMap(type) || isArray(type)

/** The number of members of the map or array whose type byte has just been read. */
const countOf = (input: Input, type: number): number => (type < 0xa0 ? type & 15 : unsigned(input, type & 1 ? 4 : 2))

/** The same for the bytes of a string or a binary. */
const sizeOf = (input: Input, type: number): number =>
  type < 0xc0 ? type & 31 : unsigned(input, 1 << (type - (isBinary(type) ? 0xc4 : 0xd9)))

function writeExtension(input: Input, out: JsonWriter, size: number): void {
  const { bytes } = input
  const type = input.byte()
  const at = input.skip(size)
  const word = (index: number): number => bytes.readUInt32BE(at + 4 * index)
  if (type === EVENT_TIME && size === 8) out.time(word(0), word(1), 9)
  else if (type === TIMESTAMP && size === 4) out.time(word(0), 0, 9)
  else if (type === TIMESTAMP && size === 8) out.time((word(0) & 3) * 2 ** 32 + word(1), word(0) >>> 2, 9)
  else if (type === TIMESTAMP && size === 12) out.time((word(1) | 0) * 2 ** 32 + word(2), word(0), 9)
  else out.blob(bytes, at, input.at)
}

function writeMembers(input: Input, out: JsonWriter, count: number): void {
  for (let left = count; left > 0; left--) {
    const start = out.length
    if (startsAsMessagePack(peek(input))) throw new Undecodable('a key is a map or an array')
    writeValue(input, out)
    out.endKey(start)
    writeValue(input, out)
    out.comma()
  }
  out.close('}')
}

function writeValue(input: Input, out: JsonWriter): void {
  const { bytes } = input
  const type = input.byte()
  if (isString(type)) out.string(bytes, input.skip(sizeOf(input, type)), input.at)
  else if (type < 0x80 || type >= 0xe0) out.integer((type << 24) >> 24)
  else if (isMap(type)) {
    out.ascii('{')
    writeMembers(input, out, countOf(input, type))
  } else if (isArray(type)) {
    out.ascii('[')
    for (let left = countOf(input, type); left > 0; left--, out.comma()) writeValue(input, out)
    out.close(']')
  } else if (type === 0xc1) throw new Undecodable('it has the unused type 0xc1')
  else if (type <= 0xc3) out.ascii(type === 0xc0 ? 'null' : type === 0xc2 ? 'false' : 'true')
  else if (isBinary(type)) out.blob(bytes, input.skip(sizeOf(input, type)), input.at)
  else if (type <= 0xc9) writeExtension(input, out, unsigned(input, 1 << (type - 0xc7)))
  else if (type === 0xca) out.float(bytes.readFloatBE(input.skip(4)))
  else if (type === 0xcb) out.double(bytes.readDoubleBE(input.skip(8)))
  else if (type <= 0xce) out.integer(unsigned(input, 1 << (type - 0xcc)))
  else if (type === 0xcf) out.integer(integerOf(unsigned(input, 4), unsigned(input, 4)))
  else if (type <= 0xd2) out.integer(bytes.readIntBE(input.skip(1 << (type - 0xd0)), 1 << (type - 0xd0)))
  else if (type === 0xd3) out.integer(integerOf(unsigned(input, 4) | 0, unsigned(input, 4)))
  else writeExtension(input, out, 1 << (type - 0xd4))
}

/** Writes the rest of a record's line, whose brace is already open. */
function writeRecord(input: Input, out: JsonWriter): void {
  const type = input.byte()
  if (!isMap(type)) throw new Undecodable('a record is not a map')
  const count = countOf(input, type)
  // Shift_JIS text can start as a map does, but hardly with a name for its first key.
  const key = peek(input)
  const named = key === 0xc4 || (isString(key) && key !== 0xa0)
  if (count > 0 && !named) throw new Undecodable("a record's first key is not a name")
  writeMembers(input, out, count)
  out.ascii('\n')
}

function skipValues(input: Input, out: JsonWriter, count: number): void {
  const start = out.length
  for (let left = count; left > 0; left--) writeValue(input, out)
  out.length = start
}

/** Enters the array that comes next, and gives the number of its members. */
function enterArray(input: Input): number {
  const type = input.byte()
  if (!isArray(type)) throw new Undecodable('an event is not an array')
  return countOf(input, type)
}

/** Writes a `time, record` or a `[time, metadata], record`. `opening` starts its line. The record's own keys win. */
function writeEvent(input: Input, out: JsonWriter, opening: Buffer): void {
  if (isBinary(peek(input))) throw new Undecodable('an event has bytes for its time')
  const header = isArray(peek(input)) ? enterArray(input) : 1
  out.raw(opening)
  out.ascii('"@timestamp":')
  writeValue(input, out)
  out.comma()
  skipValues(input, out, header - 1)
  writeRecord(input, out)
}

function writeListedEvent(input: Input, out: JsonWriter, opening: Buffer): void {
  if (enterArray(input) !== 2) throw new Undecodable('an array is not a Fluentd event')
  writeEvent(input, out, opening)
}

/** The forward protocol: a tag, then one event, a list of events or their packed bytes, and perhaps options. */
function writeTagged(input: Input, out: JsonWriter, count: number): void {
  const start = out.length
  out.ascii('{"tag":')
  writeValue(input, out)
  out.comma()
  const opening = Buffer.from(out.bytes.subarray(start, out.length))
  out.length = start

  const { at, end } = input
  const type = input.byte()
  const size = isArray(type) ? countOf(input, type) : isString(type) || isBinary(type) ? sizeOf(input, type) : 0
  const several = size > 0 && isArray(peek(input))
  if (!several) {
    input.at = at
    writeEvent(input, out, opening)
  } else if (isArray(type)) for (let left = size; left > 0; left--) writeListedEvent(input, out, opening)
  else {
    input.open(input.bytes, input.skip(size), input.at)
    while (input.at < input.end) writeListedEvent(input, out, opening)
    input.end = end
  }
  const options = count - (several ? 2 : 3)
  if (options !== 0 && options !== 1) throw new Undecodable('an array is not a Fluentd event')
  skipValues(input, out, options)
}

/** Whether the array that has just been entered is itself an event: a pair that ends in a record. */
function isEvent(input: Input, out: JsonWriter, count: number): boolean {
  if (count !== 2) return false
  const { at } = input
  skipValues(input, out, 1)
  const second = peek(input)
  input.at = at
  return isMap(second)
}

const BRACE = Buffer.from('{')

/** Takes records, events and arrays of either, one after another to the end of the input. */
export function writeMessagePack(input: Input, out: JsonWriter): void {
  while (input.at < input.end) {
    const listed = isArray(peek(input))
    const count = listed ? enterArray(input) : 1
    if (count === 0) throw new Undecodable('an array is empty')
    if (!listed || isMap(peek(input))) {
      for (let left = count; left > 0; left--) {
        out.ascii('{')
        writeRecord(input, out)
      }
    } else if (isEvent(input, out, count)) writeEvent(input, out, BRACE)
    else if (isString(peek(input))) writeTagged(input, out, count)
    else for (let left = count; left > 0; left--) writeListedEvent(input, out, BRACE)
  }
}
