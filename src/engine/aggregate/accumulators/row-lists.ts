import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { DISCARD } from '../key-encoding.ts'
import { grown, reset } from './accumulator.ts'
import { readColumn, writeIntegers } from './number-column.ts'

/** In words. A longer list is kept where it is, in the saved state that it came from, and is not copied. */
const LONG = 512
/** The same for several lists that stand together and go to one row. */
const LONG_RUN = 64
const NO_BYTES = new Uint8Array(0)
/** The log is not shrunk before it has this many words. */
const LEAST_GROWTH = 1 << 23

/** Calls `visit` with the place of each saved list in `from`, and its length in 32-bit words. */
export function eachList(
  from: ByteReader,
  count: number,
  visit: (index: number, at: number, words: number) => void,
): void {
  const sizes = readColumn(from, count)
  for (let i = 0; i < count; i++) visit(i, from.skip(sizes[i] * 4), sizes[i])
}

/**
 * For each row, a list of items of one or two 32-bit words. Most rows of a large table have a few items, so the lists
 * cost no objects: items are appended to one log, which is sorted by row and shrunk when it is read or has grown.
 */
export abstract class RowLists {
  protected words = new Int32Array(0)
  /** The row of each item in the log. */
  protected owners = new Int32Array(0)
  /** The number of items in the log. */
  protected length = 0
  /** Once sorted: where each row's items begin in the log. */
  private starts = new Int32Array(0)
  private sizes = new Int32Array(0)
  private spare = new Int32Array(0)
  /** The long lists, by row. They are never changed, and a row's only one is already shrunk. */
  private readonly long = new Map<number, Uint8Array[]>()
  /** Set while `shrink` may change even a list of one item. */
  protected hasSketches = false
  private rows = 0
  private sorted = true
  /** In words: the long lists that have been added since all were last shrunk, and what was left then. */
  private added = 0
  private kept = 0

  constructor(private readonly width: 1 | 2) {}

  /** Rewrites a list in place as an equal one that is no longer, and returns its new end. Places count words. */
  protected abstract shrink(words: Int32Array, from: number, to: number, row: number): number

  /** One shrunk list in memory of its own, from some that may not be changed. */
  protected shrinkAll(lists: Uint8Array[], row: number): Uint8Array {
    const bytes = new Uint8Array(lists.reduce((sum, { length }) => sum + length, 0))
    for (let i = 0, at = 0; i < lists.length; at += lists[i++].length) bytes.set(lists[i], at)
    const size = this.shrink(new Int32Array(bytes.buffer), 0, bytes.length / 4, row) * 4
    return size * 2 > bytes.length ? bytes.subarray(0, size) : bytes.slice(0, size)
  }

  /** Whether a list of this many words, once shrunk by itself, can stay as it is. */
  protected isSettled(_words: number, _row: number): boolean {
    return true
  }

  resize(rows: number): void {
    if (rows > this.rows) this.sorted = false
    this.rows = rows
  }

  clear(_rows: number): void {
    this.length = this.added = this.kept = this.rows = 0
    this.sorted = false
    if (this.long.size > 0) this.long.clear()
  }

  /** The lists' lengths in words, and then all their words. */
  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    this.sort()
    const { words, starts, width, long } = this
    this.sizes = grown(this.sizes, to - from)
    const { sizes } = this
    let total = 0
    let bits = 0
    for (let i = from; i < to; i++) {
      const row = rows[i]
      const logged = (starts[row + 1] - starts[row]) * width
      sizes[i - from] = logged === 0 && long.size > 0 ? (long.get(row)?.[0].length ?? 0) / 4 : logged
      total += sizes[i - from]
      bits |= sizes[i - from]
    }
    writeIntegers(out, sizes, to - from, bits)
    let at = out.skip(total * 4)
    const { view } = out
    for (let i = from; i < to; i++) {
      const start = starts[rows[i]] * width
      const end = starts[rows[i] + 1] * width
      for (let word = start; word < end; word++, at += 4) view.setInt32(at, words[word], true)
      if (start < end || sizes[i - from] === 0) continue
      new Uint8Array(view.buffer, at).set((long.get(rows[i]) as Uint8Array[])[0])
      at += sizes[i - from] * 4
    }
  }

  merge(from: ByteReader, rows: Int32Array, count: number): void {
    const { width } = this
    const sizes = readColumn(from, count)
    let total = 0
    for (let i = 0; i < count; i++) total += sizes[i]
    let at = from.skip(total * 4) | 0
    const view = from.view()
    // Lists that go to one row are taken together. When a result is reported, that is nearly all of them.
    for (let i = 0; i < count; ) {
      const row = rows[i]
      const first = i
      let end = at
      do end += (sizes[i++] | 0) * 4
      while (i < count && rows[i] === row)
      if (row === DISCARD) at = end
      else if (end - at > (i - first > 1 ? LONG_RUN : LONG) * 4) {
        this.addLong(row, new Uint8Array(view.buffer, view.byteOffset + at, end - at), i - first === 1)
        at = end
      } else {
        if (this.length + LONG > this.owners.length) this.reserve(LONG)
        const { words, owners } = this
        let { length } = this
        for (; at < end; at += width * 4) {
          words[length * width] = view.getInt32(at, true)
          if (width === 2) words[length * 2 + 1] = view.getInt32(at + 4, true)
          owners[length++] = row
        }
        this.length = length
      }
    }
    this.sorted = false
    if (this.added + this.length * width > this.kept * 3 + LEAST_GROWTH) this.sort()
  }

  /** Adds some items to a row. */
  append(row: number, words: ArrayLike<number>): void {
    const items = words.length / this.width
    this.reserve(items)
    this.words.set(words, this.length * this.width)
    this.owners.fill(row, this.length, this.length + items)
    this.length += items
  }

  /** Makes room in the log for more items. */
  protected reserve(items: number): void {
    this.owners = grown(this.owners, this.length + items)
    this.words = grown(this.words, this.owners.length * this.width)
    this.sorted = false
  }

  /** Says that `shrink` may now treat some list differently. */
  protected unsettle(): void {
    this.sorted = false
  }

  /** How many items a row's shrunk list has. */
  protected sizeOf(row: number): number {
    this.sort()
    const own = this.long.size > 0 ? this.long.get(row)?.[0] : undefined
    return own ? own.length / 4 / this.width : this.starts[row + 1] - this.starts[row]
  }

  /** A copy of a row's shrunk list. */
  protected listOf(row: number): Int32Array {
    this.sort()
    const own = this.long.get(row)?.[0]
    if (own) return new Int32Array(new Uint8Array(own).buffer)
    return this.words.slice(this.starts[row] * this.width, this.starts[row + 1] * this.width)
  }

  private addLong(row: number, bytes: Uint8Array, shrunk: boolean): void {
    const lists = this.long.get(row)
    if (lists) lists.push(bytes)
    else this.long.set(row, shrunk ? [bytes] : [bytes, NO_BYTES])
    this.added += bytes.length / 4
    this.sorted = false
  }

  /** Leaves each row with one shrunk list: a run of the log, or a long one. */
  protected sort(): void {
    if (this.sorted) return
    const { rows, width, long, owners } = this
    const arranged = this.arrange()
    const { words, starts } = this
    const settled = !this.hasSketches
    let length = 0
    this.kept = 0
    for (let row = 0, from = 0; row < rows; row++) {
      const to = starts[row] * width
      starts[row] = length
      if (to - from > LONG || (long.size > 0 && long.has(row))) this.shrinkLong(row, arranged.subarray(from, to))
      else if (to > from) {
        // A lone item has no repeats, and in a table of many keys most rows have one.
        const end = to - from === width && arranged[from] !== 0 && settled ? to : this.shrink(arranged, from, to, row)
        for (let at = from; at < end; at++) words[length * width + at - from] = arranged[at]
        for (const stop = length + (end - from) / width; length < stop; length++) owners[length] = row
      }
      from = to
    }
    starts[rows] = this.length = length
    this.kept += length * width
    this.added = 0
    this.sorted = true
  }

  /** A counting sort of the log by row. It leaves in `starts` where each row's items end. */
  private arrange(): Int32Array {
    const { rows, length, owners, words, width } = this
    this.starts = grown(this.starts, rows + 1)
    this.spare = grown(this.spare, length * width)
    const { starts, spare } = this
    reset(starts, rows + 1)
    if (length > rows * LONG_RUN && this.arrangeRuns()) return spare
    for (let i = 0; i < length; i++) starts[owners[i] + 1]++
    for (let row = 0; row < rows; row++) starts[row + 1] += starts[row]
    if (width === 1) for (let i = 0; i < length; i++) spare[starts[owners[i]]++] = words[i]
    else {
      for (let i = 0; i < length; i++) {
        const at = starts[owners[i]]++ * 2
        spare[at] = words[i * 2]
        spare[at + 1] = words[i * 2 + 1]
      }
    }
    return spare
  }

  /** As `arrange`, for a log that is made of long runs of one row, as windows with no keys give. False if it is not. */
  private arrangeRuns(): boolean {
    const { rows, length, owners, words, width, starts, spare } = this
    const ends: number[] = []
    for (let i = 0; i < length; ends.push(i)) {
      if (ends.length * 8 > i + LONG) return false
      const row = owners[i]
      do i++
      while (i < length && owners[i] === row)
    }
    for (let run = 0, from = 0; run < ends.length; from = ends[run++]) starts[owners[from] + 1] += ends[run] - from
    for (let row = 0; row < rows; row++) starts[row + 1] += starts[row]
    for (let run = 0, from = 0; run < ends.length; from = ends[run++]) {
      const [start, end, at] = [from * width, ends[run] * width, starts[owners[from]] * width]
      if (end - start > LONG_RUN) spare.set(words.subarray(start, end), at)
      else for (let word = start; word < end; word++) spare[at + word - start] = words[word]
      starts[owners[from]] += ends[run] - from
    }
    return true
  }

  private shrinkLong(row: number, logged: Int32Array): void {
    const lists = this.long.get(row) ?? []
    if (logged.length > 0 || lists.length > 1 || !this.isSettled(lists[0].length / 4, row)) {
      const own = new Uint8Array(logged.buffer, logged.byteOffset, logged.byteLength)
      this.long.set(row, [this.shrinkAll([own, ...lists], row)])
    }
    this.kept += (this.long.get(row) as Uint8Array[])[0].length / 4
  }
}
