// Controls, line separators, and the marks that reorder text on screen.
const HIDDEN = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g
const NAMED: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' }

function spell(character: string): string {
  const code = character.charCodeAt(0)
  return NAMED[character] ?? `${code < 256 ? '\\x' : '\\u'}${code.toString(16).padStart(code < 256 ? 2 : 4, '0')}`
}

/** Spells out every character that a terminal would obey instead of show. */
export function visible(text: string): string {
  return text.replace(HIDDEN, spell)
}

/** Text from a log, made safe and short enough for a message. */
export function excerpt(text: string, length = 120): string {
  return text.length > length ? `${visible(text.slice(0, length))}...` : visible(text)
}
