import { isDeepStrictEqual } from 'node:util'
import { reasonOf } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import { NEWLINE } from '../../sources/line-bytes.ts'
import type { Schema, ValueSchemas } from '../../sources/source.ts'
import { avroTranscoder, type Transcoder } from './avro.ts'
import { Input, Undecodable } from './input.ts'
import { JsonWriter } from './json-writer.ts'
import { startsAsMessagePack, writeMessagePack } from './messagepack.ts'
import { writeOtlpLogs } from './otlp.ts'
import { ProtobufSchema } from './protobuf.ts'
import { describeBinary, FIRST_FIELD, FRAME_SIZE, mayBeBinary, schemaIdOf } from './recognise.ts'

/** A value may decode to this many times its size and a megabyte more, up to `MOST_DECODED`. */
const MOST_GROWTH = 1000
const MOST_DECODED = 256 << 20

/** The value is JSON already, but it may be indented. */
const jsonOnOneLine: Transcoder = (input, out) => {
  const start = out.length
  out.raw(input.bytes, input.skip(input.end - input.at), input.end)
  const { bytes, length } = out
  for (let at = start; at < length; at++) if (bytes[at] === NEWLINE) bytes[at] = 0x20
}

const allBytes: Transcoder = (input, out) => out.blob(input.bytes, input.skip(input.end - input.at), input.end)

/** Confluent's serializers write a value whose whole Avro schema is `bytes` as it is, with no length. */
function registeredTranscoder(schema: Schema): Transcoder {
  const definition = schema.type === 'AVRO' ? JSON.parse(schema.texts[schema.texts.length - 1]) : undefined
  return (definition?.type ?? definition) === 'bytes' ? allBytes : transcoderOf(schema)
}

/** Throws if the schema is not valid. Without a `message`, Protobuf values start with Confluent's message indexes. */
export function transcoderOf({ type, texts, message }: Schema): Transcoder {
  if (type === 'AVRO') return avroTranscoder(texts)
  if (type === 'JSON') return jsonOnOneLine
  const schema = new ProtobufSchema(texts)
  const transcoder = message === undefined ? schema.framed : schema.named(message)
  if (!transcoder) throw new Error(`it has no message ${message}, but has ${schema.names.join(', ') || 'none'}`)
  return transcoder
}

/** Makes a line of one value. A value that is just a string is wrapped, as a shipper would wrap a log line. */
function asLine(transcode: Transcoder): Transcoder {
  return (input, out) => {
    const start = out.length
    transcode(input, out)
    if (input.at < input.end) throw new Undecodable('bytes are left over')
    if (out.bytes[start] === 0x22) {
      const text = Buffer.from(out.bytes.subarray(start, out.length))
      out.length = start
      out.ascii('{"message":')
      out.raw(text)
      out.ascii('}')
    }
    out.char(NEWLINE)
  }
}

/** A registered schema that cannot be read rejects its own values, and no others. */
function lineTranscoder(id: number, schema: Schema): Transcoder {
  try {
    return asLine(id > 0 ? registeredTranscoder(schema) : transcoderOf(schema))
  } catch (error) {
    return (): never => {
      throw new Undecodable(`the schema cannot be read (${excerpt(reasonOf(error))})`)
    }
  }
}

/** Turns Kafka values into lines: text as it is, and binary values as JSON. Each thread has its own. */
export class ValueDecoder {
  /** The lines so far, each with its newline. The caller takes them and sets the length back. */
  readonly out = new JsonWriter()
  schemas: ValueSchemas = {}
  private readonly input = new Input()
  /** By schema id, with 0 for `--schema`. Each payload has its own copy of a schema, so the contents are compared. */
  private readonly compiled = new Map<number, { schema: Schema; transcoder: Transcoder }>()

  /** Adds a value's lines to `out`, or adds nothing and says why the value cannot be read. */
  decode(bytes: Buffer, start: number, end: number): string | undefined {
    const { unframed, registered } = this.schemas
    const id = schemaIdOf(bytes, start, end)
    const schema = id > 0 ? registered?.get(id) : undefined
    if (schema) {
      const fault = this.attempt(this.lineFor(id, schema), bytes, start + FRAME_SIZE, end)
      // Unframed Avro can start with a zero byte too.
      if (!fault || !unframed) return fault && `it does not fit schema ${id} of the --registry: ${fault}`
    }
    if (unframed) {
      const fault = this.attempt(this.lineFor(0, unframed), bytes, start, end)
      const advice = id > 0 && !registered ? "; it looks like Confluent's framing, which --registry URL reads" : ''
      return fault && `it does not fit the --schema: ${fault}${advice}`
    }
    if (id > 0 && registered) return `it names schema ${id}, which the --registry does not have`
    if (id > 0) {
      return `it looks like Avro, Protobuf or JSON in Confluent's framing, with schema ${id}; --registry URL reads it`
    }
    return this.decodeWithoutSchema(bytes, start, end)
  }

  private decodeWithoutSchema(bytes: Buffer, start: number, end: number): string | undefined {
    if (mayBeBinary(bytes, start, end)) {
      if (bytes[start] === FIRST_FIELD && !this.attempt(writeOtlpLogs, bytes, start, end)) return undefined
      if (startsAsMessagePack(bytes[start]) && !this.attempt(writeMessagePack, bytes, start, end)) return undefined
      const binary = describeBinary(bytes.subarray(start, end))
      if (binary) return binary
    }
    this.out.raw(bytes, start, end)
    this.out.char(NEWLINE)
    return undefined
  }

  /** Gives the fault, if there is one, and then leaves `out` as it was. */
  private attempt(transcode: Transcoder, bytes: Buffer, start: number, end: number): string | undefined {
    const { out } = this
    const before = out.length
    out.limit = before + Math.min(MOST_DECODED, (1 << 20) + MOST_GROWTH * (end - start))
    try {
      transcode(this.input.open(bytes, start, end), out)
      return undefined
    } catch (error) {
      out.length = before
      if (error instanceof Undecodable) return error.reason
      // The stack overflowed.
      if (error instanceof RangeError) return 'it is nested too deeply'
      throw error
    } finally {
      out.limit = Number.POSITIVE_INFINITY
    }
  }

  private lineFor(id: number, schema: Schema): Transcoder {
    let known = this.compiled.get(id)
    if (known?.schema !== schema) {
      const same = known && isDeepStrictEqual(known.schema, schema) ? known.transcoder : undefined
      known = { schema, transcoder: same ?? lineTranscoder(id, schema) }
      this.compiled.set(id, known)
    }
    return known.transcoder
  }
}
