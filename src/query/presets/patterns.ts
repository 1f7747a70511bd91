import { plural } from '../../base/text/amounts.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import {
  type Assignments,
  idFinder,
  type PatternSpec,
  patternTable,
  signatureTable,
} from '../../engine/patterns/table.ts'
import { compareSpecOf } from '../comparison.ts'
import { type ResultColumn, type ResultSchema, withFigures, withRow } from '../schema.ts'
import { askedBy, type Preset } from './preset.ts'

export interface PatternsOptions extends PatternSpec {
  command: 'patterns'
  /** `--assign` reads twice: first to count signatures, and then to list the records with what that found. */
  assign?: 'first pass' | Assignments
}

const COLUMNS: ResultColumn[] = [
  { name: 'count', type: 'count', title: 'records', countsRecords: true },
  { name: 'first', type: 'time', title: 'the first time' },
  { name: 'last', type: 'time', title: 'the last time' },
]

/** The JSON keys of the result of a `patternTable`. */
export function patternsJson(result: ResultTable, zone: Zone): Record<string, unknown> {
  const { records, groups, other, all, shortfall } = result
  const rows = result.rows.map((row) => ({
    ...withRow({ id: row.key[0], pattern: row.key[1] }, row, COLUMNS.slice(0, 1), zone),
    ...withFigures({}, row.figures, COLUMNS, zone),
    example: row.figures.example,
    // Where the log has nothing at the earlier time, no pattern is known to be new.
    new: result.previous ? row.previous === null : undefined,
  }))
  return { records, groups, other: other?.records ?? 0, rows, overflow: all.overflow || undefined, shortfall }
}

const SCHEMA: ResultSchema = {
  keys: ['id', 'pattern'],
  columns: COLUMNS,
  notes: [],
  toJson: patternsJson,
  printer: 'patterns',
  terminal: {
    footer: ({ all: { overflow } }) =>
      overflow
        ? `there are too many different messages to keep in memory, so ${plural(Number(overflow), 'record')} got no pattern\n`
        : '',
  },
  sink: 'stats',
}

/** Groups messages that differ only in their variable parts. */
export const patterns: Preset<PatternsOptions> = {
  exampleLog: 'app.log',
  timeOptional: true,
  printsRunning: true,

  operator(query) {
    const { of, assign } = query.preset
    if (typeof assign === 'object')
      return { kind: 'list', form: 'records', top: 0, identify: (columns) => idFinder(columns, of, assign) }
    return {
      kind: 'group',
      tables: [assign ? signatureTable('patterns', of) : patternTable('patterns', query.preset, compareSpecOf(query))],
    }
  },

  schema: ({ windows }) => ({ ...SCHEMA, compares: windows.compare !== undefined }),
  fingerprint: ({ of }) => ({ of }),
  selection: ({ top, sort = 'count' }) => ({ '--top': String(top), '--sort': sort }),
  fields: ({ of }) => askedBy('--of', of === undefined ? [] : [of]),
}
