// Takes a terminal's colour codes out of lines, as formats/escapes.ts does.
import { keepCopy, roomFor } from './copies'
import { hasByte, NOWHERE, placesAfter, rows } from './lines'

const ESCAPES = memory.data<u64>([0x1b1b1b1b1b1b1b1b, 0x1b1b1b1b1b1b1b1b])
const LONGEST_CODE: usize = 32

/** How many bytes come before the next escape character; 16 if none of that many is one. */
function plainLength(at: usize): usize {
  return ctz(i8x16.bitmask(i8x16.eq(v128.load(at), v128.load(ESCAPES))) | 0x10000)
}

/** Where the colour code at `at` ends, or 0 if there is none. */
function codeEnd(at: usize): usize {
  if (load<u8>(at, 1) !== 0x5b) return 0
  const last = at + 2 + LONGEST_CODE
  at += 2
  while (at < last && (u32(load<u8>(at)) - 48 < 10 || load<u8>(at) === 0x3b)) at++
  return load<u8>(at) === 0x6d ? at + 1 : 0
}

/** Returns the copy's end, or 0 if the line has another kind of escape. */
function copyPlain(at: usize, end: usize, out: usize): usize {
  while (true) {
    const plain = plainLength(at)
    v128.store(out, v128.load(at))
    if (at + plain >= end) return out + end - at
    out += plain
    at = plain < 16 ? codeEnd(at + plain) : at + 16
    if (at === 0) return 0
  }
}

/** Puts a plain copy in the place of each of the `count` listed lines that has colours, and says whether any had. */
export function dropColours(starts: usize, count: usize): bool {
  let found = false
  for (let i: usize = 0; i < count << 2; i += 4) {
    const entry = starts + (load<usize>(rows + i) >> 1)
    const start = load<usize>(entry)
    const end = load<usize>(entry, 4)
    if (!hasByte(start, end, ESCAPES)) continue
    const copy = roomFor(end - start)
    const copied = copy ? copyPlain(start, end, copy) : 0
    if (!copied) continue
    keepCopy(copied)
    store<usize>(placesAfter(0) + i, load<i8>(copy) > 32 ? copy : NOWHERE)
    found = true
  }
  return found
}
