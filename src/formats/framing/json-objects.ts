import { indexOfUnescaped } from '../escapes.ts'

/** An object that has begun and not ended. `state` is its open brackets, then the last mark or `v` for a value. */
export interface OpenObject {
  text: string
  state: string
}

export interface Objects {
  /** The text of each object that ended. */
  items: string[]
  open?: OpenObject
  /** The line cannot be JSON from here on. */
  broken: boolean
}

const DEEPEST = 256

/** Whether a value may begin after this mark, inside this bracket. */
const expectsValue = (last: string, inside: string | undefined): boolean =>
  last === ':' || last === '[' || (last === ',' && inside === '[')

/**
 * Cuts the outermost objects out of a line, going on with one that earlier lines began. Between objects it passes over
 * commas and the brackets of an array, so an array of any length is read an object at a time.
 */
export function splitObjects(line: string, before?: OpenObject): Objects {
  const items: string[] = []
  let brackets = before?.state.slice(0, -1) ?? ''
  let last = before?.state.at(-1) ?? ''
  let head = before ? `${before.text}\n` : ''
  let start = 0
  for (let at = 0; at < line.length; at++) {
    const mark = line[at]
    if (mark <= ' ' || (brackets === '' && '[],'.includes(mark))) continue
    if (brackets === '' && mark !== '{') return { items, broken: true }
    if (mark === '{' || mark === '[') {
      if (brackets === '') start = at
      else if (!expectsValue(last, brackets.at(-1)) || brackets.length > DEEPEST) return { items, broken: true }
      brackets += mark
    } else if (mark === '}' || mark === ']') {
      brackets = brackets.slice(0, -1)
      if (brackets === '') {
        items.push(head + line.slice(start, at + 1))
        head = ''
      }
    } else if (mark === '"') {
      at = indexOfUnescaped(line, '"', at + 1)
      if (at < 0) return { items, open: { text: head + line.slice(start), state: '' }, broken: items.length === 0 }
    } else if (mark === ':' ? last !== '"' : mark !== ',' && !/[\w.+-]/.test(mark)) return { items, broken: true }
    last = '{[,:"'.includes(mark) ? mark : 'v'
  }
  return {
    items,
    open: brackets ? { text: head + line.slice(start), state: brackets + last } : undefined,
    broken: false,
  }
}

/** How indented JSON begins. A compact line that was cut short does not, so it never swallows the lines after it. */
const INDENTED = /^\s{0,200}(?:[[,]\s{0,200})?\{(?:\s*$|\s{1,200}".*[,[{]\s?$|"\w+": ?\[\{?$)/
/** Azure breaks its list of records after one of them. */
const OPEN_RECORDS = /^\s{0,200}\{ ?"[rR]ecords": ?\[ ?\{.*(?:\},|(?<!\] ?)\}) ?$/
export const beginsSpread = (line: string): boolean => INDENTED.test(line) || OPEN_RECORDS.test(line)
/** A line with nothing but the brackets or the comma of an array. */
export const ARRAY_MARKS = /^\s{0,200}(?:\[\]?|\],?|,)\s*$/
