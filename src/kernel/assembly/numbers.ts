// Numbers in their plainest spelling. Each gives what the plain parser would.
import { rows, Texts } from './lines'
import { Op } from './structures'

/** The first `length` bytes, from 1 to 8, as digits in the top of a word. */
function digitsAt(start: usize, length: usize): u64 {
  return (load<u64>(start) ^ 0x3030303030303030) << (u64(0 - length) << 3)
}

function areDigits(digits: u64): bool {
  return ((digits | (digits + 0x7676767676767676)) & 0x8080808080808080) === 0
}

/** Joins neighbours three times over, since the length of a loop over the digits could not be predicted. */
function valueOfDigits(digits: u64): i64 {
  const pairs = ((digits * (1 + (10 << 8))) >> 8) & 0x00ff00ff00ff00ff
  const fours = ((pairs * (1 + (100 << 16))) >> 16) & 0x0000ffff0000ffff
  return (fours * (1 + (u64(10_000) << 32))) >> 32
}

const POWERS_OF_TEN = memory.data<i64>([1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000])

/**
 * Takes short numbers as JSON would write them, with no sign or exponent. Fifteen digits and a power of ten are both
 * exact in a double, so their quotient is rounded just as the text would be.
 */
export function readNumbers(fractions: bool, op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const divisor = op.number
  for (; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const length = load<usize>(ends + i) - start
    const points = fractions ? i8x16.bitmask(i8x16.eq(v128.load(start), i8x16.splat(46))) : 0
    const point = fractions ? min(length, usize(ctz(points))) : length
    if (point - 1 >= 8) return i
    const whole = digitsAt(start, point)
    if (!areDigits(whole)) return i
    const units = valueOfDigits(whole)
    if (load<u8>(start) === 48 && point > 1) return i
    let value = f64(units)
    if (point < length) {
      const places = length - point - 1
      if (places - 1 >= 8 || length > 16) return i
      const fraction = digitsAt(start + point + 1, places)
      if (!areDigits(fraction)) return i
      const scale = load<i64>(POWERS_OF_TEN + (places << 3))
      value = f64(units * scale + valueOfDigits(fraction)) / f64(scale)
    }
    store<f64>(column + load<usize>(rows + i), fractions ? value / divisor : value)
  }
  return i
}
