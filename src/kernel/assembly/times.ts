// A time is an hour, which the host is asked about, plus the digits that count within it. In an epoch time, the last
// four digits of the seconds play the minutes and seconds, in base 100 and with no colon between.
import { rows, Texts } from './lines'
import { recall } from './memo'
import { Op } from './structures'

const LONGEST: usize = 48

// The hour that was last met: whose it is, its length and its instant. That has a half added if all the
// hours of its day are alike.
let reader: i32 = 0
let hourLength: usize = 0
const instant = memory.data(8, 8)
/** Its text, with zeros for the digits that count within it. */
const lowest = memory.data(i32(LONGEST) + 64, 16)
/** How far each byte of a time in that hour may be above its byte in `lowest`. */
const leeway = memory.data(i32(LONGEST) + 64, 16)
/** 16-bit weights for eight bytes from the minutes on, in seconds; then for eight after the seconds, in milliseconds. */
const weights = memory.data(32, 16)

function minutesAt(op: Op): usize {
  return usize(op.count) - (op.number === 60 ? 3 : 2)
}

function noteDigit(at: usize, most: i32, weightAt: usize, weight: i32): void {
  store<u8>(lowest + at, 48)
  store<u8>(leeway + at, most)
  if (weight > 0) store<u16>(weights + (weightAt << 1), weight)
}

function excess(start: usize, offset: usize): v128 {
  return i8x16.sub_sat_u(i8x16.sub(v128.load(start + offset), v128.load(lowest + offset)), v128.load(leeway + offset))
}

function isInHour(start: usize): bool {
  return !v128.any_true(v128.or(v128.or(excess(start, 0), excess(start, 16)), excess(start, 32)))
}

/** The hour that two digits spell, or 24 or more. */
function hourAt(at: usize): u32 {
  const tens = u32(load<u8>(at)) - 48
  const ones = u32(load<u8>(at, 1)) - 48
  return tens < 10 && ones < 10 ? tens * 10 + ones : 24
}

/** Moves to another hour of the same day without asking. If it fails, the hour must be met anew. */
function moveHour(op: Op, start: usize): bool {
  const at = usize(op.count) - 6
  const last = load<f64>(instant)
  if (last === floor(last) || hourAt(start + at) >= 24) return false
  store<f64>(instant, last + (f64(hourAt(start + at)) - f64(hourAt(lowest + at))) * 3_600_000)
  store<u16>(lowest + at, load<u16>(start + at))
  return isInHour(start)
}

/** Makes the hour of this time the one that `readTimes` takes, unless the host declines it. */
export function meetHour(op: Op, start: usize, length: usize): bool {
  const base = i32(op.number)
  const minutes = minutesAt(op)
  const seconds = usize(op.count)
  if (length > LONGEST || seconds + 2 > length) return false
  if (reader === op.reader && length === hourLength && moveHour(op, start)) return true
  for (let at: usize = 0; at < LONGEST; at += 16) {
    v128.store(lowest + at, v128.load(start + at))
    v128.store(leeway + at, i8x16.splat(0))
  }
  for (let at = length; at < LONGEST; at += 16) v128.store(leeway + at, i8x16.splat(-1))
  store<u8>(lowest + length, 0)
  v128.store(weights, i8x16.splat(0))
  v128.store(weights, i8x16.splat(0), 16)
  noteDigit(minutes, base / 10 - 1, 0, base * 10)
  noteDigit(minutes + 1, 9, 1, base)
  noteDigit(seconds, base / 10 - 1, seconds - minutes, 10)
  noteDigit(seconds + 1, 9, seconds - minutes + 1, 1)
  let at = seconds + 2
  if (load<u8>(lowest + at) === 46 || load<u8>(lowest + at) === 44) at++
  for (let weight = 100; u32(load<u8>(lowest + at)) - 48 < 10; at++, weight /= 10) {
    noteDigit(at, 9, 8 + at - seconds - 2, weight)
  }
  hourLength = length
  reader = recall(op.reader, lowest, length, instant) ? op.reader : 0
  return reader !== 0
}

/** The sum of some digits, each times its weight, still in four parts. */
function weighed(at: usize, by: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.sub(v128.load8x8_u(at), v128.load(ZEROS)), by)
}

const ZEROS = memory.data<u16>([48, 48, 48, 48, 48, 48, 48, 48])
const THOUSANDS = memory.data<i32>([1000, 1000, 1000, 1000])

/** Takes times in the hour that was last met. */
export function readTimes(op: Op, texts: Texts, i: usize, stop: usize): usize {
  if (reader !== op.reader) return i
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const length = hourLength
  const hour = floor(load<f64>(instant))
  const minutes = minutesAt(op)
  const fraction = usize(op.count) + 2
  // As a double, an epoch time with three nines after its milliseconds may be in the next millisecond.
  const rounded = op.rounded && length > 16
  for (; i < stop; i += 4) {
    const start = load<usize>(starts + i) + skip
    if (load<usize>(ends + i) - start !== length) return i
    if (!isInHour(start)) return i
    if (rounded && load<u32>(start, 13) >> 8 === 0x393939 && (load<u8>(start, 10) === 46 || load<u8>(start, 13) === 46))
      return i
    const clock = i32x4.mul(weighed(start + minutes, v128.load(weights)), v128.load(THOUSANDS))
    let sum = i32x4.add(clock, weighed(start + fraction, v128.load(weights, 16)))
    sum = i32x4.add(sum, i32x4.shuffle(sum, sum, 2, 3, 0, 1))
    store<f64>(column + load<usize>(rows + i), hour + f64(i32x4.extract_lane(sum, 0) + i32x4.extract_lane(sum, 1)))
  }
  return i
}
