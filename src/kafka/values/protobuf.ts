// Protobuf messages, as JSON. Fields keep the names that the schema gives them, and come out in the schema's order.
import type { Enum, Field, MapField, Type } from 'protobufjs'
import type { Transcoder } from './avro.ts'
import { type Input, type Integer, integerOf, Undecodable } from './input.ts'
import { type JsonWriter, keyOf } from './json-writer.ts'
import { isMessage, messagesIn, type ProtoFiles, parseProtos } from './protobuf-schema.ts'
import { enter, skipField, WIRE } from './protobuf-wire.ts'

/** How the values of one type are encoded and written. */
interface Codec {
  wire: number
  write: Transcoder
  /** The JSON of the type's default value. */
  zero: string
}

interface Member extends Codec {
  id: number
  key: Buffer
  /** The bracket that its values go in, if it repeats. */
  repeats?: '[' | '{'
  /** The JSON for a field that was not written. Without it, the field is left out. */
  absent?: Buffer
}

function uint64(input: Input): Integer {
  const low = input.varint()
  return integerOf(input.high, low)
}

function fixed64(input: Input, signed: boolean): Integer {
  const at = input.skip(8)
  const high = input.bytes.readUInt32LE(at + 4)
  return integerOf(signed ? high | 0 : high, input.bytes.readUInt32LE(at))
}

const number = (wire: number, write: Transcoder): Codec => ({ wire, write, zero: '0' })
const sized = (write: Transcoder, zero: string): Codec => ({ wire: WIRE.sized, write, zero })

const SCALARS: Record<string, Codec> = {
  int32: number(WIRE.varint, (input, out) => out.integer(input.varint() | 0)),
  uint32: number(WIRE.varint, (input, out) => out.integer(input.varint())),
  int64: number(WIRE.varint, (input, out) => out.integer(input.int64())),
  uint64: number(WIRE.varint, (input, out) => out.integer(uint64(input))),
  sint32: number(WIRE.varint, (input, out) => out.integer(input.zigzag())),
  sint64: number(WIRE.varint, (input, out) => out.integer(input.zigzag())),
  fixed32: number(WIRE.fixed32, (input, out) => out.integer(input.bytes.readUInt32LE(input.skip(4)))),
  sfixed32: number(WIRE.fixed32, (input, out) => out.integer(input.bytes.readInt32LE(input.skip(4)))),
  fixed64: number(WIRE.fixed64, (input, out) => out.integer(fixed64(input, false))),
  sfixed64: number(WIRE.fixed64, (input, out) => out.integer(fixed64(input, true))),
  float: number(WIRE.fixed32, (input, out) => out.float(input.bytes.readFloatLE(input.skip(4)))),
  double: number(WIRE.fixed64, (input, out) => out.double(input.bytes.readDoubleLE(input.skip(8)))),
  bool: { wire: WIRE.varint, write: (input, out) => out.ascii(input.varint() ? 'true' : 'false'), zero: 'false' },
  string: sized((input, out) => out.string(input.bytes, input.skip(input.size()), input.at), '""'),
  bytes: sized((input, out) => out.blob(input.bytes, input.skip(input.size()), input.at), '""'),
}

/** Timestamp and Duration both have seconds in field 1 and nanoseconds in field 2. */
function secondsAndNanos(write: (out: JsonWriter, seconds: number, nanos: number) => void): Transcoder {
  return (input, out) => {
    let [seconds, nanos] = [0, 0]
    while (input.at < input.end) {
      const tag = input.size()
      if (tag === 0x08) seconds = Number(input.int64())
      else if (tag === 0x10) nanos = input.varint() | 0
      else skipField(input, tag)
    }
    write(out, seconds, nanos)
  }
}

const TIMES: Record<string, Transcoder> = {
  '.google.protobuf.Timestamp': secondsAndNanos((out, seconds, nanos) => out.time(seconds, nanos, 9)),
  '.google.protobuf.Duration': secondsAndNanos((out, seconds, nanos) => {
    const fraction = `.${`${Math.abs(nanos)}`.padStart(9, '0')}`.replace(/\.?0*$/, '')
    out.ascii(`"${seconds < 0 || nanos < 0 ? '-' : ''}${Math.abs(seconds)}${fraction}s"`)
  }),
}
/** The well-known types that stand for the one field that they hold. */
const WRAPPER = /^\.google\.protobuf\.(Struct|(List|Double|Float|U?Int32|U?Int64|Bool|String|Bytes)?Value)$/

/** Reads a whole message, and gives each member's place: its last value, or its first tag if it repeats. */
function locate(input: Input, members: Member[], indexes: Map<number, number>): number[] {
  const places: number[] = new Array(members.length).fill(-1)
  while (input.at < input.end) {
    const start = input.at
    const tag = input.size()
    const index = indexes.get(tag >>> 3)
    if (index !== undefined) {
      const { wire, repeats } = members[index]
      const packed = repeats && (tag & 7) === WIRE.sized
      if ((tag & 7) !== wire && !packed) throw new Undecodable(`field ${tag >>> 3} is not of the schema's type`)
      if (!repeats) places[index] = input.at
      else if (places[index] < 0) places[index] = start
    }
    skipField(input, tag)
  }
  return places
}

function writeMember({ id, wire, write, repeats }: Member, place: number, input: Input, out: JsonWriter): void {
  input.at = place
  if (!repeats) {
    write(input, out)
    return
  }
  out.ascii(repeats)
  while (input.at < input.end) {
    const tag = input.size()
    if (tag >>> 3 !== id) skipField(input, tag)
    else if ((tag & 7) === wire) {
      write(input, out)
      out.comma()
    } else {
      const outer = enter(input)
      for (; input.at < input.end; out.comma()) write(input, out)
      input.end = outer
    }
  }
  out.close(repeats === '{' ? '}' : ']')
}

/** Writes a message from its members' places. */
type Layout = (members: Member[], places: number[], input: Input, out: JsonWriter) => void

const asObject: Layout = (members, places, input, out) => {
  out.ascii('{')
  for (let i = 0; i < members.length; i++) {
    const member = members[i]
    if (places[i] < 0 && !member.absent) continue
    out.raw(member.key)
    if (places[i] < 0) out.raw(member.absent as Buffer)
    else writeMember(member, places[i], input, out)
    out.comma()
  }
  out.close('}')
}

function writeOrZero(member: Member, place: number, input: Input, out: JsonWriter): void {
  if (place < 0) out.raw(Buffer.from(member.zero))
  else writeMember(member, place, input, out)
}

const asMapEntry: Layout = ([key, value], places, input, out) => {
  const start = out.length
  writeOrZero(key, places[0], input, out)
  out.endKey(start)
  writeOrZero(value, places[1], input, out)
}

const asOnlyField: Layout = (members, places, input, out) => {
  const index = Math.max(0, places.indexOf(Math.max(...places)))
  writeOrZero(members[index], places[index], input, out)
}

/** A transcoder for a message that fills the input. `members` is called late, since a message may contain itself. */
function messageOf(layout: Layout, membersOf: () => Member[]): Transcoder {
  let members: Member[] | undefined
  let indexes = new Map<number, number>()
  return (input, out) => {
    if (!members) {
      members = membersOf()
      indexes = new Map(members.map(({ id }, index) => [id, index]))
    }
    layout(members, locate(input, members, indexes), input, out)
    input.at = input.end
  }
}

function embedded(message: Transcoder): Codec {
  return sized((input, out) => {
    const outer = enter(input)
    message(input, out)
    input.end = outer
  }, '{}')
}

function enumCodec({ fullName, valuesById }: Enum): Codec {
  const isNull = fullName === '.google.protobuf.NullValue'
  const textOf = (id: number): string => (isNull ? 'null' : JSON.stringify(valuesById[id] ?? id))
  return { wire: WIRE.varint, write: (input, out) => out.ascii(textOf(input.varint() | 0)), zero: textOf(0) }
}

/** A registry that was given a compiled schema spells each map out as a message with this option. */
const isMapEntry = (type: Type): boolean => type.options?.map_entry === true && type.fieldsArray.length === 2

/** The messages of one schema, each compiled when it is first met. */
export class ProtobufSchema {
  private readonly files: ProtoFiles
  private readonly compiled = new Map<Type, Transcoder>()

  constructor(texts: string[]) {
    this.files = parseProtos(texts)
  }

  /** The full names of the last file's top-level messages. */
  get names(): string[] {
    return this.files.messages.map(({ fullName }) => fullName.slice(1))
  }

  /** Takes a full name, or one without its package. */
  named(name: string): Transcoder | undefined {
    const type = (this.files.messages[0]?.parent ?? this.files.root).lookup(name)
    return isMessage(type) ? this.message(type) : undefined
  }

  /** Reads Confluent's message indexes, which are a path through the declarations, and then that message. */
  readonly framed: Transcoder = (input, out) => {
    let type: Type | undefined
    const count = Number(input.zigzag())
    // An empty path stands for the first message.
    if (count === 0) type = this.files.messages[0]
    for (let i = 0; i < count && (i === 0 || type); i++) {
      type = (type ? messagesIn(type) : this.files.messages)[Number(input.zigzag())]
    }
    if (!type) throw new Undecodable('its message indexes name no message')
    this.message(type)(input, out)
  }

  private message(type: Type): Transcoder {
    let transcoder = this.compiled.get(type)
    if (!transcoder) {
      const layout = WRAPPER.test(type.fullName) ? asOnlyField : isMapEntry(type) ? asMapEntry : asObject
      const members = (): Member[] => type.fieldsArray.flatMap((field) => this.member(field, type) ?? [])
      transcoder = TIMES[type.fullName] ?? messageOf(layout, members)
      this.compiled.set(type, transcoder)
    }
    return transcoder
  }

  /** A field whose type is defined nowhere, such as one of a registry's built-in types, is passed over. */
  private member(field: Field, parent: Type): Member | undefined {
    const scalar = Object.hasOwn(SCALARS, field.type) ? SCALARS[field.type] : undefined
    const type = scalar ? null : this.typeOf(field, parent)
    if (!scalar && !type && !field.map && !isMapEntry(parent)) return undefined
    const codec = isMessage(type) ? embedded(this.message(type)) : type ? enumCodec(type) : (scalar ?? SCALARS.bytes)
    const member = { ...codec, id: field.id, key: keyOf(field.name) }
    if (field.map) {
      const key = { ...member, ...SCALARS[(field as unknown as MapField).keyType], id: 1 }
      const entry = embedded(messageOf(asMapEntry, () => [key, { ...member, id: 2 }]))
      return { ...member, ...entry, repeats: '{' }
    }
    if (field.repeated) {
      return isMessage(type) && isMapEntry(type) ? { ...member, repeats: '{' } : { ...member, repeats: '[', zero: '[]' }
    }
    const implicit = this.files.proto3.has(parent) && !field.partOf && !isMessage(type)
    const absent = implicit ? codec.zero : JSON.stringify(field.options?.default)
    return { ...member, absent: absent === undefined ? undefined : Buffer.from(absent) }
  }

  private typeOf(field: Field, parent: Type): Type | Enum | null {
    try {
      return parent.lookupTypeOrEnum(field.type) as Type | Enum
    } catch {
      return null
    }
  }
}
