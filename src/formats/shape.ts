/** Which bytes a value may hold. Control characters are in no set. */
export interface Charset {
  ascii: string
  beyondAscii: boolean
}

const PRINTABLE = String.fromCharCode(...Array.from({ length: 96 }, (_, i) => 32 + i))

export function without(charset: Charset, excluded: string): Charset {
  let { ascii } = charset
  for (let i = 0; i < excluded.length; i++) ascii = ascii.replace(excluded[i], '')
  return { ...charset, ascii }
}

export function anyBut(excluded: string): Charset {
  return without({ ascii: PRINTABLE, beyondAscii: true }, excluded)
}

export function only(pattern: RegExp): Charset {
  return { ascii: [...PRINTABLE].filter((character) => pattern.test(character)).join(''), beyondAscii: false }
}

/** A value in a JSON object or among `key=value` pairs. An object's own members follow it, under dotted labels. */
export interface Member {
  label: string
  /** HTTP headers are often logged as arrays of one string. */
  kind: 'string' | 'scalar' | 'one string' | 'array' | 'object'
  value: unknown
}

/** How a format writes members. */
export interface Syntax {
  /** `key=value`, and not JSON. */
  pairs: boolean
  /** The name of a key that is written so, with its `:` or `=`; undefined leaves the line to the plain parser. */
  nameIn(written: string): string | undefined
  /** Undefined if the line is more than its members tell. */
  membersOf(line: string): Member[] | undefined
}

/** A value: the longest run of bytes from a set, unless it has `members`, is a `member` or `enters` one. */
export interface Slot {
  /** A slot with no label is passed over. */
  label?: string
  /** One value runs from the slot before, which has the same label, to this one. */
  continues?: boolean
  charset: Charset
  nonEmpty?: boolean
  /** A further test of the text. Its answers are remembered, so it suits values that repeat. */
  guard?: (text: string) => boolean
  /** Text that the `guard` need not see; kernel/assembly/prose.ts defines both kinds. */
  prose?: 'words' | 'sentence'
  /** What `guard` or `zonedAs` holds the text to, where that is taken from the sample. */
  fixedAs?: string
  /** The text is a time in the same zone as this one. */
  zonedAs?: string
  /** JSON other than a string: the label's value is the parsed text. */
  json?: boolean
  /** The label's value is the sum of the seconds in its text, which spaces part. */
  sums?: boolean
  /** The run may also hold `\u0026`, `\u003c` and `\u003e`, which is how Go writes `&`, `<` and `>` in JSON. */
  escapes?: boolean
  /** For an envelope's payload: how the inner line's shape, and the newline after that, are written here. */
  embed?: (inner: Shape, newline: string) => Shape
  /** A whole object, or all the pairs, in any order. The keys that matter are those of the sample, which has `all`. */
  members?: { syntax: Syntax; all: Member[] }
  /** It is one of the `members` of its layer, and has no place of its own in the shape. */
  member?: Member['kind']
  /** The line ends here, and the shape goes on in the unescaped text of a member. */
  enters?: { label: string; newline: boolean }
  /** How many envelopes its layer is in. */
  depth?: number
}

/** A line as fixed text and slots in turn. */
export type Shape = (string | Slot)[]

export const DIGITS: Slot = { charset: only(/\d/), nonEmpty: true }
export const SPACES: Slot = { charset: only(/ /), nonEmpty: true }
export const MONTHS = 'Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec'
export const WEEKDAYS = 'Mon|Tue|Wed|Thu|Fri|Sat|Sun'

/** An envelope's payload, where it is the rest of the line. */
export const PAYLOAD: Slot = { label: 'message', charset: anyBut(''), embed: (inner) => inner }

const NAME_LISTS = [MONTHS, WEEKDAYS].map((names) => names.split('|'))

/** The zone at the end of a time, as it is written. */
export const zoneIn = (text: string): string => /(?<=:\d\d(?:[.,]\d+)?) ?(?:[A-Z]+|[+-][\d:]+)$/.exec(text)?.[0] ?? ''

/** Times that are spelled as this one, and in the same zone. The text must begin with a number or a name. */
export function shapeTime(text: string, label: string): Shape {
  const zone = zoneIn(text)
  const runs = text.slice(0, text.length - zone.length).match(/\d+|[A-Z][a-z]{2}|./g) ?? []
  const shape = runs.map((run, i): Shape[number] => {
    const names = NAME_LISTS.find((list) => list.includes(run))
    if (names) return { label, continues: i > 0, charset: only(/[A-Za-z]/), guard: (name) => names.includes(name) }
    return /\d/.test(run) ? { ...DIGITS, label, continues: i > 0 } : run
  })
  // An empty slot brings the zone into the label's value.
  return zone ? [...shape, zone, { label, continues: true, charset: { ascii: '', beyondAscii: false } }] : shape
}
