// OpenTelemetry's logs in Protobuf (LogsData, or ExportLogsServiceRequest), as one flat line of JSON for each record.
// Flat lines take the scanner's fast path, which the nested arrays of OTLP's own JSON cannot. The keys are those that
// the records of OTLP's JSON get in formats/.
import { type Input, Undecodable } from './input.ts'
import type { JsonWriter } from './json-writer.ts'
import { enter, skipField, WIRE } from './protobuf-wire.ts'

const tagOf = (id: number, wire: number = WIRE.sized): number => (id << 3) | wire
/** Every container has what its members share (a resource, a scope, a key) in field 1, and its members in field 2. */
const [FIRST, SECOND] = [tagOf(1), tagOf(2)]
const RECORD = {
  time: tagOf(1, WIRE.fixed64),
  severityNumber: tagOf(2, WIRE.varint),
  severityText: tagOf(3),
  body: tagOf(5),
  attribute: tagOf(6),
  traceId: tagOf(9),
  spanId: tagOf(10),
  observedTime: tagOf(11, WIRE.fixed64),
  eventName: tagOf(12),
}
const RECORD_FIELDS = new Set(Object.values(RECORD).map((tag) => tag >> 3))
const VALUE = {
  string: tagOf(1),
  bool: tagOf(2, WIRE.varint),
  int: tagOf(3, WIRE.varint),
  double: tagOf(4, WIRE.fixed64),
  array: tagOf(5),
  map: tagOf(6),
  bytes: tagOf(7),
}
/** Each stands for four severity numbers, from 1 up. */
const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL']

type Visit = (input: Input, out: JsonWriter) => void

/** Visits each embedded message that has the tag, and leaves the input where it was. Gives their number. */
function each(input: Input, out: JsonWriter, wanted: number, visit: Visit): number {
  const start = input.at
  let count = 0
  while (input.at < input.end) {
    const tag = input.size()
    if (tag === wanted) {
      within(input, out, visit)
      count++
    } else if (tag >> 3 === wanted >> 3) throw new Undecodable('a field has the wrong type')
    else skipField(input, tag)
  }
  input.at = start
  return count
}

function within(input: Input, out: JsonWriter, visit: Visit): void {
  const outer = enter(input)
  visit(input, out)
  input.at = input.end
  input.end = outer
}

/** Passes over a tag of one byte, if it comes next. */
function takes(input: Input, tag: number): boolean {
  const found = input.at < input.end && input.bytes[input.at] === tag
  if (found) input.at++
  return found
}

const writeText: Visit = (input, out) => out.string(input.bytes, input.at, input.end)
const writeHex: Visit = (input, out) => out.ascii(`"${input.bytes.toString('hex', input.at, input.end)}"`)

function writeValue(input: Input, out: JsonWriter): void {
  const tag = input.at < input.end ? input.size() : 0
  if (tag === VALUE.string) within(input, out, writeText)
  else if (tag === VALUE.bool) out.ascii(input.varint() ? 'true' : 'false')
  else if (tag === VALUE.int) out.integer(input.int64())
  else if (tag === VALUE.double) out.double(input.bytes.readDoubleLE(input.skip(8)))
  else if (tag === VALUE.bytes) out.blob(input.bytes, input.skip(input.size()), input.at)
  else if (tag === VALUE.array || tag === VALUE.map) {
    out.ascii(tag === VALUE.map ? '{' : '[')
    within(input, out, tag === VALUE.map ? writeAttributes : writeItems)
    out.close(tag === VALUE.map ? '}' : ']')
  } else out.ascii('null')
}

const writeItems: Visit = (input, out) =>
  each(input, out, FIRST, () => {
    writeValue(input, out)
    out.comma()
  })

function writeAttribute(input: Input, out: JsonWriter): void {
  // Writers put the key first, so the two fields can be read in turn.
  if (takes(input, FIRST)) within(input, out, writeText)
  else out.ascii('""')
  out.ascii(':')
  if (takes(input, SECOND)) within(input, out, writeValue)
  else out.ascii('null')
  while (input.at < input.end) {
    const tag = input.size()
    if (tag >> 3 <= 2) throw new Undecodable("an attribute's fields are out of order")
    skipField(input, tag)
  }
  out.comma()
}

const writeAttributes: Visit = (input, out) => each(input, out, FIRST, writeAttribute)

/** A structured body's members become the record's own. */
function writeBody(input: Input, out: JsonWriter): void {
  if (input.at === input.end) return
  if (input.bytes[input.at] === VALUE.map) each(input, out, VALUE.map, writeAttributes)
  else {
    out.ascii('"message":')
    writeValue(input, out)
    out.comma()
  }
}

/** Writes the sized value that comes next under a key, unless it is empty. Says whether it did. */
function writeMember(input: Input, out: JsonWriter, key: string, write: Visit): boolean {
  if (input.bytes[input.at] === 0) return input.byte() > 0
  out.ascii(key)
  within(input, out, write)
  out.comma()
  return true
}

/** Nanoseconds since 1970, of which 0 means that the time is not known. */
function nanosOf(input: Input): bigint {
  return input.bytes.readBigUInt64LE(input.skip(8))
}

/** Spans and metrics come in the same containers as logs, and are told from them by the types of their fields. */
function writeRecord(input: Input, out: JsonWriter): void {
  let [time, observed, severity, named] = [0n, 0n, 0, false]
  while (input.at < input.end) {
    const tag = input.size()
    if (tag === RECORD.attribute) within(input, out, writeAttribute)
    else if (tag === RECORD.body) within(input, out, writeBody)
    else if (tag === RECORD.time) time = nanosOf(input)
    else if (tag === RECORD.observedTime) observed = nanosOf(input)
    else if (tag === RECORD.severityNumber) severity = input.varint()
    else if (tag === RECORD.severityText) named = writeMember(input, out, '"level":', writeText)
    else if (tag === RECORD.traceId) writeMember(input, out, '"trace_id":', writeHex)
    else if (tag === RECORD.spanId) writeMember(input, out, '"span_id":', writeHex)
    else if (tag === RECORD.eventName) writeMember(input, out, '"event_name":', writeText)
    else if (RECORD_FIELDS.has(tag >> 3)) throw new Undecodable('it holds no log records')
    else skipField(input, tag)
  }
  const level = named ? undefined : LEVELS[(severity - 1) >> 2]
  if (level) out.ascii(`"level":"${level}",`)
  if (time || observed) {
    out.ascii('"time":')
    out.timestamp(time || observed, 9)
  }
}

function writeScope(input: Input, out: JsonWriter): void {
  each(input, out, FIRST, () => {
    if (input.at === input.end) return
    out.ascii('"logger":')
    writeText(input, out)
    out.comma()
  })
}

/** The members that a container's first field gives to each of its records. */
function sharedMembers(input: Input, out: JsonWriter, write: Visit): Buffer {
  const start = out.length
  each(input, out, FIRST, write)
  const members = Buffer.from(out.bytes.subarray(start, out.length))
  out.length = start
  return members
}

/** Throws unless the input is OTLP with at least one log record. */
export function writeOtlpLogs(input: Input, out: JsonWriter): void {
  let records = 0
  each(input, out, FIRST, () => {
    const resource = sharedMembers(input, out, writeAttributes)
    each(input, out, SECOND, () => {
      const scope = sharedMembers(input, out, writeScope)
      records += each(input, out, SECOND, () => {
        out.ascii('{')
        out.raw(resource)
        out.raw(scope)
        writeRecord(input, out)
        out.close('}')
        out.ascii('\n')
      })
    })
  })
  if (records === 0) throw new Undecodable('it holds no log records')
}
