// Text in its plainest spelling, as a hash or as a text cell. Each gives what the plain parser would.
import { hashBytes } from './hash'
import { LONGEST_VALUE, rows, Texts } from './lines'
import { Op } from './structures'

/** Whether text is one address or name, with no port, and no IPv4 address inside IPv6. */
function isPlainAddress(start: usize, length: usize): bool {
  const dotsAndDigits = i8x16.bitmask(i8x16.lt_u(i8x16.sub(v128.load(start), i8x16.splat(46)), i8x16.splat(12)))
  if (usize(ctz(~dotsAndDigits)) >= length) return true
  let colons = 0
  for (let at = start; at < start + length; at++) {
    const byte = load<u8>(at)
    if (byte <= 44 || byte === 61 || byte === 91) return false
    if (byte === 46 && colons > 0) return false
    if (byte === 58) colons++
  }
  return colons !== 1
}

/** A text cell points at the text: the address is its low half, and the length its high half. */
export function cellOfText(hashed: bool, start: usize, length: usize): u64 {
  return hashed ? hashBytes(start, length, 0) : u64(start) | (u64(length) << 32)
}

/** Takes text that has nothing to trim, and a lone dash, unless `op.number`, which is the cell for that, is NaN. */
export function readTexts(addresses: bool, hashed: bool, op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const dash = reinterpret<u64>(op.number)
  const dashUnknown = i32(!(op.number >= 0))
  for (; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const length = load<usize>(ends + i) - start
    if (length - 1 >= LONGEST_VALUE) return i
    if (min<i32>(load<i8>(start), load<i8>(start + length - 1)) <= 32) return i
    if (addresses && !isPlainAddress(start, length)) return i
    // Many requests have a dash for a referer, in no order that a branch could predict.
    const isDash = i32(length === 1) & i32(load<u8>(start) === 45)
    if (isDash & dashUnknown) return i
    store<u64>(column + load<usize>(rows + i), select<u64>(dash, cellOfText(hashed, start, length), isDash))
  }
  return i
}
