// Chooses rows of a batch. A slot holds a bit for each row; whether a row passes is close to random, so nothing here
// branches on one. engine/scan/predicates.ts drives it.

export const ROWS: usize = 4096
const SLOT_SIZE: usize = ROWS / 8
/** More than an expression can be nested. */
const SLOTS: usize = 256

export const slots = memory.data(i32(SLOTS * SLOT_SIZE), 64)
/** The numbers of the chosen rows, in order, 16 bits each; and room for a second such list. */
export const chosen = memory.data(i32(ROWS * 4), 64)

function pairWithin(at: usize, low: v128, high: v128): i32 {
  const pair = v128.load(at)
  return i64x2.bitmask(v128.and(f64x2.le(low, pair), f64x2.le(pair, high)))
}

/** Marks the rows whose cells are in [low, high], which NaN never is. */
export function markWithin(slot: usize, cells: usize, length: usize, low: f64, high: f64): void {
  const lows = f64x2.splat(low)
  const highs = f64x2.splat(high)
  for (let byte: usize = 0; byte << 3 < length; byte++, cells += 64) {
    const first = pairWithin(cells, lows, highs) | (pairWithin(cells + 16, lows, highs) << 2)
    const second = pairWithin(cells + 32, lows, highs) | (pairWithin(cells + 48, lows, highs) << 2)
    store<u8>(slots + slot * SLOT_SIZE + byte, first | (second << 4))
  }
}

/** Marks the rows whose cells have just these bits. */
export function markEqual(slot: usize, cells: usize, length: usize, wanted: u64): void {
  const pair = i64x2.splat(wanted)
  for (let byte: usize = 0; byte << 3 < length; byte++) {
    let marks = 0
    for (let bit = 0; bit < 8; bit += 2, cells += 16) marks |= i64x2.bitmask(i64x2.eq(v128.load(cells), pair)) << bit
    store<u8>(slots + slot * SLOT_SIZE + byte, marks)
  }
}

export function invertMarks(slot: usize): void {
  for (let at = slots + slot * SLOT_SIZE; at < slots + (slot + 1) * SLOT_SIZE; at += 16) {
    v128.store(at, v128.not(v128.load(at)))
  }
}

/** Leaves in a slot the rows that are marked in it and in the next; or with `either`, in one of them. */
export function joinMarks(slot: usize, either: bool): void {
  for (let at = slots + slot * SLOT_SIZE; at < slots + (slot + 1) * SLOT_SIZE; at += 16) {
    const own = v128.load(at)
    const next = v128.load(at, SLOT_SIZE)
    v128.store(at, either ? v128.or(own, next) : v128.and(own, next))
  }
}

/** Lists the rows in [from, to) that are marked in the first slot, and returns how many they are. */
export function listMarked(from: usize, to: usize, list: usize): usize {
  let out = list
  for (let row = from; row < to; row = (row | 63) + 1) {
    let marks = load<u64>(slots + ((row >> 6) << 3)) >> u64(row)
    if (to - row < 64) marks &= (u64(1) << u64(to - row)) - 1
    if (marks === u64.MAX_VALUE) {
      let eight = i16x8.add(i16x8.splat(i16(row)), i16x8(0, 1, 2, 3, 4, 5, 6, 7))
      for (const end = out + 128; out < end; out += 16, eight = i16x8.add(eight, i16x8.splat(8))) v128.store(out, eight)
    } else for (; marks; marks &= marks - 1, out += 2) store<u16>(out, row + usize(ctz(marks)))
  }
  return (out - list) >> 1
}

/** The address in a column of the row at some index of a list. */
export function cellAt(column: usize, list: usize, index: usize): usize {
  return column + (usize(load<u16>(list + (index << 1))) << 3)
}

/** The first index of `chosen` in [from, to) whose row's time is outside [start, end); else `to`. */
export function endOfRun(times: usize, from: usize, to: usize, start: f64, end: f64): usize {
  for (; from < to; from++) {
    const time = load<f64>(cellAt(times, chosen, from))
    if (time < start) break
    if (time >= end) break
  }
  return from
}
