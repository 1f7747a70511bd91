import type { Zone } from '../../base/time/zone.ts'
import { type Bounds, foldWhere, type Test } from '../../query/expression/where.ts'
import { isBot } from '../../query/fields/ua-bot.ts'
import type { Columns } from './columns.ts'
import {
  beside,
  joined,
  not,
  numberColumn,
  type Predicate,
  passing,
  TIME,
  withHash,
  within,
  withoutText,
} from './predicates.ts'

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

export function inPeriod({ since, until }: FilterSpec, time: number): boolean {
  return (!since || time >= since.time) && (!until || time < until.time)
}

function bounded(column: number, { bound, below, level, above }: Bounds): Predicate {
  const low = below ? Number.NEGATIVE_INFINITY : level ? bound : beside(bound, 1)
  const high = above ? Number.POSITIVE_INFINITY : level ? bound : beside(bound, -1)
  return within(column, low, high)
}

/** Most fields' values repeat, so their column holds the test's own answer. */
function mapped(field: string, test: Test, columns: Columns): Predicate {
  return within(columns.add({ kind: 'mapped', field, id: test.id, map: (value) => Number(test(value)) }), 1)
}

/** The fields that may have millions of values, all of which are text. */
const MANY_TEXTS = ['ip', 'path', 'referer', 'visitor', 'ua']
const MOST_TEXTS = 16

/** Tests of presence and equality need no answer for each distinct value: the kernel can compare lengths or hashes. */
function amongTexts(field: string, texts: string[], columns: Columns): Predicate | undefined {
  if (texts.length > MOST_TEXTS || !texts.every((text) => text === '' || MANY_TEXTS.includes(field))) return undefined
  const tests = texts.map((text) =>
    text === ''
      ? withoutText(columns.add({ kind: 'text', field }))
      : withHash(columns.add({ kind: 'hash', field }), text),
  )
  return joined('or', tests)
}

/** The rows that pass a `--where` expression. It adds the columns that it reads. */
export function compileWherePredicate(where: string, zone: Zone, columns: Columns): Predicate {
  const compare = (field: string, test: Test): Predicate => {
    const numeric = field === 'time' || field === 'size' || field === 'duration' || (field === 'status' && test.bounds)
    if (!numeric) return (test.texts && amongTexts(field, test.texts, columns)) ?? mapped(field, test, columns)
    const column = numberColumn(columns, field)
    return test.bounds
      ? bounded(column, test.bounds)
      : passing(column, (cell) => test(Number.isNaN(cell) ? undefined : cell))
  }
  return foldWhere(where, zone, { compare, not, join: joined })
}

/** The rows that pass the filters, or undefined if there are none. It adds the columns that it reads. */
export function compileFilter(
  { where, since, until, noBots }: FilterSpec,
  zone: Zone,
  columns: Columns,
): Predicate | undefined {
  const predicates = [
    since && within(TIME, since.time, Number.POSITIVE_INFINITY),
    until && within(TIME, Number.NEGATIVE_INFINITY, beside(until.time, -1)),
    where ? compileWherePredicate(where, zone, columns) : undefined,
    noBots ? not(mapped('ua', (agent) => agent !== undefined && isBot(String(agent)), columns)) : undefined,
  ].filter((predicate) => predicate !== undefined)
  return predicates.length > 0 ? joined('and', predicates) : undefined
}
