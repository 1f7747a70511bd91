// A record that waits for later lines is kept in the context, where it must be plain data.
import { parseExact, stringifyExact } from '../../base/text/exact-json.ts'
import type { Piece } from '../context.ts'
import type { Format } from '../format.ts'
import type { Parsed } from '../outcome.ts'
import type { LogRecord } from '../record.ts'

type Pairs = [string, unknown][]

interface Stored extends Pick<Parsed, 'badTime' | 'text' | 'origin'> {
  record: Omit<LogRecord, 'labels' | 'envelopes'> & { labels: Pairs; envelopes: Pairs[] }
  names: string[]
  more: string[]
}

/** A record, and the lines that have continued it so far. */
export interface Waiting {
  parsed: Parsed
  more: string[]
}

const RESTORED: Format = { name: 'restored', read: () => undefined }

export function store({ parsed, more }: Waiting): Piece {
  const { record, layers, badTime, origin } = parsed
  const plain = { ...record, labels: [...record.labels], envelopes: record.envelopes.map((labels) => [...labels]) }
  const text = parsed.text ?? layers[0]?.line
  const stored: Stored = { record: plain, names: layers.map(({ name }) => name), badTime, text, origin, more }
  return { text: stringifyExact(stored), time: Number.isNaN(record.time) ? null : record.time, offset: record.offset }
}

export function restore(piece: Piece): Waiting {
  const { record, names, more, ...rest } = parseExact(piece.text) as Stored
  const labels = new Map(record.labels)
  const envelopes = record.envelopes.map((pairs) => new Map(pairs))
  const layers = names.map((name) => ({ name, format: RESTORED, line: '', match: { kind: 'match' as const, labels } }))
  const time = piece.time ?? Number.NaN
  return { parsed: { ...rest, kind: 'record', record: { ...record, time, labels, envelopes }, layers }, more }
}
