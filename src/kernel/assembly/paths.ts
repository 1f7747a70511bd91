// A log may have millions of requests but has few keys. This narrows each request to what its key depends on, which
// is then worth remembering.
import { LIST_SIZE, marksOf, Texts } from './lines'

const ownEnds = memory.data(i32(LIST_SIZE), 64)

export const SLASHES = memory.data<u64>([0x2f2f2f2f2f2f2f2f, 0x2f2f2f2f2f2f2f2f])
const QUESTION_MARKS = memory.data<u64>([0x3f3f3f3f3f3f3f3f, 0x3f3f3f3f3f3f3f3f])

/**
 * The end of the part of a request that settles its first `depth` segments: just past the next slash or `?`. From a
 * doubled slash on, which may belong to a scheme, slashes are no longer counted.
 */
function pathEnd(at: usize, end: usize, depth: i32): usize {
  let carried = 0
  do {
    let marks = 0
    if (depth < 32) {
      marks = marksOf(at, v128.load(SLASHES))
      const doubled = marks & ((marks << 1) | carried)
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
