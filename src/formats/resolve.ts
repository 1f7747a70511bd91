import type { Stamp, StampReader } from '../base/time/stamps.ts'
import type { Field, Labels, LogRecord } from './record.ts'
import { INVALID_PATH } from './request.ts'
import type { Vocabulary } from './vocabulary.ts'

/** Whether a value leaves the field to the next label in line. */
export function givesWay(field: string, value: unknown): boolean {
  return value === undefined || (value === INVALID_PATH && field === 'path')
}

/** The labels of a date and a time of day that stand apart, as in W3C logs. */
export function dateAndClock(labels: Iterable<string>): [string, string] | undefined {
  const names = [...labels]
  const [date, clock] = ['date', 'time'].map((name) => names.find((label) => label.toLowerCase() === name))
  return date && clock ? [date, clock] : undefined
}

/** Finds the time and the fields among a line's labels. */
export function resolve(labels: Labels, vocabulary: Vocabulary, stamps: StampReader): LogRecord {
  const record: LogRecord = { time: Number.NaN, offset: 0, fields: {}, labels, spent: [], envelopes: [] }
  const winners: { [name in Field | 'time']?: { rank: number; label: string } } = {}
  let stamp: Stamp | undefined
  for (const [label, raw] of labels) {
    for (const { field, rank, read } of vocabulary.meaningsOf(label)) {
      if ((winners[field]?.rank ?? Number.POSITIVE_INFINITY) <= rank) continue
      if (field === 'time') {
        const found = stamps.read(raw)
        if (!found) continue
        stamp = found
      } else {
        const value = read(raw)
        if (givesWay(field, value)) {
          if (value !== undefined) record.fields[field] ??= value
          continue
        }
        record.fields[field] = value
      }
      winners[field] = { rank, label }
    }
  }
  for (const { label } of Object.values(winners)) record.spent.push(label)
  const pair = stamp ? undefined : dateAndClock(labels.keys())
  if (pair) {
    stamp = stamps.read(pair.map((label) => labels.get(label)).join(' '))
    if (stamp) record.spent.push(...pair)
  }
  if (stamp) {
    record.time = stamp.time
    record.offset = stamp.offset
  }
  return record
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
