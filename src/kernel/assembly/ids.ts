// Takes the commonest ids out of requests, so that there are few shapes left to remember. Whatever is taken for an id
// here must be one to query/fields/path-template.ts.
import { LIST_SIZE, LONGEST_VALUE, MOST_LINES, marksOf, SLASHES, Texts } from './lines'
import { isProtocol } from './paths'

const ownStarts = memory.data(i32(LIST_SIZE), 64)
const ownEnds = memory.data(i32(LIST_SIZE), 64)
const copies = memory.data(i32(MOST_LINES * LONGEST_VALUE) + 128, 64)

// A range of bytes is what takes it to the lowest signed bytes, and then the byte above those.
const DIGITS = memory.data<u64>([0x5050505050505050, 0x5050505050505050, 0x8a8a8a8a8a8a8a8a, 0x8a8a8a8a8a8a8a8a])
const A_TO_F = memory.data<u64>([0x1f1f1f1f1f1f1f1f, 0x1f1f1f1f1f1f1f1f, 0x8686868686868686, 0x8686868686868686])
const LOWER_CASE = memory.data<u64>([0x2020202020202020, 0x2020202020202020])
/** Where a UUID has its dashes. */
const DASHES = (1 << 8) | (1 << 13) | (1 << 18) | (1 << 23)

function inRange(bytes: v128, range: usize): v128 {
  return i8x16.gt_s(v128.load(range, 16), i8x16.add(bytes, v128.load(range)))
}

function digitMarks(at: usize): i32 {
  return i8x16.bitmask(inRange(v128.load(at), DIGITS))
}

function hexMarks(at: usize): i32 {
  const bytes = v128.load(at)
  return i8x16.bitmask(v128.or(inRange(bytes, DIGITS), inRange(v128.or(bytes, v128.load(LOWER_CASE)), A_TO_F)))
}

/** The length of the number, UUID or long hex id that some text begins with; else 0. */
function idLength(at: usize): usize {
  const digits = digitMarks(at)
  const hex = hexMarks(at) | (hexMarks(at + 16) << 16)
  let length = usize(ctz(~hex))
  if (length === 8 && hex === ~DASHES) {
    return marksOf(at, i8x16.splat(45)) === DASHES && (hexMarks(at + 32) & 15) === 15 ? 36 : 0
  }
  if (length < 16) return usize(ctz(~digits)) === length || (length >= 8 && usize(ctz(digits)) < length) ? length : 0
  for (let more: usize = length >> 1; more === 16; length += more) more = ctz(~hexMarks(at + length))
  return length
}

/** Copies a request with `0` for each segment that is an id, and returns the copy's end. */
function copyWithoutIds(at: usize, end: usize, out: usize): usize {
  while (at < end) {
    v128.store(out, v128.load(at))
    v128.store(out, v128.load(at, 16), 16)
    // An id begins with a digit, or else with at least four hex digits, which few words do.
    let hex = u64(u32(hexMarks(at + 1) | (hexMarks(at + 17) << 16))) | 0x700000000
    hex &= hex >> 1
    const likely = digitMarks(at + 1) | (digitMarks(at + 17) << 16) | i32(hex & (hex >> 2))
    const marks = marksOf(at, v128.load(SLASHES)) & likely
    const plain = min(usize(ctz(marks)) + usize(marks !== 0), end - at)
    at += plain
    out += plain
    if (at === end) break
    if (marks === 0) continue
    const after = at + idLength(at)
    if (after === at || after > end) continue
    const next = load<u8>(after)
    if (after === end || next === 47 || next === 63 || isProtocol(after)) {
      store<u8>(out++, 48)
      at = after
    }
  }
  return out
}

/** Puts a copy without its ids in the place of each request. */
export function dropIds(texts: Texts, stop: usize): void {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  let out = copies
  for (let i: usize = 0; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const end = load<usize>(ends + i)
    const copied = end - start <= LONGEST_VALUE
    store<usize>(ownStarts + i, copied ? out : start)
    // No path depends on the protocol's version, which would look like an id to be dealt with.
    if (copied) out = copyWithoutIds(start, end - start >= 9 && isProtocol(end - 9) ? end - 3 : end, out)
    store<usize>(ownEnds + i, copied ? out : end)
  }
  texts.starts = ownStarts
  texts.ends = ownEnds
  texts.skip = 0
}
