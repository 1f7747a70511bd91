// A message's signature is its text with a marker in place of each part that is a variable by its looks alone: numbers,
// ids, addresses, paths, quoted values and the values of key=value. It depends on no other message, so counts of
// signatures merge. Saved state holds signatures, so a change to these rules splits patterns across a resume.
import { gathered } from './gather'
import { FULL, joined, joinedKeys } from './join-keys'
import { marksOf } from './lines'
import {
  AT,
  BLANK,
  beginsMember,
  COLON,
  COMMA,
  closingQuote,
  DIGIT,
  DOT,
  EQUALS,
  endOfAddress,
  endOfName,
  endOfValue,
  endsKey,
  GREATER,
  holdsMessage,
  isCommand,
  isKey,
  isPath,
  kindAt,
  LETTER,
  listKinds,
  mayBeConstant,
  QUOTE,
  SLASH,
  SPACE,
  WORD,
} from './message-parts'

const MARKER: u8 = 1
const MOST_WORDS = 100

/** Setting a bit and adding take the letters to the lowest signed bytes, which are those below the third vector. */
const LETTERS = memory.data<u64>([
  0x2020202020202020, 0x2020202020202020, 0x1f1f1f1f1f1f1f1f, 0x1f1f1f1f1f1f1f1f, 0x9a9a9a9a9a9a9a9a,
  0x9a9a9a9a9a9a9a9a,
])

function letterMarks(at: usize): i32 {
  const moved = i8x16.add(v128.or(v128.load(at), v128.load(LETTERS)), v128.load(LETTERS, 16))
  return i8x16.bitmask(i8x16.gt_s(v128.load(LETTERS, 32), moved))
}

/** A bit for the space after each of the words of letters with which some text begins, within 32 bytes. */
function plainWords(at: usize, end: usize): i32 {
  const letters = letterMarks(at) | (letterMarks(at + 16) << 16)
  const spaces = marksOf(at, v128.load(LETTERS)) & (letters << 1)
  const length = min(usize(ctz(~(letters | spaces))), end - at)
  return spaces & i32((u64(1) << u64(length)) - 1)
}

/** Writes a marker, unless it would only lengthen a list of them. */
function mark(first: usize, to: usize): usize {
  let at = to
  if (at > first && load<u8>(at - 1) === SPACE) at--
  if (at > first && (load<u8>(at - 1) === COMMA || (at === to && load<u8>(at - 1) === COLON))) at--
  if (at > first && load<u8>(at - 1) === MARKER) return at
  store<u8>(to, MARKER)
  return to + 1
}

/** Whether the word that ends at `at` is the scheme of a URL, or the letter of a drive. */
function isScheme(from: usize, at: usize, end: usize): bool {
  if (load<u8>(at) !== COLON || at + 2 >= end || !(kindAt(at + 1) & SLASH)) return false
  return at - from === 1 || load<u8>(at, 2) === 0x2f
}

/** Writes the signature of the text in [start, end) from `first` on, and returns where it ends. */
function writeSignature(start: usize, end: usize, first: usize): usize {
  let to = first
  let words = 0
  /** The quote that closes text which was kept. It opens nothing. */
  let kept: usize = 0
  for (let at = start; at < end && words < MOST_WORDS; ) {
    const spaces = plainWords(at, end)
    if (words + popcnt(spaces) < MOST_WORDS) {
      v128.store(to, v128.load(at))
      v128.store(to, v128.load(at, 16), 16)
      words += popcnt(spaces)
      to += 32 - clz(spaces)
      at += 32 - clz(spaces)
      if (at === end) break
    }
    const byte = load<u8>(at)
    let kind = kindAt(at)
    if (kind & WORD) {
      const from = at
      const written = to
      let kinds = 0
      do {
        kinds |= kind
        store<u8>(to++, load<u8>(at))
        kind = kindAt(++at)
      } while (kind & WORD && at < end)
      if (isScheme(from, at, end) || (kinds & SLASH && isPath(from, at))) {
        at = max(from + 1, endOfAddress(at, end))
        to = mark(first, written)
      } else if (kinds & DIGIT ? !mayBeConstant(from, at) : kinds & AT && kinds & LETTER && load<u8>(from) !== 0x40) {
        while (load<u8>(at - 1) === DOT) at--
        to = mark(first, from === start ? written + endOfName(from, at) - from : written)
      } else words++
    } else if (kind & BLANK) {
      if (to > first && load<u8>(to - 1) !== SPACE) store<u8>(to++, SPACE)
      at++
    } else if (byte === EQUALS) {
      const keyEnd = at > start && load<u8>(at - 1) === SPACE ? at - 1 : at
      store<u8>(to++, byte)
      if (++at < end && (load<u8>(at) === EQUALS || load<u8>(at) === GREATER)) continue
      if (!endsKey(start, keyEnd)) continue
      if (holdsMessage(start, keyEnd)) {
        if (at < end && kindAt(at) & QUOTE) {
          kept = closingQuote(at, end)
          store<u8>(to++, load<u8>(at++))
        }
        continue
      }
      let value = at
      while (value < end && load<u8>(value) === SPACE) value++
      if (value === at || !isKey(value, end)) {
        if (keyEnd < at - 1) store<u8>(to++, SPACE)
        at = endOfValue(value, end)
      }
      store<u8>(to++, MARKER)
    } else if (kind & QUOTE && at !== kept && (at === start || !(kindAt(at - 1) & (LETTER | DIGIT)))) {
      const opening = at++
      const closing = closingQuote(opening, end)
      store<u8>(to++, byte)
      if (!closing) continue
      const isName = closing + 1 < end && load<u8>(closing, 1) === COLON && beginsMember(start, opening)
      const isWhole = opening === start && closing === end - 1
      if (isName || isWhole || holdsMessage(start, opening - 2) || isCommand(at, closing)) kept = closing
      else {
        store<u8>(to++, MARKER)
        store<u8>(to++, load<u8>(closing))
        at = closing + 1
      }
    } else {
      do store<u8>(to++, load<u8>(at++))
      while (byte >= 0xe0 && at < end && load<u8>(at) >= 0x80 && load<u8>(at) < 0xf8)
    }
  }
  return to > first && load<u8>(to - 1) === SPACE ? to - 1 : to
}

/**
 * Writes, as `joinKeys` does, the signatures of the text cells in `gathered` from index `from` on, and returns the index
 * at which it stopped. A cell with no address stands for a dash.
 */
export function writeSignatures(from: usize, to: usize): usize {
  listKinds()
  let out = joinedKeys
  for (; from < to && out < joinedKeys + FULL; from++) {
    const start = load<usize>(gathered + (from << 3))
    store<u8>(out, 0x2d, 5)
    const end = start ? writeSignature(start, start + load<usize>(gathered + (from << 3), 4), out + 5) : out + 6
    // The long form of a length, which can be written after the key.
    store<u8>(out, 255)
    store<u32>(out, end - out - 5, 1)
    out = end
  }
  store<u32>(joined, out - joinedKeys, 4)
  return from
}
