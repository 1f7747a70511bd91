// MessagePack as Fluent Bit and Fluentd write it, as one line of JSON for each record.
import { type Input, integerOf, Undecodable } from './input.ts'
import type { JsonWriter } from './json-writer.ts'

/** Extension types: Fluentd's EventTime, and MessagePack's own timestamp. */
const [EVENT_TIME, TIMESTAMP] = [0, 0xff]

const isMap = (type: number): boolean => type >> 4 === 8 || type === 0xde || type === 0xdf
const isArray = (type: number): boolean => type >> 4 === 9 || type === 0xdc || type === 0xdd
const isString = (type: number): boolean => type >> 5 === 5 || (type >= 0xd9 && type <= 0xdb)
const peek = (input: Input): number => (input.at < input.end ? input.bytes[input.at] : 0)
const unsigned = (input: Input, size: number): number => input.bytes.readUIntBE(input.skip(size), size)

export const startsAsMessagePack = (type: number): boolean => isMap(type) || isArray(type)

/** The number of members of the map or array whose type byte has just been read. */
const countOf = (input: Input, type: number): number => (type < 0xa0 ? type & 15 : unsigned(input, type & 1 ? 4 : 2))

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

/** JSON has only strings for keys. */
function writeKey(input: Input, out: JsonWriter): void {
  const start = out.length
  if (startsAsMessagePack(peek(input))) throw new Undecodable('a key is a map or an array')
  writeValue(input, out)
  if (out.bytes[start] === 0x22) return
  const text = out.bytes.toString('latin1', start, out.length)
  out.length = start
  out.ascii(`"${text}"`)
}

function writeMembers(input: Input, out: JsonWriter, count: number): void {
  for (let left = count; left > 0; left--) {
    writeKey(input, out)
    out.ascii(':')
    writeValue(input, out)
    out.comma()
  }
  out.close('}')
}

function writeValue(input: Input, out: JsonWriter): void {
  const { bytes } = input
  const type = input.byte()
  if (isString(type))
    out.string(bytes, input.skip(type < 0xc0 ? type & 31 : unsigned(input, 1 << (type - 0xd9))), input.at)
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
  else if (type <= 0xc6) out.blob(bytes, input.skip(unsigned(input, 1 << (type - 0xc4))), input.at)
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

/** An event is `[time, record]`, `[[time, metadata], record]` or `[tag, time, record]`. The record's own keys win. */
function writeEvent(input: Input, out: JsonWriter, count: number): void {
  const tagged = isString(peek(input)) && count >= 3
  if (count < 2) throw new Undecodable('an array is not a Fluentd event')
  out.ascii('{')
  if (tagged) {
    out.ascii('"tag":')
    writeValue(input, out)
    out.comma()
  }
  const header = isArray(peek(input)) ? countOf(input, input.byte()) : 1
  out.ascii('"@timestamp":')
  writeValue(input, out)
  out.comma()
  skipValues(input, out, header - 1)
  writeRecord(input, out)
  if (count > (tagged ? 4 : 2)) throw new Undecodable('an array is not a Fluentd event')
  if (count === 4) skipValues(input, out, 1)
}

/** Takes records, events and arrays of records, one after another to the end of the input. */
export function writeMessagePack(input: Input, out: JsonWriter): void {
  while (input.at < input.end) {
    const listed = isArray(peek(input))
    const count = listed ? countOf(input, input.byte()) : 1
    if (listed && (count === 0 || !isMap(peek(input)))) writeEvent(input, out, count)
    else {
      for (let left = count; left > 0; left--) {
        out.ascii('{')
        writeRecord(input, out)
      }
    }
  }
}
