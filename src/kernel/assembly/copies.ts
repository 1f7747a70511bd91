// Unescapes the values that a query reads. The copies last until the batch is delivered, since its cells point to them.
import { BACKSLASHES, copyUnescaped } from './json-strings'
import { fits, hasByte, LIST_SIZE, NOWHERE, placesAfter } from './lines'
import { ValueStep } from './structures'

/** Whole vectors are written past a copy's end, and read past it. */
const MARGIN: usize = 256
const TAB = 1 << 9

let first: usize = 0
let limit: usize = 0
let free: usize = 0

export function placeCopies(at: usize, end: usize): void {
  first = free = at
  limit = end - MARGIN
}

export function dropCopies(): void {
  free = first
}

/** Where a copy of up to `size` bytes can go, or 0 if there is no room. */
export function roomFor(size: usize): usize {
  return free + size < limit ? free : 0
}

export function keepCopy(end: usize): void {
  free = end
}

/** Points a value's lists at a copy, in each line where the value has an escape. */
export function unescapeValues(step: ValueStep, from: usize, to: usize): void {
  let value = placesAfter(step.list)
  for (let place = from; place < to; place += 4, value += 4) {
    let at = load<usize>(place)
    const start = load<usize>(value)
    const end = load<usize>(value, LIST_SIZE)
    if (at !== NOWHERE && hasByte(start, end, BACKSLASHES)) {
      const copied = roomFor(end - start) ? copyUnescaped(start, end, free, step.controls) : 0
      if (copied) {
        store<usize>(value, free)
        store<usize>(value, copied, LIST_SIZE)
        free = copied
      } else at = NOWHERE
    }
    store<usize>(place, at, LIST_SIZE)
  }
}

/** Whether the two bytes at `at` are an escape, and not the end of one. */
function isEscape(start: usize, at: usize, letter: u16): bool {
  if (at < start || load<u16>(at) !== (92 | (letter << 8))) return false
  let before = at
  while (before > start && load<u8>(before - 1) === 92) before--
  return ((at - before) & 1) === 0
}

/** In each line that has ended, goes on in a copy of a value, as a line of its own. */
export function enterValues(step: ValueStep, from: usize, to: usize): void {
  let value = placesAfter(step.list)
  for (let place = from; place < to; place += 4, value += 4) {
    let at = NOWHERE
    if (fits(load<usize>(place))) {
      const start = load<usize>(value)
      let end = load<usize>(value, LIST_SIZE)
      const ended = isEscape(start, end - 2, 110)
      if (ended) end -= isEscape(start, end - 4, 114) ? 4 : 2
      const copied = (ended || !step.needsNewline) && roomFor(end - start) ? copyUnescaped(start, end, free, TAB) : 0
      if (copied) {
        store<u8>(copied, 10)
        if (load<i8>(free) > 32) at = free
        free = copied + 1
      }
    }
    store<usize>(place, at, LIST_SIZE)
  }
}
