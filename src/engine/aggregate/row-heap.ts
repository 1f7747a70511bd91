/** A binary heap of row numbers, in which any row can be moved or removed. */
export class RowHeap {
  readonly rows: number[] = []
  private readonly places = new Map<number, number>()

  constructor(private readonly compare: (a: number, b: number) => number) {}

  /** Adds a row, or moves one whose place in the order has changed. */
  put(row: number): void {
    this.settle(row, this.places.get(row) ?? this.rows.push(row) - 1)
  }

  remove(row: number): void {
    const at = this.places.get(row)
    if (at === undefined) return
    this.places.delete(row)
    const last = this.rows.pop() as number
    if (last !== row) this.settle(last, at)
  }

  clear(): void {
    this.rows.length = 0
    this.places.clear()
  }

  /** The first `count` rows, in order. It looks at about twice that many. */
  first(count: number): number[] {
    const { rows } = this
    const found: number[] = []
    const next = new RowHeap((a, b) => this.compare(rows[a], rows[b]))
    if (rows.length > 0) next.put(0)
    while (found.length < count && next.rows.length > 0) {
      const [at] = next.rows
      next.remove(at)
      found.push(rows[at])
      for (const child of [at * 2 + 1, at * 2 + 2]) if (child < rows.length) next.put(child)
    }
    return found
  }

  /** Puts a row at `at`, or as far above or below that as the order needs. */
  private settle(row: number, at: number): void {
    const { rows, compare } = this
    const moveFrom = (other: number): void => {
      rows[at] = rows[other]
      this.places.set(rows[at], at)
      at = other
    }
    while (at > 0 && compare(row, rows[(at - 1) >> 1]) < 0) moveFrom((at - 1) >> 1)
    for (let child = at * 2 + 1; child < rows.length; child = at * 2 + 1) {
      if (child + 1 < rows.length && compare(rows[child + 1], rows[child]) < 0) child++
      if (compare(row, rows[child]) < 0) break
      moveFrom(child)
    }
    rows[at] = row
    this.places.set(row, at)
  }
}
