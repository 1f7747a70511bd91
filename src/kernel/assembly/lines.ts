// The lines being tried. Each list here has four bytes for each of them, and `i` is a line's offset in every list.
import { Op } from './structures'

const MOST_STEPS: usize = 255
const MOST_KEYS: usize = 256
/** Lines are taken this many at a time, so that they stay in the nearest cache from step to step. */
export const MOST_LINES: usize = 96
export const LIST_SIZE: usize = MOST_LINES * 4
export const LONGEST_VALUE: usize = 1024

/** Where a line that does not fit is sent. Zeros end every run and match no text, so it needs no more checks. */
export const NOWHERE = memory.data(64, 16)

/** The offset of each line's row in a column. */
export const rows = memory.data(i32(LIST_SIZE), 64)

/** The address that each line has reached: at its start, and after each step. Two lists for each key follow. */
export const places = memory.data(i32((MOST_STEPS + 1 + MOST_KEYS * 2) * LIST_SIZE), 64)

export function placesAfter(steps: usize): usize {
  return places + steps * LIST_SIZE
}

export const SLASHES = memory.data<u64>([0x2f2f2f2f2f2f2f2f, 0x2f2f2f2f2f2f2f2f])

/** A bit for each of 32 bytes that is the byte in `wanted`. */
export function marksOf(at: usize, wanted: v128): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), wanted)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), wanted)) << 16)
}

/** Whether some text has the byte that fills the vector at `wanted`. */
export function hasByte(at: usize, end: usize, wanted: usize): bool {
  for (; at < end; at += 32) {
    const marks = marksOf(at, v128.load(wanted))
    if (marks !== 0) return at + ctz(marks) < end
  }
  return false
}

/** Whether a line fits, given the place that it reached after the last step. */
export function fits(place: usize): bool {
  return load<u8>(place) === 10 || load<u16>(place) === 0x0a0d
}

/**
 * The text that an op reads in each line: from `skip` past its place in `starts` to its place in `ends`. In a line that
 * does not fit, those may be any two places.
 */
@unmanaged
export class Texts {
  starts: usize
  ends: usize
  skip: usize
}

/**
 * Fills an op's cells from line `i` on, and stops at the first line that needs more care, or at `stop`. Such a loop
 * calls nothing, so V8 can keep all that it needs in registers.
 */
export type Quick = (op: Op, texts: Texts, i: usize, stop: usize) => usize
