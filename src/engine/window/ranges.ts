import { firstIndex } from '../../base/search.ts'

const MOST = 4096

/** A set of half-open ranges of time. To stay small it may come to hold more than was added, but never less. */
export class Ranges {
  /** In order, and apart. */
  list: [from: number, to: number][] = []

  has(time: number): boolean {
    return (this.list[this.firstEndingAfter(time)]?.[0] ?? Number.POSITIVE_INFINITY) <= time
  }

  overlaps(from: number, to: number): boolean {
    return (this.list[this.firstEndingAfter(from)]?.[0] ?? Number.POSITIVE_INFINITY) < to
  }

  /** Ranges that are no more than `gap` apart are joined. */
  add(from: number, to: number, gap = 0): void {
    const { list } = this
    const first = this.firstEndingAfter(from - 1 - gap)
    let last = first
    while (last < list.length && list[last][0] <= to + gap) last++
    const joined = list.splice(first, last - first)
    list.splice(first, 0, [Math.min(from, joined[0]?.[0] ?? from), Math.max(to, joined.at(-1)?.[1] ?? to)])
    // The oldest gaps are the least likely to get a record.
    if (list.length > MOST) list.splice(0, MOST / 2, [list[0][0], list[MOST / 2 - 1][1]])
  }

  private firstEndingAfter(time: number): number {
    return firstIndex(this.list, ([, to]) => to > time)
  }
}
