// JSON's strings: where one ends, and what it holds. Whatever JSON.parse would refuse is refused here.
import { NOWHERE, SLASHES } from './lines'

const QUOTES = memory.data<u64>([0x2222222222222222, 0x2222222222222222])
export const BACKSLASHES = memory.data<u64>([0x5c5c5c5c5c5c5c5c, 0x5c5c5c5c5c5c5c5c])
/** The bits to flip and the floor that find quotes and controls, as in engine/scan/program.ts. */
const floor = memory.data(32, 16)

/** Bytes beyond ASCII end a string too, unless they are known to be UTF-8. */
export function vouchForUtf8(utf8: bool): void {
  const sign = utf8 ? 0x80 : 0
  v128.store(floor, i8x16.splat(i8(2 ^ sign)))
  v128.store(floor, i8x16.splat(i8(0x21 ^ sign)), 16)
}

/** Quotes, and the bytes that no string may hold. */
export function stoppers(bytes: v128): v128 {
  return i8x16.gt_s(v128.load(floor, 16), v128.xor(bytes, v128.load(floor)))
}

function backslashes(bytes: v128): v128 {
  return i8x16.eq(bytes, v128.load(BACKSLASHES))
}

function plainStops(at: usize): i32 {
  const bytes = v128.load(at)
  return i8x16.bitmask(v128.or(stoppers(bytes), backslashes(bytes)))
}

/** As `plainStops`, but for `\/` and `\"`, which some logs are full of. The byte before `at` must not end `\\`. */
function escapedStops(at: usize): i32 {
  const bytes = v128.load(at)
  const next = v128.load(at, 1)
  const common = v128.or(i8x16.eq(next, v128.load(SLASHES)), i8x16.eq(next, v128.load(QUOTES)))
  const ends = v128.andnot(stoppers(bytes), backslashes(v128.load(at - 1)))
  return i8x16.bitmask(v128.or(ends, v128.andnot(backslashes(bytes), common)))
}

/** The value of four hex digits, or a negative number. */
function hexAt(at: usize): i32 {
  let value = 0
  for (const end = at + 4; at < end; at++) {
    const byte = u32(load<u8>(at))
    const letter = (byte | 32) - 97
    value = (value << 4) | (byte - 48 < 10 ? byte - 48 : letter < 6 ? letter + 10 : -1)
  }
  return value
}

/** The character that an escape stands for, or a negative number if it is none. */
function escapedAt(at: usize): i32 {
  const byte = i32(load<u8>(at, 1))
  if (byte === 47 || byte === 34 || byte === 92) return byte
  if (byte === 117) return hexAt(at + 2)
  return byte === 110 ? 10 : byte === 116 ? 9 : byte === 114 ? 13 : byte === 98 ? 8 : byte === 102 ? 12 : -1
}

/** As `stringEnd`, from a backslash on. */
function escapedEnd(at: usize): usize {
  while (true) {
    let stops = escapedStops(at) | (escapedStops(at + 16) << 16)
    while (stops === 0) {
      at += 32
      stops = escapedStops(at) | (escapedStops(at + 16) << 16)
    }
    at += ctz(stops)
    if (load<u8>(at) !== 92) return at
    if (escapedAt(at) < 0) return NOWHERE
    at += 2
    if (i8x16.bitmask(stoppers(v128.load(at))) & 1) return at
  }
}

/** The address of the quote that ends the string whose text begins at `at`. If it is damaged, no quote is there. */
export function stringEnd(at: usize): usize {
  let stops = plainStops(at) | (plainStops(at + 16) << 16)
  while (stops === 0) {
    at += 32
    stops = plainStops(at) | (plainStops(at + 16) << 16)
  }
  at += ctz(stops)
  return load<u8>(at) === 92 ? escapedEnd(at) : at
}

function writeUtf8(out: usize, code: i32): usize {
  const more = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3
  store<u8>(out++, (0xff80 >> more) | (code >> (more * 6)))
  for (let shift = more * 6 - 6; shift >= 0; shift -= 6) store<u8>(out++, 0x80 | ((code >> shift) & 63))
  return out
}

/**
 * Copies a sound string's text without its escapes, and returns the copy's end. Returns 0 for half a surrogate pair,
 * and for a control character that has no bit in `controls`.
 */
export function copyUnescaped(at: usize, end: usize, out: usize, controls: i32): usize {
  while (true) {
    const bytes = v128.load(at)
    v128.store(out, bytes)
    const plain = usize(ctz(i8x16.bitmask(backslashes(bytes)) | 0x10000))
    if (at + plain >= end) return out + end - at
    at += plain
    out += plain
    if (plain === 16) continue
    let code = escapedAt(at)
    at += load<u8>(at, 1) === 117 ? 6 : 2
    if (code < 32 && !((controls >> code) & 1)) return 0
    if (code >> 11 === 0x1b) {
      const low = load<u16>(at) === 0x755c ? hexAt(at + 2) : 0
      if (code >= 0xdc00 || low >> 10 !== 0x37) return 0
      code = 0x10000 + ((code & 1023) << 10) + (low & 1023)
      at += 6
    }
    if (code < 128) store<u8>(out++, code)
    else out = writeUtf8(out, code)
  }
}
