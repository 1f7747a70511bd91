// Reads a JSON object or `key=value` pairs, whatever their keys and their order. Each value's place goes to its key's
// lists, and each key adds to the line's signature. The host says which signatures a layout holds for.
import { BACKSLASHES, stoppers, stringEnd } from './json-strings'
import { LIST_SIZE, marksOf, NOWHERE } from './lines'
import { recall } from './memo'
import { Key, Kind, MembersStep } from './structures'

const DEEPEST = 32
const LONGEST_KEY: usize = 256
const SIGNATURE_SLOTS = 1 << 14

/** Open addressing; the host fills at most half. */
const signatures = memory.data(SIGNATURE_SLOTS << 3, 64)
const answer = memory.data(8, 8)

// The line being read: its offset in the lists, a number that no other line has, the last key met, and the sums.
let line: usize = 0
let visit: u64 = 0
let previous = changetype<Key>(0)
let weights: u64 = 0
let flags: u64 = 0

function slotOf(signature: u64): usize {
  let index = usize(signature >> 50)
  while (true) {
    const slot = signatures + (index << 3)
    if (load<u64>(slot) === signature || load<u64>(slot) === 0) return slot
    index = (index + 1) & (SIGNATURE_SLOTS - 1)
  }
}

/** Lets lines with this signature, which includes a step's salt, pass that step. False if they already could. */
export function admit(signature: u64): bool {
  const slot = slotOf(signature)
  const fresh = load<u64>(slot) === 0
  store<u64>(slot, signature)
  return fresh
}

export function forgetSignatures(): void {
  memory.fill(signatures, 0, SIGNATURE_SLOTS << 3)
}

function afterSpaces(at: usize): usize {
  while (load<u8>(at) === 32) at++
  return at
}

/** Where one or more digits end. */
function afterDigits(at: usize): usize {
  const start = at
  for (let count = 16; count === 16; at += count) {
    count = ctz(~i8x16.bitmask(i8x16.lt_u(i8x16.sub(v128.load(at), v128.load(DIGITS)), v128.load(DIGITS, 16))))
  }
  return at > start ? at : NOWHERE
}

const DIGITS = memory.data<u64>([0x3030303030303030, 0x3030303030303030, 0x0a0a0a0a0a0a0a0a, 0x0a0a0a0a0a0a0a0a])

/** Where a number, `true`, `false` or `null` ends. */
export function afterScalar(at: usize): usize {
  const word = load<u32>(at)
  if (word === 0x65757274 || word === 0x6c6c756e) return at + 4
  if (word === 0x736c6166) return load<u8>(at, 4) === 101 ? at + 5 : NOWHERE
  at += usize(load<u8>(at) === 45)
  const start = at
  at = afterDigits(at)
  if (i32(load<u8>(start) === 48) & i32(at !== start + 1)) return NOWHERE
  if (load<u8>(at) === 46) at = afterDigits(at + 1)
  if ((load<u8>(at) | 32) !== 101) return at
  return afterDigits(at + 1 + usize(load<u8>(at, 1) === 43 || load<u8>(at, 1) === 45))
}

/** Where a string ends, given its opening quote. */
function afterString(at: usize): usize {
  const end = stringEnd(at + 1)
  return load<u8>(end) === 34 ? end + 1 : NOWHERE
}

/** Checks any value within an array, whose keys are no labels, and returns where it ends. */
function afterValue(at: usize, depth: i32): usize {
  const opener = load<u8>(at)
  if (opener === 34) return afterString(at)
  if ((opener | 32) !== 123) return afterScalar(at)
  if (depth > DEEPEST) return NOWHERE
  at = afterSpaces(at + 1)
  if (load<u8>(at) === opener + 2) return at + 1
  while (true) {
    if (opener === 123) {
      at = load<u8>(at) === 34 ? afterString(at) : NOWHERE
      if (load<u8>(at) !== 58) return NOWHERE
      at = afterSpaces(at + 1)
    }
    at = afterSpaces(afterValue(at, depth + 1))
    if (load<u8>(at) !== 44) return load<u8>(at) === opener + 2 ? at + 1 : NOWHERE
    at = afterSpaces(at + 1)
  }
}

function isAt(key: Key, parent: Key, at: usize): bool {
  const low = i8x16.bitmask(i8x16.eq(v128.load(at), key.low))
  const high = i8x16.bitmask(i8x16.eq(v128.load(at, 16), key.high))
  return (~(low | (high << 16)) & key.mask) === 0 && key.parent === parent
}

/** Asks the host for the key that is written at `at`, with its `":` or `=`. Null if there is none, or it is refused. */
function lookUp(parent: Key, at: usize): Key {
  let end = at
  if (parent.pairs) while (load<u8>(end) !== 61 && load<i8>(end) > 32) end++
  else if (load<u8>(at) === 34) end = afterString(at)
  const isKey = load<u8>(end) === (parent.pairs ? 61 : 58) && end - at - 1 < LONGEST_KEY
  if (!isKey || !recall(parent.reader, at, end + 1 - at, answer)) return changetype<Key>(0)
  return changetype<Key>(usize(load<f64>(answer)))
}

/** Keys nearly always come in one order, so each remembers the two that last came after it. */
function meetKey(parent: Key, at: usize): Key {
  const before = previous
  let key = before.next
  if (!isAt(key, parent, at)) {
    key = isAt(before.other, parent, at) ? before.other : lookUp(parent, at)
    if (!key) return key
    before.other = before.next
    before.next = key
  }
  // The plain parser has rules for a repeated key.
  if (key.visit === visit) return changetype<Key>(0)
  key.visit = visit
  previous = key
  return key
}

function note(key: Key, kind: Kind, start: usize, end: usize): void {
  store<usize>(key.starts + line, start)
  store<usize>(key.starts + line, end, LIST_SIZE)
  weights += key.weight * u64(kind)
  flags |= key.flag
}

function afterArray(key: Key, at: usize, depth: i32): usize {
  const first = load<u8>(at, 1) === 34 ? afterString(at + 1) : NOWHERE
  if (load<u8>(first) === 93) {
    note(key, Kind.ONE_STRING, at + 2, first - 1)
    return first + 1
  }
  const end = afterValue(at, depth)
  note(key, Kind.ARRAY, at, end)
  return end
}

/** Reads the members of the object that opens at `at`, and returns where it ends. */
function afterObject(parent: Key, at: usize, depth: i32): usize {
  at = afterSpaces(at + 1)
  if (load<u8>(at) === 125) return at + 1
  while (true) {
    const key = meetKey(parent, at)
    if (!key) return NOWHERE
    const start = afterSpaces(at + key.length)
    const opener = load<u8>(start)
    if (opener === 34) {
      at = afterString(start)
      note(key, Kind.STRING, start + 1, at - 1)
    } else if (opener === 91) at = afterArray(key, start, depth)
    else if (opener === 123) {
      weights += key.weight * u64(Kind.OBJECT)
      at = depth < DEEPEST ? afterObject(key, start, depth + 1) : NOWHERE
    } else {
      at = afterScalar(start)
      note(key, Kind.SCALAR, start, at)
    }
    if (load<u8>(at) !== 44) at = afterSpaces(at)
    if (load<u8>(at) !== 44) return load<u8>(at) === 125 ? at + 1 : NOWHERE
    at = afterSpaces(at + 1)
  }
}

/** Reads pairs to the end of the line. A bare value may hold no backslash, so every value can be unescaped alike. */
function afterPairs(root: Key, at: usize): usize {
  while (true) {
    const key = meetKey(root, at)
    if (!key) return NOWHERE
    const start = at + key.length
    if (load<u8>(start) === 34) {
      at = afterString(start)
      note(key, Kind.STRING, start + 1, at - 1)
    } else {
      at = start
      for (let count = 32; count === 32; at += count) {
        const stops = i8x16.bitmask(stoppers(v128.load(at))) | (i8x16.bitmask(stoppers(v128.load(at, 16))) << 16)
        count = ctz(stops | marksOf(at, v128.load(SPACES)) | marksOf(at, v128.load(BACKSLASHES)))
      }
      note(key, Kind.STRING, start, at)
    }
    if (load<u8>(at) !== 32) return at
    at = afterSpaces(at + 1)
    if (load<i8>(at) < 32) return at
  }
}

const SPACES = memory.data<u64>([0x2020202020202020, 0x2020202020202020])

/** Takes the step in each line whose place is in [from, to). */
export function readMembers(step: MembersStep, from: usize, to: usize): void {
  const root = step.root
  for (let place = from; place < to; place += 4) {
    let at = load<usize>(place)
    line = place - from
    visit++
    previous = root
    weights = step.salt
    flags = 0
    if (root.pairs) at = afterPairs(root, at)
    else at = load<u8>(at) === 123 ? afterObject(root, at, 0) : NOWHERE
    store<usize>(place, load<u64>(slotOf(weights + flags)) !== 0 ? at : NOWHERE, LIST_SIZE)
  }
}
