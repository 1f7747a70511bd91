// Writes the keys of some rows one after another, in the form that key-index.ts reads: a length, then the text of each
// key field with a separator between. engine/aggregate/key-encoding.ts describes the bytes.
import { ROWS, slots } from './marks'

const MOST_FIELDS = 16
const SEPARATOR: u8 = 0xff
/** Writing stops once this many bytes are written. The region also has room for one key of the greatest length. */
export const FULL: usize = 256 << 10
export const joinedKeys = memory.data(i32(FULL) + (MOST_FIELDS + 1) * 16_500, 64)
/** The addresses of the text columns that make a key. The host writes them. */
export const keyColumns = memory.data(MOST_FIELDS * 4, 16)
/** The key of an absent value, `-`, and the key of a record that did not match. */
const RESERVED = memory.data<u8>([0x2d, 0xfc, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0])
/** How many keys were written, and how many bytes. The three lists below follow it, each with 32 bits for every row. */
export const joined = memory.data(i32(64 + ROWS * 12), 64)
/** The pane of each row, which the host writes. */
const rowPanes = joined + 64
/** Which of the written keys each row has, and the pane of each of those keys. */
const keyPlaces = rowPanes + ROWS * 4
const keyPanes = keyPlaces + ROWS * 4

/** Copies in whole vectors, so up to 15 bytes too many. Returns the end of the copy. */
export function copyKey(to: usize, from: usize, length: usize): usize {
  v128.store(to, v128.load(from))
  for (let i: usize = 16; i < length; i += 16) v128.store(to + i, v128.load(from + i))
  return to + length
}

/** A length is one byte, or 255 and then four more. */
export function writeLength(out: usize, length: usize): usize {
  store<u8>(out, min<usize>(length, 255))
  if (length < 255) return out + 1
  store<u32>(out, length, 1)
  return out + 5
}

/** A text cell has its address in the low half and its length in the high half. */
function textAt(field: usize, row: usize): u64 {
  const cell = load<u64>(load<usize>(keyColumns + (field << 2)) + (row << 3))
  return select<u64>(cell, u64(RESERVED) | (u64(1) << 32), cell >> 32 !== 0)
}

/** A key of one field that has just been written. */
@unmanaged
class Recent {
  cell: u64
  pane: u32
  /** The call that wrote it. */
  call: u32
  place: u32
}

const RECENT_BITS: u64 = 9
const recents = memory.data(32 << i32(RECENT_BITS), 64)
let calls: u32 = 0

/**
 * Writes the keys of the rows in `list` from index `from` on, and returns the index at which it stopped. With
 * `matching`, a row that is not marked in the first slot gets the reserved key. A field with few values gets its
 * cells from the memo, so a cell that was written lately for the same pane is not written again.
 */
export function joinKeys(fields: usize, list: usize, from: usize, to: usize, matching: bool): usize {
  const call = ++calls
  let out = joinedKeys
  let count: u32 = 0
  for (; from < to && out < joinedKeys + FULL; from++) {
    const row = usize(load<u16>(list + (from << 1)))
    const pane = load<u32>(rowPanes + (from << 2))
    const matched = (i32(!matching) | (load<u8>(slots + (row >> 3)) >> u8(row & 7))) & 1
    // Whether a row matches is close to random, so the commonest case selects instead of branching.
    const first = select<u64>(textAt(0, row), u64(RESERVED + 1) | (u64(1) << 32), matched)
    let length = usize(first >> 32)
    if (fields === 1) {
      const slot = usize(((first + (u64(pane) << 20)) * 0x9e3779b97f4a7c15) >> (64 - RECENT_BITS))
      const recent = changetype<Recent>(recents + (slot << 5))
      if (((recent.cell ^ first) | u64((recent.pane ^ pane) | (recent.call ^ call))) === 0) {
        store<u32>(keyPlaces + (from << 2), recent.place)
        continue
      }
      recent.cell = first
      recent.pane = pane
      recent.call = call
      recent.place = count
    }
    store<u32>(keyPlaces + (from << 2), count)
    store<u32>(keyPanes + (usize(count++) << 2), pane)
    const parts = select<usize>(fields, 1, matched)
    for (let field: usize = 1; field < parts; field++) length += usize(textAt(field, row) >> 32) + 1
    out = copyKey(writeLength(out, length), usize(first), usize(first >> 32))
    for (let field: usize = 1; field < parts; field++) {
      const text = textAt(field, row)
      store<u8>(out, SEPARATOR)
      out = copyKey(out + 1, usize(text), usize(text >> 32))
    }
  }
  store<u32>(joined, count)
  store<u32>(joined, out - joinedKeys, 4)
  return from
}
