// Avro's binary encoding, as JSON. A schema is compiled to one function for each of its types.
import { clockText } from '../../base/time/iso.ts'
import { DAY } from '../../base/time/zone.ts'
import { type Input, Undecodable } from './input.ts'
import { type JsonWriter, keyOf } from './json-writer.ts'

/** Reads one value and writes it as JSON. */
export type Transcoder = (input: Input, out: JsonWriter) => void

interface Definition {
  type: AvroSchema
  name?: string
  namespace?: string
  logicalType?: string
  fields?: { name: string; type: AvroSchema }[]
  symbols?: string[]
  items?: AvroSchema
  values?: AvroSchema
  size?: number
  scale?: number
}
type AvroSchema = string | AvroSchema[] | Definition

const sizeOf = (input: Input): number => Number(input.zigzag())
const string: Transcoder = (input, out) => out.string(input.bytes, input.skip(sizeOf(input)), input.at)
const integer: Transcoder = (input, out) => out.integer(input.zigzag())

const PRIMITIVES = new Map<string, Transcoder>([
  ['null', (_, out) => out.ascii('null')],
  ['boolean', (input, out) => out.ascii(choice(['false', 'true'], input.byte()))],
  ['int', integer],
  ['long', integer],
  ['float', (input, out) => out.float(input.bytes.readFloatLE(input.skip(4)))],
  ['double', (input, out) => out.double(input.bytes.readDoubleLE(input.skip(8)))],
  ['bytes', (input, out) => out.blob(input.bytes, input.skip(sizeOf(input)), input.at)],
  ['string', string],
])

const DIGITS: Record<string, number> = { millis: 3, micros: 6, nanos: 9 }
/** Decimals with more significant digits than this do not survive as a JSON number. */
const EXACT_DIGITS = 15

function choice<T>(options: T[], index: number): T {
  if (index >= 0 && index < options.length) return options[index]
  throw new Undecodable(`it picks option ${index} of ${options.length}`)
}

function decimalText(bytes: Buffer, scale: number): string {
  const value = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`))
  const digits = `${value < 0n ? -value : value}`.padStart(scale + 1, '0')
  const point = digits.length - scale
  const text = `${value < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0 ? '.' : ''}${digits.slice(point)}`
  return digits.replace(/^0+|0+$/g, '').length > EXACT_DIGITS ? `"${text}"` : text
}

/** Avro says that a logical type which is unknown, or does not suit its base type, is ignored. */
function logical({ type, logicalType = '', size, scale = 0 }: Definition): Transcoder | undefined {
  const [, local, kind, unit] = /^(local-)?(timestamp|time)-(millis|micros|nanos)$/.exec(logicalType) ?? []
  const digits = DIGITS[unit]
  if (kind === 'timestamp' && type === 'long') {
    return (input, out) => out.timestamp(input.zigzag(), digits, local ? '' : 'Z')
  }
  if (kind === 'time' && (type === 'int' || type === 'long')) {
    return (input, out) => {
      const count = Math.abs(Number(input.zigzag()))
      const fraction = `${count % 10 ** digits}`.padStart(digits, '0')
      out.ascii(`"${clockText(Math.floor(count / 10 ** digits) * 1000)}.${fraction}"`)
    }
  }
  if (logicalType === 'date' && type === 'int') {
    return (input, out) => out.ascii(JSON.stringify(new Date(sizeOf(input) * DAY).toJSON()?.slice(0, -14) ?? null))
  }
  const bytesOf = (input: Input): Buffer =>
    input.bytes.subarray(input.skip(type === 'fixed' ? (size as number) : sizeOf(input)), input.at)
  if (logicalType === 'decimal' && (type === 'bytes' || type === 'fixed') && scale >= 0 && scale <= 1000) {
    return (input, out) => out.ascii(decimalText(bytesOf(input), scale))
  }
  if (logicalType === 'uuid' && type === 'fixed' && size === 16) {
    const groups = /(.{8})(.{4})(.{4})(.{4})(.{12})/
    return (input, out) => out.ascii(bytesOf(input).toString('hex').replace(groups, '"$1-$2-$3-$4-$5"'))
  }
  return undefined
}

/** Arrays and maps come in blocks, until an empty one. A negative count is followed by the block's size in bytes. */
function blocks(open: '{' | '[', member: Transcoder): Transcoder {
  return (input, out) => {
    out.ascii(open)
    for (let count = sizeOf(input); count !== 0; count = sizeOf(input)) {
      if (count < 0) input.zigzag()
      for (let left = Math.abs(count); left > 0; left--) {
        member(input, out)
        out.comma()
      }
    }
    out.close(open === '{' ? '}' : ']')
  }
}

class Compiler {
  private readonly named = new Map<string, Transcoder>()

  compile(schema: AvroSchema | undefined, namespace: string): Transcoder {
    if (typeof schema === 'string') {
      const found = PRIMITIVES.get(schema) ?? this.named.get(`${namespace}.${schema}`) ?? this.named.get(schema)
      if (!found) throw new Error(`it uses the type ${schema}, which it does not define`)
      return found
    }
    if (Array.isArray(schema)) {
      const branches = schema.map((branch) => this.compile(branch, namespace))
      return (input, out) => choice(branches, sizeOf(input))(input, out)
    }
    if (!schema?.type) throw new Error('a type is missing')
    if (schema.type === 'array') return blocks('[', this.compile(schema.items, namespace))
    if (schema.type === 'map') {
      const value = this.compile(schema.values, namespace)
      return blocks('{', (input, out) => {
        string(input, out)
        out.ascii(':')
        value(input, out)
      })
    }
    if (['record', 'error', 'enum', 'fixed'].includes(schema.type as string)) return this.define(schema, namespace)
    return logical(schema) ?? this.compile(schema.type, namespace)
  }

  private define(schema: Definition, outer: string): Transcoder {
    const { type, name = '', namespace = outer, fields, symbols, size } = schema
    const fullName = name.includes('.') || !namespace ? name : `${namespace}.${name}`
    const remember = (transcoder: Transcoder): Transcoder => {
      this.named.set(fullName, transcoder)
      return transcoder
    }
    if (type === 'enum' && Array.isArray(symbols)) {
      const texts = symbols.map((symbol) => Buffer.from(JSON.stringify(symbol)))
      return remember((input, out) => out.raw(choice(texts, sizeOf(input))))
    }
    if (type === 'fixed' && Number.isInteger(size)) {
      return remember(logical(schema) ?? ((input, out) => out.blob(input.bytes, input.skip(size as number), input.at)))
    }
    if (!Array.isArray(fields)) throw new Error(`the ${type} ${name} is incomplete`)
    const members: { key: Buffer; value: Transcoder }[] = []
    // The record is named before its fields are compiled, since they may refer to it.
    const record = remember((input, out) => {
      out.ascii('{')
      for (const { key, value } of members) {
        out.raw(key)
        value(input, out)
        out.comma()
      }
      out.close('}')
    })
    const inner = fullName.slice(0, Math.max(0, fullName.lastIndexOf('.')))
    for (const field of fields) members.push({ key: keyOf(`${field.name}`), value: this.compile(field.type, inner) })
    return record
  }
}

/** Compiles the last of `texts`, which may use the names that the others define. Throws if one is no Avro schema. */
export function avroTranscoder(texts: string[]): Transcoder {
  const compiler = new Compiler()
  return texts.map((text) => compiler.compile(JSON.parse(text), '')).at(-1) as Transcoder
}
