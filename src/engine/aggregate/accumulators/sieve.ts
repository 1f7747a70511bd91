// Drops the repeats from 64-bit hashes, each a pair of words. Zero is no hash, and is dropped too.
import { RunError } from '../../../base/errors.ts'
import { Kernel } from '../../../kernel/kernel.ts'
import { reset } from './accumulator.ts'

/** In words. For a shorter list, the calls into the kernel would cost more than the work. */
export const SHORT_LIST = 1024
/** Open addressing over the hashes that a short list has kept so far: each slot is a hash's place plus one. */
const slots = new Int32Array(SHORT_LIST * 2)

/** Moves the distinct hashes in a short list to its front, and returns their end. */
export function dropRepeats(words: Int32Array, from: number, to: number): number {
  const mask = (2 << (31 - Math.clz32(to - from + 1))) - 1
  reset(slots, mask + 1)
  let end = from
  for (let at = from; at < to; at += 2) {
    const low = words[at]
    const high = words[at + 1]
    let slot = low & mask
    while (slots[slot] !== 0 && (words[slots[slot] - 1] !== low || words[slots[slot]] !== high))
      slot = (slot + 1) & mask
    if (slots[slot] !== 0 || (low | high) === 0) continue
    slots[slot] = end + 1
    words[end++] = low
    words[end++] = high
  }
  return end
}

/** In bytes. A larger table misses the processor's last cache, and then it pays to split the hashes first. */
const LARGEST_TABLE = 1 << 23
/** Bytes of hashes in a part; its table then fits the second-level cache. */
const PART = 1 << 16
const MOST_BITS = 12
/** Bytes that are copied in at a time. */
const STAGE = 1 << 16
const LONGEST = 1.75 * 2 ** 30

let shared: Kernel | undefined

/** Between a quarter and an eighth full, so that few probes go past their first slot. */
const tableSize = (bytes: number): number => 2 ** Math.ceil(Math.log2((bytes + 8) * 4))

/** Copies the lists through the `STAGE` bytes at `stage`, until `take`, which gets their end, returns false. */
function feed(lists: Uint8Array[], { bytes }: Kernel, stage: number, take: (end: number) => unknown): void {
  let staged = 0
  for (const list of lists) {
    for (let at = 0; at < list.length; ) {
      const size = Math.min(STAGE - staged, list.length - at)
      bytes.set(size === list.length ? list : list.subarray(at, at + size), stage + staged)
      at += size
      staged = (staged + size) % STAGE
      if (staged === 0 && take(stage + STAGE) === false) return
    }
  }
  take(stage + staged)
}

/** Some lists without their first `size` bytes. */
function after(lists: Uint8Array[], size: number): Uint8Array[] {
  return lists.map((list) => {
    const passed = Math.min(size, list.length)
    size -= passed
    return list.subarray(passed)
  })
}

/** Sifts in one table for as long as the hashes fit it. */
function siftAtOnce(lists: Uint8Array[], size: number): Uint8Array {
  shared ??= new Kernel()
  const { siftPart } = shared.exports
  const table = Math.min(LARGEST_TABLE, tableSize(size))
  const stage = shared.reserve(STAGE + table * 2)
  const start = stage + STAGE + table
  shared.bytes.fill(0, stage + STAGE, start)
  let [end, taken] = [start, 0]
  feed(lists, shared, stage, (staged) => {
    const further = siftPart(stage, staged, end, start + table / 2, stage + STAGE, table)
    if (further === 0) return false
    end = further
    taken += staged - stage
    return true
  })
  const kept = shared.bytes.subarray(start, end)
  return taken === size ? kept : siftInParts([kept, ...after(lists, taken)], kept.length + size - taken)
}

/** Splits the hashes by their top bits, and sifts each part in a small table. */
function siftInParts(lists: Uint8Array[], size: number, shares = 2): Uint8Array {
  if (size > LONGEST)
    throw new RunError(
      'there are too many distinct values to count exactly; --approx or approx_distinct estimates them',
    )
  // WebAssembly memory never shrinks, so this one is let go afterwards.
  const kernel = new Kernel()
  const { measureParts, scatter, siftPart } = kernel.exports
  const bits = Math.min(MOST_BITS, Math.ceil(Math.log2(size / PART)))
  // A part that is far longer than its share is so by repeats, which take no room in a table.
  const largest = shares * Math.max(PART, size >> bits)
  const placesAt = kernel.reserve((4 << MOST_BITS) + STAGE + size + tableSize(largest))
  const stage = placesAt + (4 << MOST_BITS)
  const start = stage + STAGE
  const places = new Int32Array(kernel.bytes.buffer, placesAt, 1 << bits)
  feed(lists, kernel, stage, (staged) => measureParts(stage, staged, bits, placesAt))
  const sizes = Array.from(places)
  for (let part = 0, at = start; part < sizes.length; at += sizes[part++]) places[part] = at
  feed(lists, kernel, stage, (staged) => scatter(stage, staged, bits, placesAt))

  let end = start
  for (let part = 0, at = start; part < sizes.length; at += sizes[part++]) {
    const table = tableSize(Math.min(sizes[part], largest))
    kernel.bytes.fill(0, start + size, start + size + table)
    end = siftPart(at, at + sizes[part], end, end + table / 2, start + size, table)
    if (end === 0) return siftInParts(lists, size, shares * 16)
  }
  return kernel.bytes.subarray(start, end)
}

/** The distinct hashes of some lists of any length. The result holds until the next call. */
export function sift(lists: Uint8Array[]): Uint8Array {
  let size = 0
  let longest = 0
  for (const { length } of lists) {
    size += length
    longest = Math.max(longest, length)
  }
  // A list that long is nearly always one that has been sifted before, and would nearly fill the table by itself.
  return longest > LARGEST_TABLE * 0.4 ? siftInParts(lists, size) : siftAtOnce(lists, size)
}
