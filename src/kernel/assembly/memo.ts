// Remembers the host's answers by the bytes that were asked about. It is only a cache. When full it keeps what it has,
// which still answers its share of the texts, and is emptied only after several times as many have been turned away.
import { LONGEST_VALUE, rows, Texts } from './lines'
import { Op } from './structures'

/** Writes the cell for some text, or returns false to leave the line to the plain parser. */
declare function ask(reader: i32, text: usize, length: usize, cell: usize): bool

/** An answer, followed in memory by its text. That is padded with zeros, which no text holds, to whole blocks. */
@unmanaged
class Entry {
  cell: u64
  /** Its complement if the host declined. */
  reader: i32
  length: usize
}

const ENTRY_SIZE: usize = 16
/** No text is padded to less. */
const SHORT: usize = 64
const BLOCK: usize = 16
const MISSING: usize = 1
const MOST_PROBES: usize = 32
const SLOT_BITS: u64 = 19
const SLOT_MASK: usize = (1 << usize(SLOT_BITS)) - 1

// Open addressing over 8-byte slots: half of the hash, then the entry's address. Address 0 holds zeros, and so an
// empty slot leads to an entry of no reader.
let slots: usize = 0
let entries: usize = 0
let entriesEnd: usize = 0
let free: usize = 0
let count: usize = 0
let turnedAway: usize = 0

export function placeMemo(at: usize, end: usize): void {
  slots = at
  free = entries = at + ((SLOT_MASK + 1) << 3)
  entriesEnd = end
}

export function clearMemo(): void {
  memory.fill(slots, 0, entries - slots)
  free = entries
  count = turnedAway = 0
}

// A window into these keeps the first bytes of some blocks and clears the rest.
const MASKS = memory.data<i64>([-1, -1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 0, 0, 0])
const FACTORS = memory.data<u32>([0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f])

/** The block at `offset` in some text, with zeros past its end. Both may be at most `SHORT`. */
function blockOf(text: usize, length: usize, offset: usize): v128 {
  return v128.and(v128.load(text + offset), v128.load(MASKS + SHORT + offset - length))
}

/** The last block of some text that is not empty. */
function lastBlockOf(text: usize, length: usize): v128 {
  const offset = (length - 1) & ~(BLOCK - 1)
  return blockOf(text + offset, length - offset, 0)
}

/** Blocks are folded from the last to the first, so that blocks of padding make no difference. */
function fold(later: v128, block: v128): v128 {
  const spread = i32x4.mul(later, v128.load(FACTORS))
  return i32x4.add(i8x16.shuffle(spread, spread, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2), block)
}

function hashOf(reader: i32, folded: v128): u64 {
  const low = (u64(reader) + i64x2.extract_lane(folded, 0)) * 0x9e3779b97f4a7c15
  return (rotl<u64>(low, 31) + i64x2.extract_lane(folded, 1)) * 0x9e3779b97f4a7c15
}

function tagOf(hash: u64): u32 {
  return u32(hash >> 12)
}

function hashOfText(reader: i32, text: usize, length: usize): u64 {
  if (length === 0) return hashOf(reader, i8x16.splat(0))
  let folded = lastBlockOf(text, length)
  for (let at = text + ((length - 1) & ~(BLOCK - 1)); at > text; ) {
    at -= BLOCK
    folded = fold(folded, v128.load(at))
  }
  return hashOf(reader, folded)
}

function holds(entry: Entry, text: usize, length: usize): bool {
  if (entry.length !== length) return false
  if (length === 0) return true
  const stored = changetype<usize>(entry) + ENTRY_SIZE
  const last = (length - 1) & ~(BLOCK - 1)
  let unlike = v128.xor(v128.load(stored + last), lastBlockOf(text, length))
  for (let offset: usize = 0; offset < last; offset += BLOCK) {
    unlike = v128.or(unlike, v128.xor(v128.load(stored + offset), v128.load(text + offset)))
  }
  return !v128.any_true(unlike)
}

/** The slot that holds the answer for some text, or else, with `MISSING` added, the one that is to get it. */
function slotFor(reader: i32, hash: u64, text: usize, length: usize): usize {
  let slot: usize = 0
  // Anyone can put paths in a log. Giving up on a long run keeps paths that were made to collide from costing more.
  for (let probe: usize = 0; probe < MOST_PROBES; probe++) {
    slot = slots + (((usize(hash >> (64 - SLOT_BITS)) + probe) & SLOT_MASK) << 3)
    const entry = load<Entry>(slot, 4)
    if (!changetype<usize>(entry)) break
    if (load<u32>(slot) !== tagOf(hash)) continue
    if ((entry.reader === reader || entry.reader === ~reader) && holds(entry, text, length)) return slot
  }
  return slot | MISSING
}

function learn(slot: usize, tag: u32, reader: i32, text: usize, length: usize, cell: usize): bool {
  const taken = ask(reader, text, length, cell)
  const size = max(SHORT, (length + BLOCK - 1) & ~(BLOCK - 1))
  if (free + ENTRY_SIZE + size > entriesEnd || count > SLOT_MASK >> 1) {
    if (++turnedAway > count << 2) clearMemo()
    return taken
  }
  const entry = changetype<Entry>(free)
  entry.cell = load<u64>(cell)
  entry.reader = taken ? reader : ~reader
  entry.length = length
  for (let offset: usize = 0; offset < size; offset += BLOCK) {
    v128.store(
      free + offset,
      offset < length ? blockOf(text + offset, min(BLOCK, length - offset), 0) : i8x16.splat(0),
      ENTRY_SIZE,
    )
  }
  store<u32>(slot, tag)
  store<u32>(slot, free, 4)
  free += ENTRY_SIZE + size
  count++
  return taken
}

export function recall(reader: i32, text: usize, length: usize, cell: usize): bool {
  const hash = hashOfText(reader, text, length)
  const slot = slotFor(reader, hash, text, length)
  if (slot & MISSING) return learn(slot - MISSING, tagOf(hash), reader, text, length, cell)
  const entry = load<Entry>(slot, 4)
  store<u64>(cell, entry.cell)
  return entry.reader === reader
}

/** Takes texts of any length that have been answered before. */
export function recallKnown(op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const reader = op.reader
  for (; i < stop; i += 4) {
    const text = load<usize>(starts + i) + skip
    const length = load<usize>(ends + i) - text
    if (length > LONGEST_VALUE) return i
    const slot = slotFor(reader, hashOfText(reader, text, length), text, length)
    if (slot & MISSING) return i
    const entry = load<Entry>(slot, 4)
    if (entry.reader !== reader) return i
    store<u64>(column + load<usize>(rows + i), entry.cell)
  }
  return i
}

/** Takes texts shorter than `size`, 32 or 64, whose answers are in the first slot that they try. */
export function recallShort(size: usize, op: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  const column = op.column
  const reader = op.reader
  const table = slots
  for (; i < stop; i += 4) {
    const text = load<usize>(starts + i) + skip
    const length = load<usize>(ends + i) - text
    if (length >= size) return i
    const a = blockOf(text, length, 0)
    const b = blockOf(text, length, 16)
    const c = blockOf(text, length, 32)
    const d = blockOf(text, length, 48)
    const hash = hashOf(reader, fold(size > 32 ? fold(fold(d, c), b) : b, a))
    const entry = load<usize>(table + (usize(hash >> (64 - SLOT_BITS)) << 3), 4)
    if (changetype<Entry>(entry).reader !== reader) return i
    let unlike = v128.or(v128.xor(a, v128.load(entry, 16)), v128.xor(b, v128.load(entry, 32)))
    if (size > 32)
      unlike = v128.or(unlike, v128.or(v128.xor(c, v128.load(entry, 48)), v128.xor(d, v128.load(entry, 64))))
    if (v128.any_true(unlike)) return i
    store<u64>(column + load<usize>(rows + i), changetype<Entry>(entry).cell)
  }
  return i
}
