import { isEscaped } from '../escapes.ts'
import { continuesList } from '../template.ts'

/** One of the values of a line that spaces part. `open` and `close` are its quotes or brackets. */
export interface Token {
  key?: string
  open: string
  value: string
  close: string
  /** No space parts it from the quote before it. */
  glued: boolean
}

const KEY = /[A-Za-z_][\w.-]{0,63}=/y
const NUMBER = /(?:[a-z_]{1,32}=)?\d[\d.]{0,20}(?:[mnuµμ]?s)?(?: |$)/y
const MOST_TOKENS = 200

/** Whether a value ends before `at`. A format that lacks a space may put a number right after a quote. */
function endsBefore(text: string, at: number): boolean {
  if (at >= text.length || text[at] === ' ') return true
  NUMBER.lastIndex = at
  return text[at - 1] === '"' && NUMBER.test(text) && !/^\S* [^"]*[^ "=]"/.test(text.slice(at, at + 512))
}

/** Where a value ends: at its closing mark before a space, or, for a line that was cut short, at the end. */
function endOf(text: string, from: number, close: string): number {
  for (let at = text.indexOf(close || ' ', from); at >= 0; at = text.indexOf(close || ' ', at + 1)) {
    if (close ? endsBefore(text, at + 1) && !isEscaped(text, at) : !continuesList(text, at)) return at
  }
  return text.length
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = []
  for (let at = 0; at < text.length && tokens.length < MOST_TOKENS; at++) {
    if (text[at] === ' ') continue
    const glued = at > 0 && text[at - 1] === '"'
    KEY.lastIndex = at
    const key = text[at] !== '"' && KEY.test(text) ? text.slice(at, KEY.lastIndex - 1) : undefined
    if (key) at += key.length + 1
    const close = text[at] === '"' ? '"' : text[at] === '[' ? ']' : ''
    const start = at + close.length
    const end = endOf(text, start, close)
    tokens.push({ key, open: close && text[at], value: text.slice(start, end), close, glued })
    at = end
  }
  return tokens
}
