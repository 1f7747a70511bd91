// The command lines that a report suggests. The page builds some of them too, so this file needs nothing of Node.
import type { Scalar } from '../../engine/aggregate/result.ts'

/** What every suggested command repeats of the report's own. */
export interface Scope {
  /** The files or the topic, and the flags that say how to read them, as shell words. */
  input: string[]
  /** `--since`, `--until` and `--no-bots`, likewise. */
  filters: string[]
  where?: string
}

const CONTROLS = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu

/** A text as one word of a shell, in which nothing is expanded and no control character stands as itself. */
export function shellWord(text: string): string {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text)) return text
  if (text.search(CONTROLS) >= 0) {
    const bytes = (one: string): string =>
      [...new TextEncoder().encode(one)].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('')
    return `$'${text.replace(/[\\']/g, '\\$&').replace(CONTROLS, bytes)}'`
  }
  return text.includes("'") && !/["$`\\]|!(?!=)/.test(text) ? `"${text}"` : `'${text.replaceAll("'", "'\\''")}'`
}

/** A flag with its value, or nothing if it has none. A line is never broken between the two. */
export function flag(name: string, value: string | undefined): string[] {
  return value === undefined ? [] : [`${name} ${shellWord(value)}`]
}

function nameText(field: string): string {
  return /^[\w.@-]+$/.test(field) && !/^(?:and|or|not|in)$/i.test(field) ? field : `'${field.replaceAll("'", "\\'")}'`
}

export const presentText = (field: string): string => `${nameText(field)} != ''`

/** Whether `=` would select other values too, or refuse this one. */
function needsPattern(field: string, value: Scalar): boolean {
  // Levels are compared by severity, whatever their spelling.
  if (field === 'level') return true
  if (typeof value !== 'string') return false
  if (['status', 'size', 'duration'].includes(field)) return true
  // The text 007 equals the number 7.
  if (!Number.isNaN(Number(value)) && String(Number(value)) !== value) return true
  // A range of addresses stands for all that are in it, and a quoted value has no way to hold every backslash.
  return (field !== 'ip.subnet' && /^[\da-f]*[.:][\da-f.:]*[/*]/i.test(value)) || value.includes('\\')
}

/** The `--where` expression that a field has a certain value, and no other. */
export function equalsText(field: string, value: Scalar): string {
  const text = String(value ?? '')
  const name = nameText(field)
  if (needsPattern(field, value))
    return `${name} ~ "^${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('"', '\\x22')}$"`
  // Without quotes, 7 would select the text 007 too. No status is spelled so.
  return field === 'status' ? `${name} = ${text}` : `${name} = '${text.replaceAll("'", "\\'")}'`
}

export function allOf(...conditions: (string | undefined)[]): string | undefined {
  const given = conditions.filter((one) => one !== undefined)
  return given.length > 1 ? given.map((one) => (/\bor\b|\|\|/i.test(one) ? `(${one})` : one)).join(' and ') : given[0]
}

/** The parts of a command line, which spaces join. */
export function commandOf(name: string, scope: Scope, flags: string[], where?: string): string[] {
  return [
    `logstream ${name}`,
    ...scope.input,
    ...flags,
    ...flag('--where', allOf(scope.where, where)),
    ...scope.filters,
  ]
}
