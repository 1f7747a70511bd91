// The paths of requests. An ordinary one is read here. Any other is cut to the part that its key depends on, so that
// the host's answer for that part serves many requests.
import { LIST_SIZE, LONGEST_VALUE, marksOf, rows, SLASHES, Texts } from './lines'
import { Code, Op } from './structures'
import { cellOfText } from './texts'

const ownEnds = memory.data(i32(LIST_SIZE), 64)

const QUESTION_MARKS = memory.data<u64>([0x3f3f3f3f3f3f3f3f, 0x3f3f3f3f3f3f3f3f])

/**
 * The end of the part of a request that settles its first `depth` segments: just past the next slash or `?`. From a
 * doubled slash on, which may belong to a scheme, slashes are no longer counted, unless `depth` is given as negative.
 */
export function pathEnd(at: usize, end: usize, depth: i32): usize {
  const stopping = depth < 0 ? 0 : -1
  depth = abs(depth)
  let carried = 0
  do {
    let marks = 0
    if (depth < 32) {
      marks = marksOf(at, v128.load(SLASHES))
      const doubled = marks & ((marks << 1) | carried) & stopping
      carried = marks >>> 31
      marks &= (doubled - 1) & ~doubled
      const left = doubled ? 32 : depth - popcnt(marks)
      if (depth > 0) marks &= marks - 1
      for (; depth > 1; depth--) marks &= marks - 1
      depth = left
    }
    marks |= marksOf(at, v128.load(QUESTION_MARKS))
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
export function isProtocol(at: usize): bool {
  return load<u64>(at) << 16 === 0x2f50545448200000
}

/** Bits of an op's `number`: whether its text may be a bare target, and whether it may be a request line. */
const TARGET = 1
const REQUEST_LINE = 2
/** A space, `#`, a backslash and `?`, each at the index of its low four bits. */
const PATH_STOPS = memory.data<u8>([0x20, 0, 0, 0x23, 0, 0, 0, 0, 0, 0, 0, 0, 0x5c, 0, 0, 0x3f])
const LOW_BITS = memory.data<u64>([0x0f0f0f0f0f0f0f0f, 0x0f0f0f0f0f0f0f0f])
/** Adding the first vector takes the capital letters to the lowest signed bytes, which are those below the second. */
const CAPITALS = memory.data<u64>([0x3f3f3f3f3f3f3f3f, 0x3f3f3f3f3f3f3f3f, 0x9a9a9a9a9a9a9a9a, 0x9a9a9a9a9a9a9a9a])

function stopMarks(at: usize): u64 {
  const bytes = v128.load(at)
  return i8x16.bitmask(i8x16.eq(bytes, i8x16.swizzle(v128.load(PATH_STOPS), v128.and(bytes, v128.load(LOW_BITS)))))
}

/** Where the first `depth` segments of the path at `at` end; or 0 if they hold a doubled slash. */
function segmentsEnd(at: usize, end: usize, depth: i32): usize {
  let carried: u64 = 0
  while (true) {
    const slashes = u64(u32(marksOf(at, v128.load(SLASHES))))
    let later = slashes
    if (depth < 32) for (let left = depth; left > 0; left--) later &= later - 1
    else later = 0
    const length = min(usize(ctz(stopMarks(at) | (stopMarks(at + 16) << 16) | later | (u64(1) << 32))), end - at)
    if (slashes & ((slashes << 1) | carried) & ((u64(2) << u64(length)) - 1)) return 0
    if (length < 32) return at + length
    carried = slashes >> 31
    depth -= i32(popcnt(slashes))
    at += 32
  }
}

/** Takes `/path` and `METHOD /path HTTP/`, with or without a query, as a text cell or a hash of `op.count` segments. */
export function readPaths(op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const depth = op.count
  const forms = i32(op.number)
  const hashed = op.code === Code.PATH_HASH
  for (; i < stop; i += 4) {
    const text = load<usize>(starts + i) + skip
    const end = load<usize>(ends + i)
    if (end - text - 1 >= 1 << 24) return i
    const letters = i8x16.gt_s(v128.load(CAPITALS, 16), i8x16.add(v128.load(text), v128.load(CAPITALS)))
    const method = usize(ctz(~i8x16.bitmask(letters)))
    const start = text + method + usize(method > 0)
    if (!(forms & (method > 0 ? REQUEST_LINE : TARGET)) || start >= end || load<u8>(start) !== 47) return i
    if (method > 0 && load<u8>(start - 1) !== 32) return i
    const after = segmentsEnd(start, end, depth)
    if (after - start - 1 >= LONGEST_VALUE) return i
    // What ends a path is close to random, so these tests share one branch.
    const next = select<i32>(load<u8>(after), 0, after < end)
    const beforeProtocol = i32(method > 0) & i32(after + 6 <= end) & i32(isProtocol(after))
    // A byte beyond ASCII could end a space, which the plain parser trims.
    const last = i32(load<i8>(after - 1))
    if (i32(next === 92) | (i32(next === 32) & (beforeProtocol ^ 1)) | i32(last < 0)) return i
    // Only a whole path keeps its last slash.
    const length = after - start - usize(i32(last === 47) & i32(after - start > 1) & i32(depth < 1 << 30))
    store<u64>(column + load<usize>(rows + i), cellOfText(hashed, start, length))
  }
  return i
}
