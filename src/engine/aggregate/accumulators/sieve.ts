import { RunError } from '../../../base/errors.ts'
import { Kernel } from '../../../kernel/kernel.ts'
import { reset } from './accumulator.ts'

/** Bytes of hashes in a part; its table then fits the processor's second-level cache. */
const PART = 1 << 16
const MOST_BITS = 12
/** Bytes that are copied in at a time. */
const STAGE = 1 << 16
/** WebAssembly memory never shrinks, so a list longer than this gets a kernel that is then let go. */
const KEPT = 1 << 25
const LONGEST = 1.75 * 2 ** 30

let kept: Kernel | undefined

/** Between a quarter and an eighth full, so that few probes go past their first slot. */
const tableSize = (bytes: number): number => 2 ** Math.ceil(Math.log2(bytes * 4))

/** In words. For a shorter list, the calls into the kernel would cost more than the work. */
const SHORT = 2048
/** Open addressing over the hashes that a short list has kept so far: each slot is a hash's place plus one. */
const slots = new Int32Array(SHORT * 2)

/** Moves the distinct hashes in a list of pairs of words to its front, and returns their end. Zero is no hash. */
export function dropRepeats(words: Int32Array, from: number, to: number): number {
  if (to - from > SHORT) return from + sift(words.subarray(from, to))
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

/**
 * One large table would miss the cache on every hash. So the hashes are first split by their top bits, and each part is
 * sifted in a small table. Returns how many words are left.
 */
function sift(words: Int32Array, shares = 2): number {
  const size = words.byteLength
  if (size > LONGEST)
    throw new RunError(
      'there are too many distinct values to count exactly; --approx or approx_distinct estimates them',
    )
  kept ??= new Kernel()
  const kernel = size > KEPT ? new Kernel() : kept
  const { measureParts, scatter, siftPart } = kernel.exports
  const bits = Math.min(MOST_BITS, Math.ceil(Math.log2(Math.max(1, size / PART))))
  const placesAt = kernel.reserve((4 << MOST_BITS) + STAGE + size)
  const stage = placesAt + (4 << MOST_BITS)
  const start = stage + STAGE
  const memory = new Int32Array(kernel.bytes.buffer)
  const places = memory.subarray(placesAt / 4, placesAt / 4 + (1 << bits)).fill(0)
  const pass = (step: typeof scatter): void => {
    for (let at = 0; at < words.length; at += STAGE / 4) {
      const piece = words.subarray(at, at + STAGE / 4)
      memory.set(piece, stage / 4)
      step(stage, stage + piece.byteLength, bits, placesAt)
    }
  }
  pass(measureParts)
  const sizes = Array.from(places)
  for (let part = 0, at = start; part < sizes.length; at += sizes[part++]) places[part] = at
  pass(scatter)

  let end = start
  for (let part = 0, at = start; part < sizes.length; at += sizes[part++]) {
    // A part that is far longer than its share is so by repeats, which take no room in a table.
    const table = tableSize(Math.min(sizes[part], shares * Math.max(PART, size >> bits)) + 8)
    kernel.reserve(start - placesAt + size + table)
    end = siftPart(at, at + sizes[part], end, start + size, table)
    if (end === 0) return sift(words, shares * 16)
  }
  words.set(new Int32Array(kernel.bytes.buffer, start, (end - start) / 4))
  return (end - start) / 4
}
