import { firstIndex } from '../../base/search.ts'

/** With no more items than this, comparing with each costs less than reading further into them. */
const FEW = 4
const LONGEST_SEGMENT = 1024 * 1024

/** An item's text from `start`, as Latin-1. It is shorter than `length` only where the text ends. */
export type ReadSegment = (start: number, length: number) => Promise<string>

/** The items whose texts are the same up to the end of one segment. */
interface Bucket<Item> {
  segment: string
  items: Item[]
  /** Tells them apart by the next segment. */
  deeper?: PrefixIndex<Item>
}

function sharedLength(a: string, b: string): number {
  let length = 0
  while (length < a.length && a.charCodeAt(length) === b.charCodeAt(length)) length++
  return length
}

/**
 * Finds the items whose text may be the start of a given text, or may begin with it, without comparing with each. Texts
 * are sorted by their first segment, and read further only where many have the same one.
 */
export class PrefixIndex<Item> {
  private readonly buckets: Bucket<Item>[] = []
  private indexed = 0

  /** The caller may add to the end of `items` at any time. */
  constructor(
    private readonly items: Item[],
    private readonly readerOf: (item: Item) => ReadSegment,
    private readonly length: number,
    private readonly start = 0,
  ) {}

  async candidates(read: ReadSegment): Promise<Item[]> {
    if (this.items.length <= FEW) return [...this.items]
    for (; this.indexed < this.items.length; this.indexed++) await this.add(this.items[this.indexed])
    const { buckets, start, length } = this
    const segment = await read(start, length)
    const found: Item[][] = []
    for (let at = this.placeOf(segment); buckets[at]?.segment.startsWith(segment); at++) {
      const bucket = buckets[at]
      if (segment.length === length) {
        bucket.deeper ??= new PrefixIndex(
          bucket.items,
          this.readerOf,
          Math.min(length * 2, LONGEST_SEGMENT),
          start + length,
        )
      }
      found.push(segment.length === length && bucket.deeper ? await bucket.deeper.candidates(read) : bucket.items)
    }
    // Any shorter prefix of the segment is also a prefix of the bucket that sorts just before it.
    for (let prefix = segment, at = this.placeOf(prefix) - 1; at >= 0; ) {
      const before = buckets[at].segment
      if (prefix.startsWith(before)) found.push(buckets[at].items)
      prefix = prefix.slice(0, sharedLength(before, prefix))
      at =
        Math.min(
          at,
          firstIndex(buckets, (bucket) => bucket.segment > prefix),
        ) - 1
    }
    return found.flat()
  }

  private async add(item: Item): Promise<void> {
    const segment = await this.readerOf(item)(this.start, this.length)
    const at = this.placeOf(segment)
    if (this.buckets[at]?.segment === segment) this.buckets[at].items.push(item)
    else this.buckets.splice(at, 0, { segment, items: [item] })
  }

  private placeOf(segment: string): number {
    return firstIndex(this.buckets, (bucket) => bucket.segment >= segment)
  }
}
