import type { Stamp, StampReader } from '../base/time/stamps.ts'
import type { ParseOptions } from './options.ts'
import { ENTRY_FIELDS, type Fields, type Labels, type LogRecord } from './record.ts'
import { INVALID_PATH } from './request.ts'
import { RANKED_FIELDS, type Vocabulary } from './vocabulary.ts'

/** How one dialect's labels and times are read. */
export interface Interpreter {
  vocabulary: Vocabulary
  stamps: Pick<StampReader, 'read' | 'advice'>
  textual?: boolean
}

/** Whether a value leaves the field to the next label in line. */
export function givesWay(field: string, value: unknown): boolean {
  return value === undefined || (value === INVALID_PATH && field === 'path')
}

/** The labels of a date and a time of day that stand apart, as in W3C logs. */
export function dateAndClock(labels: Iterable<string>): [string, string] | undefined {
  let date: string | undefined
  let clock: string | undefined
  for (const label of labels) {
    const name = label.length === 4 ? label.toLowerCase() : ''
    if (name === 'date') date ??= label
    if (name === 'time') clock ??= label
  }
  return date && clock ? [date, clock] : undefined
}

const NO_RANK = 2 ** 30
// The label that gives each field so far, and its rank. One pair of arrays serves every line.
const ranks = new Int32Array(RANKED_FIELDS.length)
const winners = RANKED_FIELDS.map(() => '')

/** The time and the fields of an entry decide how lines are put together, and so do a request's path and status. */
const ALWAYS = new Set<string>(['time', 'path', 'status', ...ENTRY_FIELDS])

/** For `resolve`: a rank of -1, which no label can beat, for each field that need not be read. */
function startingRanks(wanted?: string[]): Int32Array {
  return Int32Array.from(RANKED_FIELDS, (field) =>
    !wanted || ALWAYS.has(field) || wanted.includes(field) ? NO_RANK : -1,
  )
}

const ALL = startingRanks()

/** What a query reads of a line: `ranks` is for `resolve`, and `names` for a format's `read`. */
export interface Wanted {
  ranks: Int32Array
  names?: ReadonlySet<string>
}

export function wantedOf(names: string[], { fields, clientForwarded }: ParseOptions): Wanted {
  // Under these options a format cannot tell which of its labels give a field.
  return { ranks: startingRanks(names), names: fields.length > 0 || clientForwarded ? undefined : new Set(names) }
}

/** Finds the time and the fields among a line's labels. */
export function resolve(labels: Labels, { vocabulary, stamps, textual }: Interpreter, start = ALL): LogRecord {
  const fields: Fields = {}
  let stamp: Stamp | undefined
  let assumedSeconds: string | undefined
  let place = 0
  ranks.set(start)
  labels.forEach((raw, label) => {
    for (const { field, index, rank, read, guesses } of vocabulary.meaningsAt(place++, label)) {
      if (ranks[index] <= rank) continue
      if (field === 'time') {
        const found = stamps.read(raw)
        if (!found) continue
        stamp = found
      } else {
        const value = read(raw)
        if (givesWay(field, value)) {
          if (value !== undefined) fields[field] ??= value
          continue
        }
        fields[field] = value
        if (field === 'duration') assumedSeconds = guesses?.(raw) ? label : undefined
      }
      ranks[index] = rank
      winners[index] = label
    }
  })
  const spent: string[] = []
  // Outside an application's text, a label such as `msg` is shown under its own name too.
  const spendable = textual ? ranks.length : ranks.length - ENTRY_FIELDS.length
  for (let i = 0; i < spendable; i++) if (ranks[i] !== start[i]) spent.push(winners[i])
  const pair = stamp ? undefined : dateAndClock(labels.keys())
  if (pair) {
    stamp = stamps.read(pair.map((label) => labels.get(label)).join(' '))
    if (stamp) spent.push(...pair)
  }
  const { time = Number.NaN, offset = 0, zoneless, assumedYear } = stamp ?? {}
  return { time, offset, fields, labels, spent, envelopes: [], textual, zoneless, assumedYear, assumedSeconds }
}

/** The text that should have been a line's time, if it has any. */
export function writtenTime(labels: Labels, vocabulary: Vocabulary): string | undefined {
  const pair = dateAndClock(labels.keys())
  if (pair) return pair.map((label) => labels.get(label)).join(' ')
  for (const { label, meaning } of vocabulary.candidates(labels.keys(), 'time')) {
    const text = meaning.read(labels.get(label))
    if (text !== undefined) return String(text)
  }
  return undefined
}
