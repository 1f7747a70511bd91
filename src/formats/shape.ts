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

/** A value: the longest run of bytes from a set. */
export interface Slot {
  /** A slot with no label is passed over. */
  label?: string
  /** One value runs from the slot before, which has the same label, to this one. */
  continues?: boolean
  charset: Charset
  nonEmpty?: boolean
  /** A further test of the text. Its answers are remembered, so it suits values that repeat. */
  guard?: (text: string) => boolean
  /** A JSON number, `true`, `false` or `null`: the label's value is the parsed text. */
  jsonScalar?: boolean
  /** The run may also hold `\u0026`, `\u003c` and `\u003e`, which is how Go writes `&`, `<` and `>` in JSON. */
  escapes?: boolean
  /** For an envelope's payload: how the inner line's shape is written here. */
  embed?: (inner: Shape) => Shape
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

/** Times that are spelled as this one, and in the same zone. The text must begin with a number or a name. */
export function shapeTime(text: string, label: string): Shape {
  const zone = /(?<=:\d\d(?:[.,]\d+)?) ?(?:[A-Z]+|[+-][\d:]+)$/.exec(text)?.[0] ?? ''
  const runs = text.slice(0, text.length - zone.length).match(/\d+|[A-Z][a-z]{2}|./g) ?? []
  const shape = runs.map((run, i): Shape[number] => {
    const names = NAME_LISTS.find((list) => list.includes(run))
    if (names) return { label, continues: i > 0, charset: only(/[A-Za-z]/), guard: (name) => names.includes(name) }
    return /\d/.test(run) ? { ...DIGITS, label, continues: i > 0 } : run
  })
  // An empty slot brings the zone into the label's value.
  return zone ? [...shape, zone, { label, continues: true, charset: { ascii: '', beyondAscii: false } }] : shape
}
