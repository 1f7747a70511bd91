import { createRequire } from 'node:module'
import { type Batch, type Columns, ROWS } from '../scan/batch.ts'
import type { Zone } from '../time/zone.ts'
import { type Bounds, foldWhere, type Logic, type Test } from './where.ts'

/** A bound on record time. `text` is as typed, and is what a checkpoint compares: `10m` is another instant each run. */
export interface Moment {
  text: string
  time: number
}

export interface FilterSpec {
  where?: string
  since?: Moment
  until?: Moment
  noBots?: boolean
}

/** Keeps those of the first `count` of `rows` that pass, and returns how many they are. */
export type RowFilter = (batch: Batch, rows: Uint16Array, count: number) => number

/**
 * Marks each row of a batch with 1 if it passes, else 0. Whether a row passes is close to random, so these loops go by
 * arithmetic: a branch would be mispredicted every few rows.
 */
type Marker = (batch: Batch, marks: Uint8Array) => void

export function inPeriod({ since, until }: FilterSpec, time: number): boolean {
  return (!since || time >= since.time) && (!until || time < until.time)
}

function botTest(): Test {
  const { isbot } = createRequire(import.meta.url)('isbot') as typeof import('isbot')
  const known = new Map<unknown, boolean>()
  return (agent) => {
    if (known.size > 10_000) known.clear()
    if (!known.has(agent)) known.set(agent, agent !== undefined && isbot(String(agent).slice(0, 1024)))
    return known.get(agent) as boolean
  }
}

function markWithin(values: Float64Array, length: number, bounds: Bounds, marks: Uint8Array): void {
  const { bound } = bounds
  const [below, level, above] = [+bounds.below, +bounds.level, +bounds.above]
  for (let row = 0; row < length; row++) {
    const value = values[row]
    marks[row] = (+(value < bound) & below) | (+(value === bound) & level) | (+(value > bound) & above)
  }
}

function copyMarks(values: Float64Array, length: number, marks: Uint8Array): void {
  for (let row = 0; row < length; row++) marks[row] = values[row]
}

function keepMarked(marks: Uint8Array, rows: Uint16Array, count: number): number {
  let kept = 0
  for (let i = 0; i < count; i++) {
    const row = rows[i]
    rows[kept] = row
    kept += marks[row]
  }
  return kept
}

/** Four marks at a time. */
function eachWord(into: Uint8Array, other: Uint8Array, length: number, kind: 'and' | 'or' | 'not'): void {
  const [words, others] = [new Int32Array(into.buffer), new Int32Array(other.buffer)]
  const count = (length + 3) >> 2
  if (kind === 'and') for (let i = 0; i < count; i++) words[i] &= others[i]
  else if (kind === 'or') for (let i = 0; i < count; i++) words[i] |= others[i]
  else for (let i = 0; i < count; i++) words[i] = others[i] ^ 0x01010101
}

function markersFor(columns: Columns): Logic<Marker> {
  return {
    compare(field, test): Marker {
      if (field !== 'time' && field !== 'size' && field !== 'duration') {
        // These values repeat, so the column holds the test's own answer.
        const column = columns.add({ kind: 'mapped', field, map: (value) => Number(test(value)) })
        return ({ numbers, length }, marks) => copyMarks(numbers[column], length, marks)
      }
      const column = field === 'time' ? -1 : columns.add({ kind: 'number', field })
      return ({ time, numbers, length }, marks) => {
        const values = column < 0 ? time : numbers[column]
        if (test.bounds) markWithin(values, length, test.bounds, marks)
        else
          for (let row = 0; row < length; row++) marks[row] = +test(Number.isNaN(values[row]) ? undefined : values[row])
      }
    },
    not: (part) => (batch, marks) => {
      part(batch, marks)
      eachWord(marks, marks, batch.length, 'not')
    },
    join(kind, [first, ...others]): Marker {
      const spare = new Uint8Array(ROWS)
      return (batch, marks) => {
        first(batch, marks)
        for (const other of others) {
          other(batch, spare)
          eachWord(marks, spare, batch.length, kind)
        }
      }
    },
  }
}

/** What the filters do to a batch, or undefined if there are none. It adds the columns that it reads. */
export function compileFilter(
  { where, since, until, noBots }: FilterSpec,
  zone: Zone,
  columns: Columns,
): RowFilter | undefined {
  const logic = markersFor(columns)
  const timed = (bound: number, after: boolean): Marker => {
    const bounds = { bound, below: !after, level: after, above: after }
    return ({ time, length }, marks) => markWithin(time, length, bounds, marks)
  }
  const parts = [
    since && timed(since.time, true),
    until && timed(until.time, false),
    where ? foldWhere(where, zone, logic) : undefined,
    noBots ? logic.not(logic.compare('ua', botTest())) : undefined,
  ].filter((part) => part !== undefined)
  if (parts.length === 0) return undefined
  const mark = logic.join('and', parts)
  const marks = new Uint8Array(ROWS)
  return (batch, rows, count) => {
    mark(batch, marks)
    return keepMarked(marks, rows, count)
  }
}
