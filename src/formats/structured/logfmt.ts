import { indexOfUnescaped, unescapeQuoted } from '../escapes.ts'
import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut, type Member, type Shape } from '../shape.ts'
import { type Dialect, usualFields } from '../vocabulary.ts'
import { matchOf } from './dialects.ts'
import { ENTRY_KEYS } from './members.ts'
import { guardOfKey, PLAIN } from './product.ts'

const FIRST_KEY = /^[A-Za-z_@][\w.@/-]{0,127}=/
const KEY = /[^\s"=]{1,128}=/y

type Visitor = (key: string, value: string, quoted: boolean) => void

/** Visits each pair, and returns where the pairs stop. A word with no `=` after the first pair is a key with no value. */
function eachPair(line: string, visit: Visitor): number {
  let at = 0
  while (at < line.length) {
    KEY.lastIndex = at
    const from = KEY.test(line) ? KEY.lastIndex : -1
    const quoted = line[from] === '"'
    const stop = quoted ? indexOfUnescaped(line, '"', from + 1) : line.indexOf(' ', at)
    if (quoted && stop < 0) return at
    const end = stop < 0 ? line.length : stop
    if (from >= 0) visit(line.slice(at, from - 1), line.slice(quoted ? from + 1 : from, end), quoted)
    else if (at > 0 && /^[\w.-]{1,64}$/.test(line.slice(at, end))) visit(line.slice(at, end), '', false)
    else return at
    for (at = quoted ? end + 1 : end; line[at] === ' '; ) at++
  }
  return line.length
}

const CLOSING: Record<string, string> = { '"': '"', "'": "'", '{': '}' }
const NEXT_KEY = / (?=[A-Za-z_@][\w.@/-]{0,127}=(?!>))/

/**
 * Reads pairs whose writer quotes nothing, or escapes nothing: lograge's `time=2024-03-03 10:00:00 +0900`, or Heroku's
 * `path="/?q="a""`. A value runs up to the next key. Undefined if a quote is left open, or a key comes twice.
 */
function readLoosely(line: string): Labels | undefined {
  const labels: Labels = new Map()
  const pairs = line.split(NEXT_KEY)
  for (let i = 0; i < pairs.length; i++) {
    const key = pairs[i].slice(0, pairs[i].indexOf('='))
    const parts = [pairs[i].slice(key.length + 1)]
    const close = CLOSING[parts[0][0]]
    while (close && !pairs[i].trimEnd().endsWith(close)) {
      if (++i === pairs.length) return undefined
      parts.push(pairs[i])
    }
    if (labels.has(key)) return undefined
    const value = parts.join(' ').trimEnd()
    if (value === '"') return undefined
    labels.set(key, close && close !== '}' ? value.slice(1, -1) : value)
  }
  return labels
}

/** A line's pairs, and where they stop. They are `regular` if the fast path could read them too. */
function readPairs(line: string): { labels: Labels; end: number; regular: boolean } {
  const labels: Labels = new Map()
  const end = eachPair(line, (key, value, quoted) => labels.set(key, quoted ? unquote(value) : value))
  const loose = end < line.length && line.includes('method=') ? readLoosely(line) : undefined
  if (loose) return { labels: loose, end: line.length, regular: false }
  // The example in Echo's manual, which many copy, has commas between its pairs.
  const commas = (labels.get('method') as string | undefined)?.endsWith(',')
  if (commas) for (const [key, value] of labels) labels.set(key, (value as string).replace(/,$/, ''))
  return { labels, end, regular: !commas }
}

function unquote(value: string): string {
  if (!value.includes('\\')) return value
  try {
    return JSON.parse(`"${value}"`) as string
  } catch {
    return unescapeQuoted(value)
  }
}

const entryDialects = new Map<Dialect, Dialect>()

/** In an application's entry, `path` is more often a file than a request. */
function entryDialect(dialect: Dialect): Dialect {
  if (!entryDialects.has(dialect))
    entryDialects.set(dialect, { ...dialect, usualFor: ['time', 'duration'], instead: [], textual: true })
  return entryDialects.get(dialect) as Dialect
}

export const logfmt: Format = {
  name: 'logfmt',
  about: '`key=value` pairs, with the same labels and writers as JSON',
  starts: /[A-Za-z_@]/,
  read(line: string): Reading {
    if (!FIRST_KEY.test(line)) return undefined
    const { labels, end } = readPairs(line)
    const fields = new Set<string>()
    for (const key of labels.keys()) for (const field of usualFields(key)) fields.add(field)
    const isEntry = ENTRY_KEYS.some((key) => labels.has(key))
    const answered = fields.has('path') && (fields.has('method') || fields.has('status'))
    const isRequest = answered || (!isEntry && fields.has('time'))
    if (labels.size < 2 || !(isRequest || isEntry)) return undefined
    if (end < line.length) return miss(end, 'expected key=value')
    const match = matchOf(labels, PLAIN)
    // In text, slog writes a duration with its unit, so a bare number is not its nanoseconds.
    if (match.name === 'slog') Object.assign(match, { name: undefined, dialect: PLAIN })
    if (!isRequest) match.dialect = entryDialect(match.dialect ?? PLAIN)
    return match
  },
  shape(line: string): Shape | undefined {
    if (!readPairs(line).regular) return undefined
    const shape: Shape = []
    eachPair(line, (label, value, quoted) => {
      const quote = quoted ? '"' : ''
      const excluded = (quoted ? '"\\' : ' "') + (label === 'method' ? ',' : '')
      const slot = { label, charset: anyBut(excluded), guard: guardOfKey(label, value) }
      shape.push(`${shape.length > 0 ? ' ' : ''}${label}=${quote}`, slot, quote)
    })
    return shape
  },
  syntax: {
    pairs: true,
    // Any key may come first in some line.
    nameIn: (written) => (FIRST_KEY.test(written) ? written.slice(0, -1) : undefined),
    membersOf(line: string): Member[] | undefined {
      if (!readPairs(line).regular) return undefined
      const members: Member[] = []
      eachPair(line, (label, value) => members.push({ label, kind: 'string', value: unquote(value) }))
      return members
    },
  },
}
