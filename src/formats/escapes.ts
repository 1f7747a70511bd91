import { isUtf8 } from 'node:buffer'
import { guessText } from './decode.ts'

/** Undoes `\xNN`, which nginx and Apache write for quotes and for every byte beyond ASCII. */
export function unescapeBytes(text: string): string {
  if (!text.includes('\\x')) return text
  const bytes = Buffer.from(
    Buffer.from(text)
      .toString('latin1')
      .replace(/\\x([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  )
  return isUtf8(bytes) ? bytes.toString() : guessText(bytes).text
}

/** Undoes the escapes of a quoted value: `\xNN`, and Apache's `\"` and `\\`. */
export function unescapeQuoted(text: string): string {
  if (!text.includes('\\')) return text
  return unescapeBytes(text.replace(/\\(["\\])/g, (_, character: string) => (character === '"' ? '"' : '\\x5c')))
}

const COLOUR = /\x1b\[[\d;]{0,32}m/g

export const withoutColours = (text: string): string => (text.includes('\x1b') ? text.replace(COLOUR, '') : text)

/** Whether the character at `index` follows an odd number of backslashes. */
export function isEscaped(text: string, index: number): boolean {
  let start = index
  while (text[start - 1] === '\\') start--
  return (index - start) % 2 === 1
}

/** The index of the first unescaped `mark` at or after `from`, or -1. */
export function indexOfUnescaped(text: string, mark: string, from: number): number {
  let at = text.indexOf(mark, from)
  while (at >= 0 && isEscaped(text, at)) at = text.indexOf(mark, at + 1)
  return at
}
