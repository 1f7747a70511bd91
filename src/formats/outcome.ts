import type { Format, Match } from './format.ts'
import { isFreeText, type LogRecord } from './record.ts'

/** One envelope round a record, or the record's own line. */
export interface Layer {
  name: string
  format: Format
  line: string
  match: Match
}

export interface Parsed {
  kind: 'record'
  record: LogRecord
  /** Outermost first. Round free text, the last is an envelope too. */
  layers: Layer[]
  /** Why the time that the line has could not be read. */
  badTime?: string
  /** The entry's own text, where that is not the one line at its place: several lines, or one item of a batch. */
  text?: string
  /** The Kafka message of an entry that was held past the end of its chunk. */
  origin?: { topic: string; partition: number; offset: number; key: string | null }
}

export interface Malformed {
  kind: 'malformed'
  reason: string
  /** It is an entry of its own, and never the rest of another. */
  whole?: boolean
  /** The format that came nearest, and how far into `text` it got. */
  nearest?: { format: string; column: number; text: string }
}

export type Outcome = Parsed | Malformed

export function isTimed(outcome: Outcome | undefined): boolean {
  return outcome?.kind === 'record' && !Number.isNaN(outcome.record.time)
}

/** Gives a record the labels and the format's name that were left unread because the query does not want them. */
export function completeLabels({ layers }: Pick<Parsed, 'layers'>): void {
  for (const layer of layers) {
    if (!layer.match.readTail) continue
    layer.name = layer.match.readTail()
    layer.match.readTail = undefined
  }
}

/** The name of a record's format, then of the envelopes round it: `ltsv in fluentd`. */
export function describeFormat({ record, layers }: Parsed): string {
  const names = layers.map(({ name }) => name).reverse()
  // An application's own JSON has a `message` as Fluentd's has, but also a level.
  if (isFreeText(record) && names[0] === 'fluentd' && record.fields.level !== undefined) {
    return ['json', ...names.slice(1)].join(' in ')
  }
  return (isFreeText(record) ? ['free text', ...names] : names).join(' in ')
}
