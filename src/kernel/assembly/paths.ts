// A log may have millions of requests but has few keys. These narrow each request to what its key depends on, which
// is then worth remembering.
import { LIST_SIZE, LONGEST_VALUE, MOST_LINES, Texts } from './lines'

const ownStarts = memory.data(i32(LIST_SIZE), 64)
const ownEnds = memory.data(i32(LIST_SIZE), 64)
const copies = memory.data(i32(MOST_LINES * LONGEST_VALUE) + 128, 64)

// Vectors of `/`, of `?`, of what takes the digits to the lowest signed bytes, and of the byte above those.
const VECTORS = memory.data<u64>([
  0x2f2f2f2f2f2f2f2f, 0x2f2f2f2f2f2f2f2f, 0x3f3f3f3f3f3f3f3f, 0x3f3f3f3f3f3f3f3f, 0x5050505050505050,
  0x5050505050505050, 0x8a8a8a8a8a8a8a8a, 0x8a8a8a8a8a8a8a8a,
])

/** A bit for each of 32 bytes that is the byte in `wanted`. */
function marksOf(at: usize, wanted: v128): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), wanted)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), wanted)) << 16)
}

function digitMarks(at: usize): i32 {
  return i8x16.bitmask(i8x16.gt_s(v128.load(VECTORS, 48), i8x16.add(v128.load(at), v128.load(VECTORS, 32))))
}

/**
 * The end of the part of a request that settles its first `depth` segments: just past the next slash or `?`. From a
 * doubled slash on, which may belong to a scheme, slashes are no longer counted.
 */
function pathEnd(at: usize, end: usize, depth: i32): usize {
  let carried = 0
  do {
    let marks = 0
    if (depth < 32) {
      marks = marksOf(at, v128.load(VECTORS))
      const doubled = marks & ((marks << 1) | carried)
      carried = marks >>> 31
      marks &= (doubled - 1) & ~doubled
      const left = doubled ? 32 : depth - popcnt(marks)
      if (depth > 0) marks &= marks - 1
      for (; depth > 1; depth--) marks &= marks - 1
      depth = left
    }
    marks |= marksOf(at, v128.load(VECTORS, 16))
    if (marks !== 0) return min(end, at + ctz(marks) + 1)
    at += 32
  } while (at < end)
  return end
}

/** Cuts each request short after its first `depth` segments. */
export function cutPaths(texts: Texts, depth: i32, stop: usize): void {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  for (let i: usize = 0; i < stop; i += 4) {
    store<usize>(ownEnds + i, pathEnd(load<usize>(starts + i) + skip, load<usize>(ends + i), depth))
  }
  texts.ends = ownEnds
}

/** Whether some text begins with " HTTP/". */
function isProtocol(at: usize): bool {
  return load<u64>(at) << 16 === 0x2f50545448200000
}

/** Copies a request with `0` for each segment that is a number, and returns the copy's end. */
function copyUnnumbered(at: usize, end: usize, out: usize): usize {
  while (at < end) {
    v128.store(out, v128.load(at))
    v128.store(out, v128.load(at, 16), 16)
    const numbers = marksOf(at, v128.load(VECTORS)) & (digitMarks(at + 1) | (digitMarks(at + 17) << 16))
    const plain = min(usize(ctz(numbers)) + usize(numbers !== 0), end - at)
    at += plain
    out += plain
    if (at === end) break
    if (numbers === 0) continue
    const after = at + ctz(~digitMarks(at))
    if (after > end) continue
    const next = load<u8>(after)
    if (after === end || next === 47 || next === 63 || isProtocol(after)) {
      store<u8>(out++, 48)
      at = after
    }
  }
  return out
}

/** Puts a copy without its numbers in the place of each request. */
export function unnumberPaths(texts: Texts, stop: usize): void {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  let out = copies
  for (let i: usize = 0; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const end = load<usize>(ends + i)
    const copied = end - start <= LONGEST_VALUE
    store<usize>(ownStarts + i, copied ? out : start)
    // No path depends on the protocol's version, which would look like a number to be dealt with.
    if (copied) out = copyUnnumbered(start, end - start >= 9 && isProtocol(end - 9) ? end - 3 : end, out)
    store<usize>(ownEnds + i, copied ? out : end)
  }
  texts.starts = ownStarts
  texts.ends = ownEnds
  texts.skip = 0
}
