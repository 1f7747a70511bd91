import { stringifyExact } from '../../base/text/exact-json.ts'
import type { Envelope } from '../format.ts'
import { status } from '../meanings.ts'
import type { Labels } from '../record.ts'
import { usualFields } from '../vocabulary.ts'

const CONNECT = ['schema', 'schema.type']
const FILEBEAT = ['@metadata.beat', 'agent.type', 'beat.name', 'log.offset']

/** Each shipper: the key of the line that it carries, and keys of which it writes at least one. */
type Shipper = [name: string, payload: string, marks?: string[]]

const SHIPPERS: Shipper[] = [
  ['kcat', 'payload', ['partition', 'offset']],
  ['kafka-connect', 'payload', CONNECT],
  ['filebeat', 'message', FILEBEAT],
  ['vector', 'message', ['source_type']],
  ['fluent-bit', 'log'],
  ['journald', 'MESSAGE'],
  ['cloud-logging', 'textPayload'],
  ['splunk', '_raw'],
  ['cloudwatch', '@message', ['@timestamp']],
  ['logstash', 'message', ['@timestamp']],
  ['fluentd', 'message'],
]

/** Shippers that have parsed a JSON line, and carry it as an object. */
const HOLDERS: Shipper[] = [
  ['kcat', 'payload', ['partition', 'offset']],
  ['kafka-connect', 'payload', CONNECT],
  ['filebeat', 'json', FILEBEAT],
  ['fluent-bit', 'log_processed'],
  ['logstash', '@fields'],
  ['cloudwatch', '@message', ['@timestamp']],
  ['elasticsearch', '_source', ['_index']],
]

/** The keys under which a shipper carries a line. */
export const PAYLOAD_KEYS = [...SHIPPERS, ...HOLDERS].map(([, payload]) => payload)

/** The keys by which `envelopeOf` knows a shipper. */
export const SHIPPER_KEYS = [
  ...[...SHIPPERS, ...HOLDERS].flatMap(([, payload, marks = []]) => [payload, ...marks]),
  'stream',
  'time',
]

/** Docker writes these keys and no others. Shippers that pass them on add their own, and have joined the pieces. */
function isDocker(labels: Labels): boolean {
  if (typeof labels.get('log') !== 'string' || !labels.has('stream') || !labels.has('time')) return false
  return [...labels.keys()].every((key) => /^(?:log$|stream$|time$|attrs\.)/.test(key))
}

/** Whether the keys beside a payload describe a request by their names. `path` and `host` name a file and a shipper. */
export function alwaysDescribesRequest(labels: Labels): boolean {
  for (const label of labels.keys()) {
    if (label !== 'path' && label !== 'host' && usualFields(label).some(isOfRequest)) return true
  }
  return false
}

const isOfRequest = (field: string): boolean =>
  field === 'method' || field === 'path' || field === 'ip' || field === 'visitor'

function describesRequest(labels: Labels): boolean {
  if (alwaysDescribesRequest(labels)) return true
  for (const [label, value] of labels)
    if (usualFields(label).includes('status') && status.read(value) !== undefined) return true
  return false
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

const isMarked = (labels: Labels, marks: string[] | undefined): boolean => marks?.some((key) => labels.has(key)) ?? true

/** Puts a held object back as the line that it was, in place of its dotted labels. */
function holderOf(object: Record<string, unknown>, labels: Labels): Shipper | undefined {
  const holder = HOLDERS.find(([, key, marks]) => isObject(object[key]) && isMarked(labels, marks))
  if (!holder) return undefined
  for (const label of labels.keys())
    if (label.startsWith(`${holder[1]}.`) || label.startsWith('schema.')) labels.delete(label)
  labels.set(holder[1], stringifyExact(object[holder[1]]))
  return holder
}

/** `labels` are those of `object`. */
export function envelopeOf(object: Record<string, unknown>, labels: Labels): Envelope | undefined {
  if (isDocker(labels)) {
    const last = (labels.get('log') as string).endsWith('\n')
    return { name: 'docker', payload: 'log', piece: { stream: String(labels.get('stream')), last } }
  }
  const shipper =
    holderOf(object, labels) ??
    SHIPPERS.find(([, payload, marks]) => typeof labels.get(payload) === 'string' && isMarked(labels, marks))
  if (!shipper) return undefined
  // Fluent Bit can pass on the pieces of a container's line with the runtime's tag.
  const tag = labels.get('logtag') ?? labels.get('_p')
  const piece = tag === 'P' || tag === 'F' ? { stream: String(labels.get('stream')), last: tag === 'F' } : undefined
  return { name: shipper[0], payload: shipper[1], piece, standsAlone: () => describesRequest(labels) }
}
