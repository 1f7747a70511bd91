// A message's signature is its text with a marker in place of each part that is a variable by its looks alone: numbers,
// ids, addresses, paths, quoted values and the values of key=value. It depends on no other message, so counts of
// signatures merge. Saved state holds signatures, so a change to these rules splits patterns across a resume.

/** Stands for a variable. Control characters in a message become spaces, so no message has it. */
export const VARIABLE = '\x01'
/** The rest of a longer message is not looked at. */
export const LONGEST_MESSAGE = 16_384
/** `key=` gains a marker, so a signature can be longer than its message. */
export const LONGEST_SIGNATURE = LONGEST_MESSAGE * 2

const MARKER = 1
const MOST_WORDS = 100
/** A quote or a bracket that is not closed within this many bytes opens nothing. */
const REACH = 1000

const WORD = 1
const LETTER = 2
const DIGIT = 4
const SLASH = 8
const AT = 16
const BLANK = 32
const QUOTE = 64
const OPENER = 128
const CLOSER = 256
const STOP = 512
const HEX = 1024
const [SPACE, COLON, COMMA, DOT, EQUALS, BACKSLASH, FORWARD_SLASH] = Buffer.from(' :,.=\\/')
const [GREATER, BRACE, AT_SIGN, BACKTICK, APOSTROPHE] = Buffer.from(">{@`'")
const MESSAGE_KEYS = [Buffer.from('msg'), Buffer.from('message')]

const KINDS = new Uint16Array(256).fill(BLANK, 0, 33).fill(BLANK, 127, 128).fill(BLANK, 0xf8)
// Scripts of three or four bytes a character may have no spaces, so they are kept apart from the numbers among them.
KINDS.fill(WORD | LETTER, 0x80, 0xe0)
  .fill(WORD | LETTER, 65, 91)
  .fill(WORD | LETTER, 97, 123)
for (const [characters, kind] of [
  ['0123456789', WORD | DIGIT | HEX],
  ['abcdefABCDEF', HEX],
  ['._-+#$%*~', WORD],
  ['/\\', WORD | SLASH],
  ['@', WORD | AT],
  ['"\'`', QUOTE],
  ['([{', OPENER],
  [')]}', CLOSER],
  [',;|', STOP],
] as const) {
  for (const byte of Buffer.from(characters)) KINDS[byte] |= kind
}

const isUpper = (byte: number): boolean => byte >= 65 && byte <= 90

/** Whether a word with a digit may be a constant, as `ssh2`, `IPv6` and `log4j` are. Other messages will tell. */
function mayBeConstant(text: Uint8Array, start: number, end: number): boolean {
  if (!(KINDS[text[start]] & LETTER) || end - start > 40) return false
  let digits = 0
  let hex = HEX
  for (let at = start; at < end; at++) {
    const kind = KINDS[text[at]]
    hex &= kind
    if (kind & DIGIT && (++digits > 2 || !(KINDS[text[at - 1]] & (digits === 1 ? LETTER : DIGIT)))) return false
  }
  return hex === 0
}

/** `and/or` is none. */
function isPath(text: Uint8Array, start: number, end: number): boolean {
  let slashes = 0
  for (let at = start; at < end; at++) if (KINDS[text[at]] & SLASH) slashes += text[at] === BACKSLASH ? 2 : 1
  return end - start > slashes && (slashes > 1 || !(KINDS[text[start]] & LETTER))
}

/** The end of a camelCase name with which a word begins, or its start if there is none. */
function endOfName(text: Uint8Array, start: number, end: number): number {
  let at = start
  let humps = 0
  for (; at < end && KINDS[text[at]] & LETTER; at++)
    if (at > start && isUpper(text[at]) && !isUpper(text[at - 1])) humps++
  return humps > 0 && at - start >= 4 * (humps + 1) ? at : start
}

/** The end of a path or a URL, without the punctuation of the sentence round it. */
function endOfAddress(text: Uint8Array, at: number, end: number): number {
  while (at < end && !(KINDS[text[at]] & (BLANK | QUOTE | OPENER | CLOSER | STOP)) && text[at] !== GREATER) at++
  while (text[at - 1] === DOT || text[at - 1] === COLON) at--
  return at
}

/** Where the quote at `start` is closed, or -1. */
function closingQuote(text: Uint8Array, start: number, end: number): number {
  const quote = text[start]
  for (let at = start + 1, last = Math.min(end, start + REACH); at < last; at++) {
    const byte = text[at]
    if (byte === BACKSLASH && text[at + 1] === quote && at + 2 < end) at++
    else if (byte === quote || (quote === BACKTICK && byte === APOSTROPHE)) {
      if (at + 1 === end || !(KINDS[text[at + 1]] & (LETTER | DIGIT))) return at
    }
  }
  return -1
}

/** Whether what is at `at` comes first in braces or after a comma, as a name in JSON does. */
function beginsMember(text: Uint8Array, start: number, at: number): boolean {
  if (at > start && text[at - 1] === SPACE) at--
  return at > start && (text[at - 1] === BRACE || text[at - 1] === COMMA)
}

/** Whether quoted text begins as a request or an SQL statement does, with a verb in capitals. */
function isCommand(text: Uint8Array, start: number, end: number): boolean {
  let at = start
  while (at < end && isUpper(text[at])) at++
  return at - start >= 3 && at < end && text[at] === SPACE
}

/** The end of the value of a `key=`. It includes whatever it has in brackets. */
function endOfValue(text: Uint8Array, start: number, end: number): number {
  if (start < end && KINDS[text[start]] & QUOTE) {
    const closing = closingQuote(text, start, end)
    if (closing >= 0) return closing + 1
  }
  let at = start
  let depth = 0
  let unclosed = -1
  for (; at < end && (depth === 0 || at < start + REACH); at++) {
    const kind = KINDS[text[at]]
    if (!(kind & (OPENER | CLOSER | BLANK | STOP))) continue
    if (kind & OPENER) depth++
    else if (depth === 0) return at
    else if (kind & CLOSER) unclosed = --depth === 0 ? -1 : unclosed
    else if (unclosed < 0) unclosed = at
  }
  return unclosed < 0 ? at : unclosed
}

/** Whether a `key=` begins here. */
function isKey(text: Uint8Array, at: number, end: number): boolean {
  while (at < end && KINDS[text[at]] & WORD) at++
  return at < end && text[at] === EQUALS
}

/** Whether the key that ends here is `msg` or `message`, whose value is the very text to be told apart. */
function holdsMessage(text: Uint8Array, start: number, end: number): boolean {
  for (const key of MESSAGE_KEYS) {
    let same = 0
    while (same < key.length && end - same > start && text[end - 1 - same] === key[key.length - 1 - same]) same++
    if (same === key.length) return true
  }
  return false
}

/** Writes a marker, unless it would only lengthen a list of them. */
function mark(out: Uint8Array, first: number, to: number): number {
  let at = to
  if (at > first && out[at - 1] === SPACE) at--
  if (at > first && (out[at - 1] === COMMA || (at === to && out[at - 1] === COLON))) at--
  if (at > first && out[at - 1] === MARKER) return at
  out[to] = MARKER
  return to + 1
}

/** Writes the signature of `text[start..end)` to `out` from `first` on, and returns where it ends. */
export function writeSignature(text: Uint8Array, start: number, end: number, out: Uint8Array, first: number): number {
  // A local name spares the loop a look-up for each byte.
  const table = KINDS
  let to = first
  let words = 0
  /** The quote that closes text which was kept. It opens nothing. */
  let kept = -1
  for (let at = start; at < end && words < MOST_WORDS; ) {
    let byte = text[at]
    let kind = table[byte]
    if (kind & WORD) {
      const from = at
      const written = to
      let kinds = 0
      do {
        kinds |= kind
        out[to++] = byte
        byte = text[++at]
        kind = table[byte]
      } while (kind & WORD && at < end)
      const scheme =
        byte === COLON &&
        at + 2 < end &&
        KINDS[text[at + 1]] & SLASH &&
        (at - from === 1 || text[at + 2] === FORWARD_SLASH)
      if (scheme || (kinds & SLASH && isPath(text, from, at))) {
        at = Math.max(from + 1, endOfAddress(text, at, end))
        to = mark(out, first, written)
      } else if (
        kinds & DIGIT ? !mayBeConstant(text, from, at) : kinds & AT && kinds & LETTER && text[from] !== AT_SIGN
      ) {
        while (text[at - 1] === DOT) at--
        to = mark(out, first, from === start ? written + endOfName(text, from, at) - from : written)
      } else words++
    } else if (kind & BLANK) {
      if (to > first && out[to - 1] !== SPACE) out[to++] = SPACE
      at++
    } else if (byte === EQUALS) {
      const keyEnd = at > start && text[at - 1] === SPACE ? at - 1 : at
      const keyed = keyEnd > start && KINDS[text[keyEnd - 1]] & (WORD | CLOSER | QUOTE)
      out[to++] = byte
      if (++at < end && (text[at] === EQUALS || text[at] === GREATER)) continue
      if (!keyed) continue
      if (holdsMessage(text, start, keyEnd)) {
        if (at < end && KINDS[text[at]] & QUOTE) {
          kept = closingQuote(text, at, end)
          out[to++] = text[at++]
        }
        continue
      }
      let value = at
      while (value < end && text[value] === SPACE) value++
      if (value === at || !isKey(text, value, end)) {
        if (keyEnd < at - 1) out[to++] = SPACE
        at = endOfValue(text, value, end)
      }
      out[to++] = MARKER
    } else if (kind & QUOTE && at !== kept && (at === start || !(KINDS[text[at - 1]] & (LETTER | DIGIT)))) {
      const closing = closingQuote(text, at, end)
      const isName = closing + 1 < end && text[closing + 1] === COLON && beginsMember(text, start, at)
      const isText =
        (at === start && closing === end - 1) || holdsMessage(text, start, at - 2) || isCommand(text, at + 1, closing)
      out[to++] = byte
      at++
      if (closing < 0) continue
      if (isName || isText) kept = closing
      else {
        out[to++] = MARKER
        out[to++] = text[closing]
        at = closing + 1
      }
    } else if (byte >= 0xe0) {
      do out[to++] = text[at++]
      while (at < end && text[at] >= 0x80 && text[at] < 0xf8)
    } else {
      out[to++] = byte
      at++
    }
  }
  return to > first && out[to - 1] === SPACE ? to - 1 : to
}
