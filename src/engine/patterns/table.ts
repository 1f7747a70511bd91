// Patterns as a group-by: its key is the signature of a message, and its rows are joined when they are reported.
import { createRequire } from 'node:module'
import type { Selection } from '../aggregate/aggregate.ts'
import { sizeOfChange } from '../aggregate/change.ts'
import type { Figures, Remainder, ResultRow, ResultTable } from '../aggregate/result.ts'
import type { CompareSpec, TableSpec } from '../aggregate/spec.ts'
import type { Columns } from '../scan/columns.ts'
import { exampleOf } from './example.ts'
import { patternsOf } from './join.ts'
import { HEAD_SIZE, signatureWriter } from './signature.ts'

export interface PatternSpec {
  /** The field that holds the text. Without it, that is the message, or else the whole line. */
  of?: string
  top: number
  sort?: 'count' | 'change'
}

/** Only the commonest signatures are joined, which bounds the time and the memory of a report. */
const MOST_SIGNATURES = 100_000
/** The pattern of the rest. A message's own text can never become it, since its number would be masked. */
const OVERFLOW = '<messages beyond the 100,000 commonest forms>'

let crypto: typeof import('node:crypto') | undefined

function idOf(pattern: string): string {
  crypto ??= createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto')
  return crypto.createHash('sha256').update(pattern).digest('hex').slice(0, 12)
}

const signatureOf = ({ key }: ResultRow): string => String(key[0] ?? '-')

/** The rows of signatures that each pattern has, commonest first. */
function joinRows(rows: ResultRow[]): { text: string; members: ResultRow[] }[] {
  return patternsOf(rows.map(signatureOf)).map(({ text, members }) => ({
    text,
    members: members.sort((a, b) => a - b).map((i) => rows[i]),
  }))
}

/** The figures of some rows together. The example is that of the first. */
function figuresOf(parts: Figures[]): Figures {
  const numbers = (name: string): number[] =>
    parts.flatMap(({ [name]: value }) => (typeof value === 'number' ? value : []))
  const [firsts, lasts] = [numbers('first'), numbers('last')]
  return {
    count: numbers('count').reduce((sum, count) => sum + count, 0),
    first: firsts.length > 0 ? firsts.reduce((a, b) => Math.min(a, b)) : null,
    last: lasts.length > 0 ? lasts.reduce((a, b) => Math.max(a, b)) : null,
    example: parts[0].example,
  }
}

function together(members: Remainder[]): Remainder {
  const figures = figuresOf(members.map((member) => member.figures))
  const whole = { records: figures.count as number, figures }
  if (members[0].previous === undefined) return whole
  const earlier = members.flatMap(({ previous }) => (previous ? [previous] : []))
  return { ...whole, previous: earlier.length > 0 ? figuresOf(earlier) : null }
}

const rowOf = (text: string, members: Remainder[]): ResultRow => ({ key: [idOf(text), text], ...together(members) })

function patternResult(signatures: ResultTable, { top, sort }: PatternSpec): ResultTable {
  const { other: overflow, all } = signatures
  const rows = joinRows(signatures.rows).map(({ text, members }) => rowOf(text, members))
  if (overflow) rows.push(rowOf(OVERFLOW, [overflow]))
  const changeOf = ({ records, previous }: ResultRow): number =>
    sort === 'change' && previous !== undefined
      ? sizeOfChange(records, (previous?.count as number) ?? null, 'count')
      : 0
  rows.sort(
    (a, b) => changeOf(b) - changeOf(a) || b.records - a.records || (String(a.key[1]) < String(b.key[1]) ? -1 : 1),
  )
  const groups = rows.filter(({ records }) => records > 0).length
  const rest = top > 0 ? rows.splice(top) : []
  return {
    ...signatures,
    rows,
    groups,
    other: rest.some(({ records }) => records > 0) ? together(rest) : undefined,
    all: { ...all, overflow: overflow?.records ?? 0 },
    estimates: signatures.estimates && ['count'],
  }
}

/** Counts messages by their signatures. */
export function signatureTable(name: string, field: string | undefined): TableSpec {
  return {
    name,
    keys: [{ kind: 'text', field: field ?? 'message' }],
    computeKeys: (columns) => signatureWriter(columns, field),
    measures: [
      { name: 'count', measure: 'count', fields: [] },
      { name: 'first', measure: 'min', fields: ['time'] },
      { name: 'last', measure: 'max', fields: ['time'] },
      { name: 'example', measure: 'example', fields: [], text: exampleOf(field) },
    ],
    sort: { measure: 'count', ties: 'records' },
    top: MOST_SIGNATURES,
  }
}

/** Each row's key is an id and a pattern. The figure `overflow` of all records counts those in the `OVERFLOW` row. */
export function patternTable(name: string, spec: PatternSpec, compare?: CompareSpec): TableSpec {
  return { ...signatureTable(name, spec.of), compare, finish: (signatures) => patternResult(signatures, spec) }
}

/** What a first pass over some files has found. It is plain data, since it goes to threads. */
export interface Assignments {
  ids: [signature: string, id: string][]
  overflowed: boolean
}

/** `signatures` is the result of a `signatureTable`. */
export function assignmentsOf(signatures: ResultTable): Assignments {
  const ids = joinRows(signatures.rows).flatMap(({ text, members }) => {
    const id = idOf(text)
    return members.map((row): [string, string] => [signatureOf(row), id])
  })
  return { ids, overflowed: signatures.other !== undefined }
}

/** Returns a function that gives the id of a record's pattern. */
export function idFinder(
  columns: Columns,
  field: string | undefined,
  { ids, overflowed }: Assignments,
): (selection: Selection, row: number) => string {
  const [signaturesOf, known] = [signatureWriter(columns, field), new Map(ids)]
  const [indexes, overflow] = [new Uint16Array(1), idOf(OVERFLOW)]
  return (selection, row) => {
    indexes[0] = row
    const signature = signaturesOf({ selection, count: 1, indexes }).toString('utf8', HEAD_SIZE)
    // A file may have grown since the first pass.
    return known.get(signature) ?? (overflowed ? overflow : idOf(patternsOf([signature])[0].text))
  }
}
