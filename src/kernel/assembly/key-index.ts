// The hash table under every group-by: it gives each distinct pair of a pane and a key the number of a row.
// engine/aggregate/key-index.ts owns the memory, and makes room before each call.
import { copyKey, writeLength } from './join-keys'

/** One row's key. Its bytes are in the arena. */
@unmanaged
class Entry {
  offset: usize
  length: usize
  pane: u32
  hash: u32
}

let entries: usize = 0
let arena: usize = 0
/** Open addressing with linear probing. A slot holds the address of an entry, or 0. */
let slots: usize = 0
let slotBits: u32 = 0
let entriesEnd: usize = 0
let arenaUsed: usize = 0

const MASKS = memory.data<i64>([-1, -1, 0, 0])

function mix(state: u64, low: u64, high: u64): u64 {
  const first = (state ^ low) * 0xbf58476d1ce4e5b9
  const second = high * 0x94d049bb133111eb
  return (first ^ (first >> 32)) + rotl<u64>(second ^ (second >> 29), 17)
}

/** Saved state is partitioned by this hash, so the function must never change. */
function hashKey(at: usize, length: usize): u32 {
  let state = (u64(length) + 1) * 0x9e3779b97f4a7c15
  for (; length > 16; at += 16, length -= 16) state = mix(state, load<u64>(at), load<u64>(at, 8))
  const mask = MASKS + 16 - length
  state = mix(state, load<u64>(at) & load<u64>(mask), load<u64>(at, 8) & load<u64>(mask, 8))
  return u32((state * 0x9e3779b97f4a7c15) >> 32)
}

/** The keys of one partition share the low bits of their hashes, so the slot comes from the high bits of a product. */
function firstSlot(hash: u32, pane: u32, bits: u32): usize {
  return usize(((hash + pane * 0x85ebca6b) * 0x9e3779b1) >> (32 - bits)) << 2
}

function sameBytes(a: usize, b: usize, length: usize): bool {
  for (; length > 16; a += 16, b += 16, length -= 16) {
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false
  }
  return usize(ctz(~i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b))))) >= length
}

/** Sets where the table is, keeps its first `rows` rows, and builds `2 ** bits` slots for them. */
export function placeIndex(entriesAt: usize, arenaAt: usize, slotsAt: usize, bits: u32, rows: usize): void {
  entries = entriesAt
  arena = arenaAt
  slots = slotsAt
  slotBits = bits
  entriesEnd = entries + (rows << 4)
  arenaUsed = rows === 0 ? 0 : changetype<Entry>(entriesEnd - 16).offset + changetype<Entry>(entriesEnd - 16).length
  memory.fill(slots, 0, 4 << bits)
  for (let at = entries; at < entriesEnd; at += 16) {
    let slot = firstSlot(changetype<Entry>(at).hash, changetype<Entry>(at).pane, bits)
    while (load<usize>(slotsAt + slot) !== 0) slot = (slot + 4) & ((4 << bits) - 1)
    store<usize>(slotsAt + slot, at)
  }
}

/**
 * Writes to `rows` the row of each of the `count` keys at `at`, and returns how many rows the table has. `panes` lists
 * each key's pane, or is 0 for pane 0. A new key gets a new row, or `otherwise` if that is not negative.
 */
export function findRows(at: usize, count: usize, panes: usize, rows: usize, otherwise: i32): usize {
  const table = slots
  const bits = slotBits
  const mask: usize = (4 << bits) - 1
  const first = entries
  const bytes = arena
  let next = entriesEnd
  let used = arenaUsed
  for (let i: usize = 0; i < count << 2; i += 4) {
    let length = usize(load<u8>(at++))
    if (length === 255) {
      length = load<u32>(at)
      at += 4
    }
    const hash = hashKey(at, length)
    const pane = panes === 0 ? 0 : load<u32>(panes + i)
    let slot = firstSlot(hash, pane, bits)
    let found = load<usize>(table + slot)
    while (found !== 0) {
      const entry = changetype<Entry>(found)
      const alike = ((entry.hash ^ hash) | (entry.pane ^ pane) | u32(entry.length ^ length)) === 0
      if (alike && sameBytes(bytes + entry.offset, at, length)) break
      slot = (slot + 4) & mask
      found = load<usize>(table + slot)
    }
    if (found === 0 && otherwise < 0) {
      found = next
      next += 16
      const entry = changetype<Entry>(found)
      entry.offset = used
      entry.length = length
      entry.pane = pane
      entry.hash = hash
      copyKey(bytes + used, at, length)
      used += length
      store<usize>(table + slot, found)
    }
    store<i32>(rows + i, found === 0 ? otherwise : i32((found - first) >> 4))
    at += length
  }
  entriesEnd = next
  arenaUsed = used
  return (next - first) >> 4
}

/** Writes the keys of `count` rows as `findRows` reads them, and returns the end of what it wrote. */
export function writeKeys(rows: usize, count: usize, out: usize): usize {
  for (const end = rows + (count << 2); rows < end; rows += 4) {
    const entry = changetype<Entry>(entries + (load<usize>(rows) << 4))
    out = copyKey(writeLength(out, entry.length), arena + entry.offset, entry.length)
  }
  return out
}
