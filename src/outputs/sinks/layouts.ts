import type { Scalar, Values } from '../../engine/aggregate/aggregate.ts'
import { COUNT_PATHS, PVUV, PVUV_KEYS, TASKS, type Table, type WindowTable } from './tables.ts'

export type Row = Record<string, Scalar | undefined>

/** How one command's windows become rows. Columns that a row lacks are taken from its window. */
export interface Layout {
  /** The first has a row for every window. */
  tables: [WindowTable, ...Table[]]
  /** As the first table's `records` would give. */
  records(values: Values): number
  /** A list for each table. */
  rows(values: Values): Row[][]
}

/** The top keys, and then the remainders that are not zero, as in CSV. */
function ranked(values: Values, measure: string): Row[] {
  const rows: Row[] = []
  for (const row of (values.rows ?? []) as Row[]) {
    // PostgreSQL refuses a NUL, and most tools for SQLite stop reading at one.
    const key = (row.key as string).replaceAll('\0', '\u2400')
    rows.push({ kind: 'key', place: rows.length + 1, ...row, key })
  }
  for (const kind of ['other', 'unmatched']) {
    if (values[kind]) rows.push({ kind, place: rows.length + 1, [measure]: values[kind] as number })
  }
  return rows
}

export const LAYOUTS: Record<string, Layout> = {
  'count-paths': {
    tables: [COUNT_PATHS],
    records: ({ records }) => records as number,
    rows: (values) => [ranked(values, 'count')],
  },
  pvuv: {
    tables: [PVUV, PVUV_KEYS],
    records: ({ pv }) => pv as number,
    rows: (values) => [[values as Row], ranked(values, 'pv')],
  },
  tasks: {
    tables: [TASKS],
    // Its events. `active` would not do: it rightly falls when a task turns out to have ended earlier.
    records: ({ started, finished }) => (started as number) + (finished as number),
    rows: (values) => [[values as Row]],
  },
}
