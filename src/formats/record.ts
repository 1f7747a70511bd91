import { stringifyExact } from '../base/text/exact-json.ts'

/** The fields of a request, which every format yields where it has them. `time` is kept apart, as a number. */
export const FIELDS = [
  'ip',
  'forwarded',
  'method',
  'path',
  'query',
  'status',
  'size',
  'duration',
  'referer',
  'ua',
  'visitor',
  'vhost',
] as const

/** The fields of an application's entry. They keep the log's own spelling, and an envelope may give them. */
export const ENTRY_FIELDS = ['level', 'logger', 'message', 'stack'] as const

export type Field = (typeof FIELDS)[number] | (typeof ENTRY_FIELDS)[number]
export type Fields = { [name in Field]?: string | number }

/** A line's values under the log's own names; nested JSON is flattened with dots. */
export type Labels = Map<string, unknown>

export interface LogRecord {
  /** Milliseconds since the epoch; NaN when the line has no usable time. */
  time: number
  /** The offset from UTC at which the log wrote the time. */
  offset: number
  fields: Fields
  labels: Labels
  /** The labels that gave the time or a field. */
  spent: string[]
  /** The labels of the envelopes round the line, innermost first. */
  envelopes: Labels[]
  /** It is an application's text and no request, so a label such as `path` is only the label of that name. */
  textual?: boolean
  /** The time names no zone. */
  zoneless?: boolean
  /** The year that was taken for a time with none. */
  assumedYear?: number
  /** The label of a duration that has no unit and no known writer, and was read as seconds. */
  assumedSeconds?: string
}

const FIELD_SET: ReadonlySet<string> = new Set([...FIELDS, ...ENTRY_FIELDS])
const ENTRY_FIELD_SET: ReadonlySet<string> = new Set(ENTRY_FIELDS)

export const isEntryField = (name: string): boolean => ENTRY_FIELD_SET.has(name)

export function isField(name: string): name is Field {
  return FIELD_SET.has(name)
}

/** Whether a label of this name answers for a record that lacks the field. */
export function labelAnswers(record: LogRecord, name: string): boolean {
  return record.textual === true || !isField(name) || isEntryField(name)
}

/** A field, else one of the line's own labels, else one of an envelope's. */
export function lookUp(record: LogRecord, name: string): unknown {
  if (isField(name)) return record.fields[name] ?? (labelAnswers(record, name) ? labelOf(record, name) : undefined)
  return labelOf(record, name)
}

export function isFreeText(record: LogRecord): boolean {
  return record.labels.size === 0 && record.envelopes.length > 0
}

function labelOf(record: LogRecord, name: string): unknown {
  if (record.labels.has(name)) return record.labels.get(name) ?? undefined
  return record.envelopes.find((labels) => labels.has(name))?.get(name) ?? undefined
}

/** Every name that `lookUp` answers for this record, fields first. */
export function namesOf(record: LogRecord): string[] {
  const names = new Set<string>(FIELDS.filter((name) => record.fields[name] !== undefined))
  for (const labels of [record.labels, ...record.envelopes]) {
    for (const name of labels.keys()) if (name !== 'time' && labelAnswers(record, name)) names.add(name)
  }
  for (const name of ENTRY_FIELDS) if (record.fields[name] !== undefined) names.add(name)
  return [...names]
}

/** A value as text, for keys, cells and comparisons. */
export function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value)
  return Array.isArray(value) && value.every((item) => typeof item === 'string')
    ? value.join(', ')
    : stringifyExact(value)
}
