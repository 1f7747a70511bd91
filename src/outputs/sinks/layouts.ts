import { jsonText } from '../../base/text/json.ts'
import { changeOf } from '../../engine/aggregate/change.ts'
import type { Remainder, ResultTable, Scalar } from '../../engine/aggregate/result.ts'
import { allRow, keyLabels, type ResultColumn, type ResultSchema } from '../../query/schema.ts'
import { COUNT_PATHS, PVUV, PVUV_KEYS, STATS, TASKS, type Table, type WindowTable } from './tables.ts'

export type Row = Record<string, Scalar | undefined>

/** How results become the rows of some tables. Columns that a row lacks are taken from its window. */
export interface Layout {
  /** The first has a row for every window. */
  tables: [WindowTable, ...Table[]]
  /** As the first table's `records` would give. */
  records(result: ResultTable): number
  /** A list for each table. */
  rows(result: ResultTable, schema: ResultSchema): Row[][]
}

/** The top keys, and then the records of the remainders, as in CSV. */
function ranked(result: ResultTable, { keys, columns }: ResultSchema): Row[] {
  if (keys.length === 0) return []
  // PostgreSQL refuses a NUL, and most tools for SQLite stop reading at one.
  const labels = keyLabels(result.rows).map((label) => label.replaceAll('\0', '\u2400'))
  const rows: Row[] = result.rows.map(({ figures }, i) => ({ kind: 'key', place: i + 1, ...figures, key: labels[i] }))
  for (const kind of ['other', 'unmatched'] as const) {
    if (result[kind]) rows.push({ kind, place: rows.length + 1, [columns[0].name]: result[kind].records })
  }
  return rows
}

/** A column's figure, and under `--compare` its earlier one and its change, named as in CSV. */
function figuresOf({ figures, previous }: Remainder, { name, type }: ResultColumn): Row[] {
  const own = { measure: name, value: figures[name] }
  if (previous === undefined) return [own]
  const earlier = previous?.[name] ?? null
  return [
    own,
    { measure: `previous.${name}`, value: earlier },
    { measure: `change.${name}`, value: changeOf(figures[name], earlier, type) },
  ]
}

/** Measures differ from query to query, so each figure is a row. */
function byMeasure(result: ResultTable, { keys, columns }: ResultSchema): Row[] {
  const { rows, other } = result
  const keyed = keys.length === 0 ? [] : rows
  const places: (Remainder & { kind: string; key?: string })[] = [
    ...keyed.map((row) => ({
      ...row,
      kind: 'key',
      key: jsonText(Object.fromEntries(keys.map((field, i) => [field, row.key[i]]))),
    })),
    ...(other && keys.length > 0 ? [{ ...other, kind: 'other' }] : []),
    { kind: 'all', ...allRow(result) },
  ]
  return places.flatMap(({ kind, key, ...row }, i) =>
    columns
      .flatMap((column) => figuresOf(row, column))
      .map((figure) => ({ kind, key, records: row.records, place: i + 1, ...figure })),
  )
}

const recordsOf = ({ records }: ResultTable): number => records

export const LAYOUTS: Record<NonNullable<ResultSchema['sink']>, Layout> = {
  count_paths: { tables: [COUNT_PATHS], records: recordsOf, rows: (result, schema) => [ranked(result, schema)] },
  pvuv: {
    tables: [PVUV, PVUV_KEYS],
    records: recordsOf,
    rows: (result, schema) => [[result.all], ranked(result, schema)],
  },
  stats: { tables: [STATS], records: recordsOf, rows: (result, schema) => [byMeasure(result, schema)] },
  tasks: {
    tables: [TASKS],
    // Its events. `active` would not do: it rightly falls when a task turns out to have ended earlier.
    records: ({ all: { started, finished } }) => (started as number) + (finished as number),
    rows: ({ all }) => [[all]],
  },
}
