// OpenTelemetry's logs, in the JSON encoding of OTLP. Protobuf's own names, such as log_records, are read too.
import { LEVELS } from '../levels.ts'
import { isObject } from './shippers.ts'

type JsonObject = Record<string, unknown>

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
const get = (from: unknown, name: string): unknown =>
  isObject(from) ? (from[name] ?? from[snakeCase(name)]) : undefined
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [])

/** An `AnyValue` as plain JSON. */
function plain(value: unknown): unknown {
  const [kind, content] = (isObject(value) && Object.entries(value)[0]) || []
  if (kind?.startsWith('kvlist')) return attributesOf(get(content, 'values'))
  if (kind?.startsWith('array')) return listOf(get(content, 'values')).map(plain)
  // A 64-bit integer is written as a string.
  if (kind?.startsWith('int') && typeof content === 'string' && /^-?\d{1,20}$/.test(content)) return BigInt(content)
  return content
}

function attributesOf(pairs: unknown): JsonObject {
  return Object.fromEntries(listOf(pairs).map((pair) => [get(pair, 'key'), plain(get(pair, 'value'))]))
}

/** Severity numbers run from 1 to 24, four to a level. Protobuf's JSON may give their names. */
function levelOf(severity: unknown): string | undefined {
  if (typeof severity === 'number') return LEVELS[Math.ceil(severity / 4) - 1]?.toUpperCase()
  return typeof severity === 'string' ? /^SEVERITY_NUMBER_(?!UNSPEC)([A-Z]+)/.exec(severity)?.[1] : undefined
}

function recordOf(record: unknown, resource: JsonObject, logger: unknown): JsonObject {
  const body = plain(get(record, 'body'))
  const own = {
    // A time of 0 is an unknown one.
    time: ['timeUnixNano', 'observedTimeUnixNano']
      .map((name) => get(record, name))
      .find((time) => time && time !== '0'),
    level: get(record, 'severityText') || levelOf(get(record, 'severityNumber')),
    logger,
    message: isObject(body) ? undefined : body,
    trace_id: get(record, 'traceId'),
    span_id: get(record, 'spanId'),
  }
  const given = Object.fromEntries(Object.entries(own).filter(([, value]) => value))
  return { ...resource, ...attributesOf(get(record, 'attributes')), ...given, ...(isObject(body) && body) }
}

/** Each log record as one flat object, with the attributes of its resource. */
export function otlpRecords(object: JsonObject): JsonObject[] | undefined {
  const resources = object.resourceLogs ?? object.resource_logs
  if (!Array.isArray(resources)) return undefined
  return resources.flatMap((logs) => {
    const resource = attributesOf(get(get(logs, 'resource'), 'attributes'))
    return listOf(get(logs, 'scopeLogs') ?? get(logs, 'instrumentationLibraryLogs')).flatMap((scope) =>
      listOf(get(scope, 'logRecords')).map((record) => recordOf(record, resource, get(get(scope, 'scope'), 'name'))),
    )
  })
}
