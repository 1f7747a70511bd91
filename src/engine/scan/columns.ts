import type { DerivedField } from '../../query/fields/derived-field.ts'

/** How a request's path becomes a key. Doubled slashes count as one. */
export interface PathRule {
  /** How many segments to keep; 0 keeps all. */
  depth: number
  template?: boolean
  /** Regular expressions. A path that matches one gets that expression as its key. */
  match?: string[]
}

/** The text of a field or label, for use as a key. The cell is 0 when the value is absent. */
export interface TextColumn {
  kind: 'text'
  field: string
  /** Whether numbers and booleans are marked as such, so that a result can give them their type back. */
  typed?: boolean
  /** For a column that is printed: a value that the kernel did not take as it stands is `LITERAL` and this text. */
  write?(value: unknown): string
  /** Only for the field `path`. */
  path?: PathRule
}

/** What a query reads from each record. Every column holds 8 bytes a row. */
export type Column = (
  | TextColumn
  /** The value as a number, or NaN. */
  | { kind: 'number'; field: string }
  /** A 64-bit hash of the value, or 0 when it is absent. */
  | { kind: 'hash'; field: string }
  /** The time on the log's own clock: the instant plus its offset. */
  | { kind: 'local time'; field: 'time' }
  /** 1 for a request, else 0. */
  | { kind: 'request'; field: 'path' }
  /** Any function of the value. The scanner calls it once for each distinct value. One `id` means one function. */
  | { kind: 'mapped'; field: string; id?: string; map(value: unknown): number }
) & {
  /** Set when the field is a derived one. A label of the same name still wins over it. */
  derived?: DerivedField
  /** Set while a spare column has no field. Nothing fills its cells. */
  idle?: boolean
}

/** Collects the columns of one scanner. */
export class Columns {
  readonly list: Column[] = []
  /** Whether a measure or a derived field reads the records' times. */
  readsTime = false
  private readonly indexes = new Map<string, number>()

  constructor(private readonly derive: (name: string) => DerivedField | undefined = () => undefined) {}

  /** Returns the column's index in a batch. Equal columns share one. */
  add(column: Column): number {
    const id =
      column.kind === 'mapped' ? (column.id ?? String(this.list.length)) : JSON.stringify([column, 'write' in column])
    if (!this.indexes.has(id)) {
      const derived = column.derived ?? this.derive(column.field)
      this.readsTime ||= derived?.source === 'time'
      this.indexes.set(id, this.list.push({ ...column, derived }) - 1)
    }
    return this.indexes.get(id) as number
  }
}
