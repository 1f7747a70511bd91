import { present } from '../../formats/meanings.ts'
import { type LogRecord, lookUp } from '../../formats/record.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { Column } from './columns.ts'

/** A column's 8 bytes for one record: a double, or the bits of a hash. */
export type Cell = number | bigint

/** The name that a column reads. */
export function fieldOf(column: Column): string {
  return column.kind === 'request' ? 'path' : column.field
}

/** The cell for a field's value. The fast path and the plain parser both end here, which keeps them equal. */
export function cellOf(column: Column, value: unknown, kernel: Kernel): Cell {
  switch (column.kind) {
    case 'number':
      return typeof value === 'number' ? value : Number.NaN
    case 'hash':
      return kernel.hash(present(value) ?? '')
    case 'request':
      return value === undefined ? 0 : 1
    case 'mapped':
      return column.map(value)
  }
}

export function valueFor(column: Column, record: LogRecord): unknown {
  if (column.kind === 'number') return record.fields[column.field]
  if (column.kind === 'request' || (column.kind === 'mapped' && column.depth)) return record.fields.path
  return lookUp(record, column.field)
}
