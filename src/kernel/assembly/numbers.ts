// Numbers in their plainest spelling. Each gives what the plain parser would.
import { rows, Texts } from './lines'
import { Code, Op } from './structures'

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

function tenTo(power: usize): i64 {
  return load<i64>(POWERS_OF_TEN + (power << 3))
}

/**
 * A short number as JSON would write it, with no sign or exponent; else -1. Fifteen digits and a power of ten are both
 * exact in a double, so their quotient is rounded just as the text would be.
 */
function numberAt(fractions: bool, start: usize, length: usize): f64 {
  const points = fractions ? i8x16.bitmask(i8x16.eq(v128.load(start), i8x16.splat(46))) : 0
  const point = fractions ? min(length, usize(ctz(points))) : length
  if (point - 1 >= 8) return -1
  const whole = digitsAt(start, point)
  if (!areDigits(whole)) return -1
  let digits = valueOfDigits(whole)
  if (load<u8>(start) === 48 && point > 1) return -1
  if (point === length) return f64(digits)
  if (length > 16 || point + 1 === length) return -1
  let scale: i64 = 1
  for (let at = point + 1; at < length; at += 8) {
    const places = min<usize>(8, length - at)
    const fraction = digitsAt(start + at, places)
    if (!areDigits(fraction)) return -1
    digits = digits * tenTo(places) + valueOfDigits(fraction)
    scale *= tenTo(places)
  }
  return f64(digits) / f64(scale)
}

/** A number with `s`, `ms`, `us`, `µs` or `ns` after it, in seconds; else a negative number. */
function secondsAt(start: usize, length: usize): f64 {
  if (length - 2 > 20 || load<u8>(start + length - 1) !== 115) return -1
  const prefix = load<u8>(start + length - 2)
  const isMu = length > 3 && load<u16>(start + length - 3) === 0xb5c2
  const divisor = prefix === 109 ? 1e3 : prefix === 117 || isMu ? 1e6 : prefix === 110 ? 1e9 : 1
  return numberAt(true, start, length - 1 - usize(divisor > 1) - usize(isMu)) / divisor
}

/** The sum of seconds that spaces part, added in whole nanoseconds; else -1. */
function sumAt(at: usize, end: usize): f64 {
  let sum: f64 = 0
  while (true) {
    const length = min(end - at, usize(ctz(i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(32))))))
    const term = numberAt(true, at, length)
    if (term < 0 || term > 1e6) return -1
    sum += floor(term * 1e9 + 0.5)
    at += length + 1
    if (at > end) return sum / 1e9
  }
}

/** `code` is a constant wherever this is called. */
export function readNumbers(code: Code, op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const divisor = op.number
  for (; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    const end = load<usize>(ends + i)
    let value: f64
    if (code === Code.SECONDS) value = secondsAt(start, end - start)
    else if (code === Code.SUM) value = sumAt(start, end)
    else value = numberAt(code === Code.DECIMAL, start, end - start)
    if (value < 0) return i
    store<f64>(column + load<usize>(rows + i), code === Code.DECIMAL ? value / divisor : value)
  }
  return i
}
