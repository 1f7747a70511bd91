// Hashes of text in its plainest spelling. Each gives what the plain parser would.
import { hashBytes } from './hash'
import { LONGEST_VALUE, rows, Texts } from './lines'
import { Op } from './structures'

/** Whether text is one address or name, with no port. */
function isPlainAddress(start: usize, length: usize): bool {
  const dotsAndDigits = i8x16.bitmask(i8x16.lt_u(i8x16.sub(v128.load(start), i8x16.splat(46)), i8x16.splat(12)))
  if (usize(ctz(~dotsAndDigits)) >= length) return true
  let colons = 0
  for (let at = start; at < start + length; at++) {
    const byte = load<u8>(at)
    if (byte <= 44 || byte === 61 || byte === 91) return false
    if (byte === 58) colons++
  }
  return colons !== 1
}

/** Takes text that has nothing to trim and is no dash. */
export function hashTexts(addresses: bool, op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  for (; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const length = load<usize>(ends + i) - start
    if (length - 2 > LONGEST_VALUE - 2) return i
    if (min<i32>(load<i8>(start), load<i8>(start + length - 1)) <= 32) return i
    if (addresses && !isPlainAddress(start, length)) return i
    store<u64>(column + load<usize>(rows + i), hashBytes(start, length, 0))
  }
  return i
}
