/** What a query reads from each record. Every column holds 8 bytes a row. */
export type Column =
  /** The field's value, or NaN. */
  | { kind: 'number'; field: 'status' | 'size' | 'duration' }
  /** A 64-bit hash of a field or label, or 0 when it is absent. */
  | { kind: 'hash'; field: string }
  /** 1 for a request, else 0. */
  | { kind: 'request' }
  /**
   * Any function of a field or label; the scanner calls it once for each distinct value. With `depth`, it is given
   * a request's path, and may look only at that many segments; with `template` too, it must treat all segments
   * that are ids alike.
   */
  | { kind: 'mapped'; field: string; depth?: number; template?: boolean; map(value: unknown): number }

/** Collects the columns of one scanner. */
export class Columns {
  readonly list: Column[] = []

  /** Returns the column's index in a batch. */
  add(column: Column): number {
    const { kind } = column
    const twin =
      kind === 'mapped' ? -1 : this.list.findIndex((other) => JSON.stringify(other) === JSON.stringify(column))
    return twin >= 0 ? twin : this.list.push(column) - 1
  }
}
