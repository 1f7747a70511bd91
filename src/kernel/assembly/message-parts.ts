// Finds where the parts of a log message end, and what they look like, for signature.ts.

/** A quote or a bracket that is not closed within this many bytes opens nothing. */
const REACH: usize = 1000

export const WORD = 1
export const LETTER = 2
export const DIGIT = 4
export const SLASH = 8
export const AT = 16
export const BLANK = 32
export const QUOTE = 64
const OPENER = 128
const CLOSER = 256
const STOP = 512
const HEX = 1024

export const SPACE: u8 = 0x20
export const COMMA: u8 = 0x2c
export const DOT: u8 = 0x2e
export const COLON: u8 = 0x3a
export const EQUALS: u8 = 0x3d
export const GREATER: u8 = 0x3e
const APOSTROPHE: u8 = 0x27
const BACKSLASH: u8 = 0x5c
const BACKTICK: u8 = 0x60
const BRACE: u8 = 0x7b

const kinds = memory.data(512, 64)

function addRange(first: usize, last: usize, kind: i32): void {
  for (let at = kinds + first * 2; at <= kinds + last * 2; at += 2) store<u16>(at, load<u16>(at) | kind)
}

function addEach(characters: string, kind: i32): void {
  for (let i = 0; i < characters.length; i++) addRange(characters.charCodeAt(i), characters.charCodeAt(i), kind)
}

/** To be called before anything else here. Most runs never need the table, so it is not filled at the start. */
export function listKinds(): void {
  if (load<u16>(kinds) !== 0) return
  addRange(0, 32, BLANK)
  addRange(127, 127, BLANK)
  addRange(0xf8, 0xff, BLANK)
  // Scripts of three or four bytes a character may have no spaces, so they are kept apart from the numbers among them.
  addRange(0x80, 0xdf, WORD | LETTER)
  addRange(65, 90, WORD | LETTER)
  addRange(97, 122, WORD | LETTER)
  addRange(48, 57, WORD | DIGIT | HEX)
  addEach('abcdefABCDEF', HEX)
  addEach('._-+#$%*~', WORD)
  addEach('/\\', WORD | SLASH)
  addEach('@', WORD | AT)
  addEach('"\'`', QUOTE)
  addEach('([{', OPENER)
  addEach(')]}', CLOSER)
  addEach(',;|', STOP)
}

export function kindAt(at: usize): i32 {
  return load<u16>(kinds + (usize(load<u8>(at)) << 1))
}

function isUpper(at: usize): bool {
  return u32(load<u8>(at)) - 65 < 26
}

/** Whether a word with a digit may be a constant, as `ssh2`, `IPv6` and `log4j` are. Other messages will tell. */
export function mayBeConstant(start: usize, end: usize): bool {
  if (!(kindAt(start) & LETTER) || end - start > 40) return false
  let digits = 0
  let hex = HEX
  for (let at = start; at < end; at++) {
    const kind = kindAt(at)
    hex &= kind
    if (kind & DIGIT && (++digits > 2 || !(kindAt(at - 1) & (digits === 1 ? LETTER : DIGIT)))) return false
  }
  return hex === 0
}

/** `and/or` is none. */
export function isPath(start: usize, end: usize): bool {
  let slashes: usize = 0
  for (let at = start; at < end; at++) slashes += usize(load<u8>(at) === 0x2f) + usize(load<u8>(at) === BACKSLASH) * 2
  return end - start > slashes && (slashes > 1 || !(kindAt(start) & LETTER))
}

/** The end of a camelCase name with which a word begins, or its start if there is none. */
export function endOfName(start: usize, end: usize): usize {
  let at = start
  let humps: usize = 0
  for (; at < end && kindAt(at) & LETTER; at++) if (at > start && isUpper(at) && !isUpper(at - 1)) humps++
  return humps > 0 && at - start >= 4 * (humps + 1) ? at : start
}

/** The end of a path or a URL, without the punctuation of the sentence round it. */
export function endOfAddress(at: usize, end: usize): usize {
  while (at < end && !(kindAt(at) & (BLANK | QUOTE | OPENER | CLOSER | STOP)) && load<u8>(at) !== GREATER) at++
  while (load<u8>(at - 1) === DOT || load<u8>(at - 1) === COLON) at--
  return at
}

/** Where the quote at `start` is closed, or 0. */
export function closingQuote(start: usize, end: usize): usize {
  const quote = load<u8>(start)
  for (let at = start + 1, last = min(end, start + REACH); at < last; at++) {
    const byte = load<u8>(at)
    if (byte === BACKSLASH && load<u8>(at, 1) === quote && at + 2 < end) at++
    else if (byte === quote || (quote === BACKTICK && byte === APOSTROPHE)) {
      if (at + 1 === end || !(kindAt(at + 1) & (LETTER | DIGIT))) return at
    }
  }
  return 0
}

/** Whether what is at `at` comes first in braces or after a comma, as a name in JSON does. */
export function beginsMember(start: usize, at: usize): bool {
  if (at > start && load<u8>(at - 1) === SPACE) at--
  return at > start && (load<u8>(at - 1) === BRACE || load<u8>(at - 1) === COMMA)
}

/** Whether quoted text begins as a request or an SQL statement does, with a verb in capitals. */
export function isCommand(start: usize, end: usize): bool {
  let at = start
  while (at < end && isUpper(at)) at++
  return at - start >= 3 && at < end && load<u8>(at) === SPACE
}

/** Whether a key can end here. */
export function endsKey(start: usize, end: usize): bool {
  return end > start && (kindAt(end - 1) & (WORD | CLOSER | QUOTE)) !== 0
}

/** The end of the value of a `key=`. It includes whatever it has in brackets. */
export function endOfValue(start: usize, end: usize): usize {
  if (start < end && kindAt(start) & QUOTE) {
    const closing = closingQuote(start, end)
    if (closing) return closing + 1
  }
  let at = start
  let depth = 0
  let unclosed: usize = 0
  for (; at < end && (depth === 0 || at < start + REACH); at++) {
    const kind = kindAt(at)
    if (!(kind & (OPENER | CLOSER | BLANK | STOP))) continue
    if (kind & OPENER) depth++
    else if (depth === 0) return at
    else if (kind & CLOSER) unclosed = --depth === 0 ? 0 : unclosed
    else if (!unclosed) unclosed = at
  }
  return unclosed ? unclosed : at
}

/** Whether a `key=` begins here. */
export function isKey(at: usize, end: usize): bool {
  while (at < end && kindAt(at) & WORD) at++
  return at < end && load<u8>(at) === EQUALS
}

/** Whether the key that ends here is `msg` or `message`, whose value is the very text to be told apart. */
export function holdsMessage(start: usize, end: usize): bool {
  if (end >= start + 3 && load<u32>(end - 4) >> 8 === 0x67736d) return true
  return end >= start + 7 && load<u64>(end - 8) >> 8 === 0x6567617373656d
}
