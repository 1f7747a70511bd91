import { enterValues, unescapeValues } from './copies'
import { LIST_SIZE, marksOf, NOWHERE, placesAfter } from './lines'
import { readMembers } from './members'
import { MembersStep, SET_AT, SET_SIZE, Step, StepKind, ValueStep } from './structures'

/** Writes the starts of up to `most` more lines after the one at `at`, and returns how many lines that completes. */
export function findLines(at: usize, end: usize, starts: usize, most: usize): usize {
  const newline = v128.load(NEWLINES)
  const last = starts + (most << 2)
  let next = starts
  store<u32>(starts, at)
  do {
    let marks = u64(u32(marksOf(at, newline))) | (u64(u32(marksOf(at + 32, newline))) << 32)
    // The store is made even with no newline, which is cheaper than a branch that cannot be predicted.
    store<u32>(next, at + usize(ctz(marks)) + 1, 4)
    const found = usize(popcnt(marks))
    if (found > 1) {
      for (let i: usize = 1; i < found; i++) {
        marks &= marks - 1
        store<u32>(next + (i << 2), at + usize(ctz(marks)) + 1, 4)
      }
    }
    next += found << 2
    at += 64
    if (next >= last) break
  } while (at < end)
  // The last 64 bytes may have held lines past either limit.
  next = min(next, last)
  while (load<usize>(next) > end) next -= 4
  return (next - starts) >> 2
}

// In memory, V8 loads this once; as a constant it builds it anew at each use.
const NEWLINES = memory.data<u64>([0x0a0a0a0a0a0a0a0a, 0x0a0a0a0a0a0a0a0a])

/** A bit for each of 16 bytes that is not in the set whose vectors are `a`, `b` and `c`. */
function strangers(kind: StepKind, at: usize, a: v128, b: v128, c: v128): i32 {
  const bytes = v128.load(at)
  if (kind === StepKind.TABLE) {
    const low = i8x16.swizzle(a, v128.and(bytes, c))
    const high = i8x16.swizzle(b, v128.and(i16x8.shr_u(bytes, 4), c))
    return i8x16.bitmask(i8x16.eq(v128.and(low, high), i8x16.splat(0)))
  }
  const below = i8x16.gt_s(b, v128.xor(bytes, a))
  return i8x16.bitmask(kind === StepKind.FLOOR ? below : v128.or(below, i8x16.eq(bytes, c)))
}

function strangers32(kind: StepKind, at: usize, a: v128, b: v128, c: v128): u64 {
  return u32(strangers(kind, at, a, b, c) | (strangers(kind, at + 16, a, b, c) << 16))
}

/** Whether some text begins with `\u0026`, `\u003c` or `\u003e`. */
function isEscape(at: usize): bool {
  const digits = load<u16>(at, 4)
  return load<u32>(at) === 0x3030755c && (digits === 0x3632 || digits === 0x6333 || digits === 0x6533)
}

/** Lets the runs that a table's step ended at an escape go on. */
function passEscapes(set: usize, place: usize, end: usize): void {
  for (; place < end; place += 4) {
    let at = load<usize>(place, LIST_SIZE)
    while (isEscape(at)) {
      let stops = 0
      for (at -= 10; stops === 0; ) {
        at += 16
        stops = strangers(StepKind.TABLE, at, v128.load(set), v128.load(set, 16), v128.load(set, 32))
      }
      at += ctz(stops)
    }
    store<usize>(place, at, LIST_SIZE)
  }
}

/** `kind` is a constant wherever this is called, so each kind of set gets a loop of its own. */
function stepLines(kind: StepKind, step: Step, set: usize, place: usize, end: usize): void {
  const a = v128.load(set)
  const b = v128.load(set, 16)
  const c = v128.load(set, 32)
  const literal = step.literal
  const literalMask = step.literalMask
  const literalLength = usize(step.literalLength)
  const nonEmpty = kind === StepKind.TABLE ? i32(step.nonEmpty) : 0
  // Where short runs and long ones are mixed, looking further at all of them costs less than a branch between them.
  const trusted = i32(step.oftenLong) - 1
  const anEighth = (end - place) >> 5
  let long: usize = 0
  do {
    let at = load<usize>(place)
    const wrong = ~i8x16.bitmask(i8x16.eq(v128.load(at), literal)) & literalMask
    at += literalLength
    const near = kind === StepKind.EMPTY ? 1 : strangers(kind, at, a, b, c)
    if (wrong | (near & nonEmpty)) at = NOWHERE
    else if (kind === StepKind.EMPTY || near & trusted) at += ctz(near)
    else {
      long += usize(near === 0)
      let stops = u64(u32(near)) | (strangers32(kind, at + 16, a, b, c) << 16)
      if (stops === 0) {
        at -= 16
        do {
          at += 64
          stops = strangers32(kind, at, a, b, c) | (strangers32(kind, at + 32, a, b, c) << 32)
        } while (stops === 0)
      }
      at += usize(ctz(stops))
    }
    store<usize>(place, at, LIST_SIZE)
    place += 4
  } while (place < end)
  step.oftenLong = long > anEighth
}

const STEPPERS: StaticArray<(step: Step, set: usize, place: usize, end: usize) => void> = [
  (step, set, place, end) => stepLines(StepKind.FLOOR, step, set, place, end),
  (step, set, place, end) => stepLines(StepKind.FLOOR_BUT_ONE, step, set, place, end),
  (step, set, place, end) => stepLines(StepKind.TABLE, step, set, place, end),
  (step, set, place, end) => stepLines(StepKind.EMPTY, step, set, place, end),
  (step, _, place, end) => readMembers(changetype<MembersStep>(step), place, end),
  (step, _, place, end) => unescapeValues(changetype<ValueStep>(step), place, end),
  (step, _, place, end) => enterValues(changetype<ValueStep>(step), place, end),
]

/**
 * Takes one step in each line before `stop`. Within a line each step waits for the one before, but lines do not wait
 * for each other: going step by step lets the processor work on many at once. No set holds a newline, so no step
 * can leave its line. Bytes beyond ASCII are in no set unless `utf8` vouches for them.
 */
export function takeStep(step: Step, index: usize, stop: usize, utf8: bool): void {
  const set = changetype<usize>(step) + SET_AT + (utf8 ? SET_SIZE : 0)
  unchecked(STEPPERS[step.kind])(step, set, placesAfter(index), placesAfter(index) + stop)
  if (step.escapes) passEscapes(set, placesAfter(index), placesAfter(index) + stop)
}
