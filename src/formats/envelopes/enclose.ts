// What a record takes from the envelope round it.
import { withoutColours } from '../escapes.ts'
import type { Envelope } from '../format.ts'
import type { ParseOptions } from '../options.ts'
import { isTimed, type Layer, type Outcome, type Parsed } from '../outcome.ts'
import type { Labels, LogRecord } from '../record.ts'

const layersOf = (outer: Parsed, { name }: Envelope): Layer[] =>
  outer.layers.map((layer) => (layer.name === name ? layer : { ...layer, name }))

/** Whether a payload is too little of a record to take the place of a request that its envelope describes. */
export const comments = (inner: Outcome): boolean =>
  !isTimed(inner) || (inner.kind === 'record' && inner.record.textual === true)

/** The envelope as a record, round text that no format reads. */
export function freeText(outer: Parsed, envelope: Envelope, text: string): Parsed {
  const { time, offset, labels, zoneless, assumedYear } = outer.record
  const { level = envelope.level, logger, stack } = outer.record.fields
  const message = withoutColours(text)
  const fields = {
    message,
    ...(level !== undefined && { level }),
    ...(logger !== undefined && { logger }),
    ...(stack !== undefined && { stack }),
  }
  const envelopes = [new Map(labels).set(envelope.payload, message)]
  const record = { time, offset, fields, labels: new Map(), spent: [], envelopes, textual: true, zoneless, assumedYear }
  return { ...outer, layers: layersOf(outer, envelope), record }
}

/** Whether a time with no zone is read in the zone of its envelope's. `--tz` comes first. */
const takesZone = (inner: LogRecord, outer: LogRecord, { tz }: ParseOptions): boolean =>
  !tz && inner.zoneless === true && !outer.zoneless && !Number.isNaN(outer.time)

function settleTime(inner: Parsed, outer: LogRecord, outerFirst: boolean, options: ParseOptions): void {
  const { record } = inner
  const outerIsTimed = !Number.isNaN(outer.time)
  // A time that is there but unreadable is an error to report, not a gap for the shipper's time to fill.
  const isGap = !isTimed(inner) && (!inner.badTime || (record.textual && outerIsTimed))
  if (isGap || (outerIsTimed && (outerFirst || (record.assumedYear && !outer.assumedYear)))) {
    const { time, offset, zoneless, assumedYear } = outer
    Object.assign(record, { time, offset, zoneless, assumedYear })
    inner.badTime = undefined
  } else if (takesZone(record, outer, options)) {
    record.time += record.offset - outer.offset
    record.offset = outer.offset
    record.zoneless = false
  }
}

/** Puts a record in its envelope. `text` is the payload that it was read from. */
export function enclose(inner: Parsed, outer: Parsed, envelope: Envelope, text: string, options: ParseOptions): Parsed {
  const { record } = inner
  const { fields } = outer.record
  // A word such as ERROR at the start of a message says less than the level beside the message.
  if (record.textual && !isTimed(inner) && fields.level !== undefined) return freeText(outer, envelope, text)
  const around: Labels = new Map()
  outer.record.labels.forEach((value, label) => {
    if (record.textual || label !== envelope.payload) around.set(label, value)
  })
  if (record.textual) around.set(envelope.payload, withoutColours(text))
  record.envelopes.push(around)
  inner.layers = [...layersOf(outer, envelope), ...inner.layers]
  inner.text &&= outer.layers[0]?.line
  // An entry's own time and level hold for a request in its message, except for a whole line of an access log.
  const inEntry = envelope.yieldsTo === 'request' && !text.includes('"')
  if (inEntry && fields.level !== undefined) record.fields.level = fields.level
  if (record.textual && record.fields.level === undefined && envelope.level) record.fields.level = envelope.level
  if (record.textual && record.fields.logger === undefined && fields.logger !== undefined)
    record.fields.logger = fields.logger
  settleTime(inner, outer.record, inEntry, options)
  return inner
}
