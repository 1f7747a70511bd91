import { mayBeRounded, parseExact } from '../../base/text/exact-json.ts'
import { BATCH_KEYS, batchOf } from '../envelopes/batches.ts'
import { envelopeOf, isObject, PAYLOAD_KEYS } from '../envelopes/shippers.ts'
import { indexOfUnescaped, unescapeQuoted } from '../escapes.ts'
import { type Batch, type Format, miss, type Reading } from '../format.ts'
import { splitObjects } from '../framing/json-objects.ts'
import type { Labels } from '../record.ts'
import { anyBut, type Member, only, type Shape, without } from '../shape.ts'
import { matchOf, withTests } from './dialects.ts'
import { guardOfKey, PLAIN } from './product.ts'

const DEEPEST = 200
const LONGEST_LABEL = 1024
const STRING = anyBut('"\\')
const SCALAR = only(/[\w.+-]/)
const NO_NUMBER = /^( ?: {0,8})(?:-|NaN|-?Infinity)?(?= ?[,}])/
// nginx's status 000, and its list of the upstreams that it tried.
const ODD_NUMBER = /^( ?: {0,8})(0\d{1,8}|[\d.-]{1,20}(?:(?:, | : )[\d.-]{1,20}){1,64})(?= ?[,}])/

const valuesOf = (value: object): unknown[] => (Array.isArray(value) ? value : Object.values(value))

function isShallow(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return depth < DEEPEST && valuesOf(value).every((item) => isShallow(item, depth + 1))
}

function hasRounded(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? valuesOf(value).some(hasRounded) : mayBeRounded(value)
}

const MOST_NAMES = 10_000
let nameCount = 0

/** A dotted name. Names are kept, since a new string must be hashed again for every look-up. */
interface Name {
  label: string
  /** What comes before the keys of an object under this name. */
  prefix: string
  children?: Map<string, Name>
}

const ROOT: Name = { label: '', prefix: '' }

function childOf(parent: Name, key: string): Name {
  let name = parent.children?.get(key)
  if (!name) {
    const label = parent.prefix + key
    name = { label, prefix: `${label}.` }
    if (label.length < 200 && nameCount++ < MOST_NAMES) {
      parent.children ??= new Map()
      parent.children.set(key, name)
    }
  }
  return name
}

/** Adds an object's values under dotted names. False means that it is past the limits. */
function flatten(object: object, parent: Name, labels: Labels, depth: number): boolean {
  if (depth >= DEEPEST || parent.prefix.length > LONGEST_LABEL) return false
  for (const key in object) {
    const value = (object as Record<string, unknown>)[key]
    if (isObject(value)) {
      if (!flatten(value, childOf(parent, key), labels, depth + 1)) return false
    } else if (isShallow(value, depth + 1)) labels.set(depth === 0 ? key : childOf(parent, key).label, value)
    else return false
  }
  return true
}

/** Calls `visit` with each string and the text before it, and returns the text after the last. */
function eachString(line: string, visit: (before: string, body: string) => void): string {
  let at = 0
  for (let open = line.indexOf('"'); open >= 0; open = line.indexOf('"', at)) {
    const close = indexOfUnescaped(line, '"', open + 1)
    if (close < 0) break
    visit(line.slice(at, open), line.slice(open + 1, close))
    at = close + 1
  }
  return line.slice(at)
}

/** Mends what a hand-written format gives: `\xNN` in strings, a spare comma, and unquoted values that are no number. */
function mend(line: string): string {
  const fill = (text: string): string =>
    text
      .replace(NO_NUMBER, '$1null')
      .replace(ODD_NUMBER, '$1"$2"')
      .replace(/, {0,8}}/g, '}')
  let mended = ''
  const rest = eachString(line, (before, body) => {
    mended += fill(before) + (body.includes('\\x') ? JSON.stringify(unescapeQuoted(body)) : `"${body}"`)
  })
  return mended + fill(rest).replace(/}, {0,8}$/, '}')
}

function attempt(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    return error
  }
}

function embed(inner: Shape, escapes: boolean): Shape {
  return inner.map((piece) => {
    if (typeof piece === 'string') return JSON.stringify(piece).slice(1, -1)
    const { embed: within, charset, guard, continues } = piece
    return {
      ...piece,
      charset: without(charset, '"\\'),
      escapes: escapes && !guard && !continues && [...'&<>'].every((character) => charset.ascii.includes(character)),
      embed: within && ((shape, newline) => embed(within(shape, newline), escapes)),
    }
  })
}

function shape(line: string): Shape | undefined {
  const pieces: Shape = []
  const parents: string[] = []
  const keys = new Set<string>()
  let key = ''
  let plain = true
  // Only lines that need it pay for it.
  const escapes = /\\u00(?:26|3c|3e)/.test(line)
  const label = (): string => [...parents.slice(1), key].join('.')
  const between = (text: string): void => {
    for (const [token] of text.matchAll(/[\w.+-]+|./gs)) {
      if (token === '{') parents.push(key)
      if (token === '}') parents.pop()
      if (token === '[') plain = false
      pieces.push(/[\w-]/.test(token) ? { label: label(), charset: SCALAR, json: true } : token)
    }
  }
  const rest = eachString(line, (before, body) => {
    between(before)
    if (before.trim() === ':') {
      const guard = guardOfKey(label(), body)
      pieces.push(
        '"',
        {
          label: label(),
          charset: STRING,
          guard,
          escapes: escapes && !guard,
          embed: (inner, newline) => embed([...inner, newline], escapes),
        },
        '"',
      )
      return
    }
    key = body
    if (body.includes('\\') || keys.has(label())) plain = false
    keys.add(label())
    pieces.push(`"${body}"`)
  })
  between(rest)
  const parsed = attempt(line)
  return plain && !(parsed instanceof Error) ? withTests(pieces, membersIn(parsed as object, '')) : undefined
}

function membersIn(object: object, prefix: string): Member[] {
  return Object.entries(object).flatMap(([key, value]): Member[] => {
    const label = prefix + key
    if (isObject(value)) return [{ label, kind: 'object', value }, ...membersIn(value, `${label}.`)]
    if (!Array.isArray(value)) return [{ label, kind: typeof value === 'string' ? 'string' : 'scalar', value }]
    return [{ label, kind: value.length === 1 && typeof value[0] === 'string' ? 'one string' : 'array', value }]
  })
}

function membersOf(line: string): Member[] | undefined {
  const parsed = attempt(line)
  if (parsed instanceof Error || !isObject(parsed)) return undefined
  // Whether such a line is a batch depends on the names of all its other keys.
  return BATCH_KEYS.some((key) => Array.isArray(parsed[key])) ? undefined : membersIn(parsed, '')
}

const CARRYING_KEYS = new Set([...BATCH_KEYS, ...PAYLOAD_KEYS])

/** Whether an object has a key under which a batch or an envelope carries other lines. */
function mayCarry(object: object): boolean {
  for (const key in object) if (CARRYING_KEYS.has(key)) return true
  return false
}

function readObject(object: Record<string, unknown>, text: string): Reading {
  const labels: Labels = new Map()
  if (!flatten(object, ROOT, labels, 0)) {
    return miss(1, `nested deeper than ${DEEPEST} levels, or under a name longer than ${LONGEST_LABEL} characters`)
  }
  for (const value of labels.values()) {
    if (typeof value === 'string' || !hasRounded(value)) continue
    object = parseExact(text) as Record<string, unknown>
    flatten(object, ROOT, labels, 0)
    break
  }
  if (!mayCarry(object)) return matchOf(labels, PLAIN)
  const batch = batchOf(object)
  if (batch) return batch
  const match = matchOf(labels, PLAIN)
  match.envelope = envelopeOf(object, labels)
  return match
}

/** The objects of an array, or of a line that has several with nothing between them. */
function readSeveral(line: string): Batch | undefined {
  const { items, open, broken } = splitObjects(line)
  if (items.length === 0 || (items.length === 1 && items[0] === line)) return undefined
  // What is left of a line that was cut short is one more item, which will be malformed.
  if (open) items.push(open.text)
  return broken ? undefined : { kind: 'batch', name: line[0] === '[' ? 'array' : 'sequence', items }
}

export const json: Format = {
  name: 'json',
  about: 'Objects, one or more to a line or indented over several, alone or in an array',
  starts: /[{[,]/,
  read(line: string): Reading {
    if (line[0] !== '{') return /^[[,] ?\{\s*"/.test(line) ? (readSeveral(line) ?? miss(1, 'invalid JSON')) : undefined
    const parsed = attempt(line)
    if (!(parsed instanceof Error)) return readObject(parsed as Record<string, unknown>, line)
    const text = mend(line)
    const mended = attempt(text)
    if (!(mended instanceof Error)) return readObject(mended as Record<string, unknown>, text)
    const column = Number(/position (\d+)/.exec(parsed.message)?.[1] ?? line.length)
    return readSeveral(line) ?? miss(column, column < line.length ? 'invalid JSON' : 'invalid or cut-off JSON')
  },
  shape,
  syntax: { pairs: false, nameIn: (written) => (written.includes('\\') ? undefined : written.slice(1, -2)), membersOf },
}
