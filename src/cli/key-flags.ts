import { reasonOf } from '../base/errors.ts'
import { compilePattern } from '../base/text/pattern.ts'
import { MOST_KEY_FIELDS } from '../engine/scan/batch.ts'
import type { KeyOptions } from '../query/presets/keys.ts'
import { group } from './flags.ts'
import { badValue, countOf, listOf } from './values.ts'

const rows = group('ROW')

export const topFlag = {
  top: rows.preset('N', 'Rows to show; the rest are added up as "other", and 0 shows all', '10'),
}

export const havingFlag = {
  having: rows.text('EXPR', "Keep rows whose measures pass a condition: 'count >= 20 and p95(duration) > 800ms'"),
}

export const compareFlag = {
  compare: rows.text(
    'D',
    'Show how each figure has changed since D earlier, such as 1h or 7d; --sort change orders by it',
  ),
}

/** The flags of commands that give a row for each key. */
export const keyFlags = {
  by: rows.many('FIELD,...', 'Group by these fields, such as status, ip or method,path'),
  depth: rows.text('N|full', 'Segments of a path to keep (default: 1, and full with --template)'),
  template: rows.toggle('Replace numbers and other ids in paths with :id'),
  match: rows.many(
    'REGEX',
    'Count all paths that match this pattern in one row; a path goes to the first pattern that it matches',
    { char: 'm' },
  ),
  ...topFlag,
}

interface KeyFlags {
  by?: string[]
  depth?: string
  template?: boolean
  match?: string[]
  top: string
}

export function keysOf(flags: KeyFlags, usual: string[]): KeyOptions {
  const { template, match } = flags
  for (const source of match ?? []) {
    try {
      compilePattern(source)
    } catch (error) {
      throw badValue('match', source, `a regular expression (${reasonOf(error).split(': ').at(-1)?.toLowerCase()})`)
    }
  }
  const by = flags.by ? keyFieldsOf(flags.by) : usual
  const depth = flags.depth ?? (template ? 'full' : '1')
  if (depth !== 'full' && !/^[1-9]\d{0,3}$/.test(depth))
    throw badValue('depth', depth, 'a number of segments from 1 up, or full')
  return { by, depth: depth === 'full' ? 0 : Number(depth), template, match, top: countOf('top', flags.top) }
}

export function keyFieldsOf(values: string[]): string[] {
  const by = listOf('by', values)
  if (by.includes('time')) throw badValue('by', 'time', 'another field: --interval is what splits by time')
  if (by.length > MOST_KEY_FIELDS) throw badValue('by', String(by), `at most ${MOST_KEY_FIELDS} fields`)
  return by
}
