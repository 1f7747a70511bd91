/** For each row, a multiset of numbers. Sliding windows keep these where a plain value could not be taken out again. */
export class RowBags {
  private bags: (Map<number, number> | undefined)[] = []

  /** How many times the row holds each number; undefined if it holds none. */
  of(row: number): Map<number, number> | undefined {
    return this.bags[row]
  }

  resize(rows: number): void {
    while (this.bags.length < rows) this.bags.push(undefined)
  }

  clear(rows: number): void {
    this.bags.fill(undefined, 0, rows)
  }

  /** Returns how many times the row now holds the number. */
  change(row: number, value: number, by: number): number {
    const bag = this.bags[row] ?? new Map<number, number>()
    const times = (bag.get(value) ?? 0) + by
    if (times === 0) bag.delete(value)
    else bag.set(value, times)
    this.bags[row] = bag.size > 0 ? bag : undefined
    return times
  }

  fold(into: number, from: number, sign: number): void {
    for (const [value, times] of this.bags[from] ?? []) this.change(into, value, times * sign)
  }
}
