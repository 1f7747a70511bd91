import { unescapeQuoted } from './escapes.ts'
import type { Format, Match, Reading } from './format.ts'
import type { Labels } from './record.ts'
import { anyBut, only, type Shape, type Slot, SPACES } from './shape.ts'

/**
 * A line with a fixed layout: text, values written `<label:kind>`, and lists of alternatives, of which the first that
 * fits is taken. A value with no label is passed over, and values in a row with one label are one value.
 *
 * | kind | holds |
 * |---|---|
 * | none | a word, which also ends at the text after it |
 * | `text` | anything up to the text after it, or nothing; before a quote, escapes too |
 * | `raw` | anything in quotes, from a writer that does not escape them: it ends at the quote that the next part follows |
 * | `slow` | nothing; it keeps lines from the fast path, for an alternative that would also fit those of an earlier one |
 * | `rest` | the rest of the line; as `other`, such lines are kept from the fast path |
 * | `n`, `pad` | digits; spaces |
 * | `[...]` | characters of that class; with `?` after it, perhaps none |
 *
 * A value may not hold the character that ends it, so matching takes linear time and the kernel gets the same values.
 */
export type LinePattern = (string | string[])[]

/** Alternatives for the end of a line to which versions and settings add more. */
export const MORE = ['', ' <:rest>']

interface Value {
  slot: Slot
  source: string
  quoted?: boolean
  slow?: boolean
}

type Piece = string | Value

const CLASSES: Record<string, string> = { n: '[\\d]', pad: '[ ]' }
const literal = (text: string): string => text.replace(/[^\w ]/g, '\\$&')

/** `after` is the text that follows the value, and `ahead` the kind of the value after that. */
function valueOfKind(label: string | undefined, kind: string, after: string, ahead: string): Value {
  const next = after[0] ?? ''
  if (kind === 'slow') return { slot: { charset: anyBut('') }, source: '', slow: true }
  if (kind === 'raw') {
    const sequel = after.length > 1 ? literal(after.slice(1)) + (ahead === 'n' ? '\\d' : '') : ' |$'
    return { slot: { label, charset: anyBut('"\\') }, source: `[^"]*(?:"(?!${sequel})[^"]*)*` }
  }
  if (kind === 'rest' || kind === 'other') {
    return { slot: { label, charset: anyBut('') }, source: '[^]*', slow: kind === 'other' }
  }
  if (kind === 'text') {
    const slot = { label, charset: anyBut(`${next}"\\`) }
    if (next !== '"' && next !== '') return { slot, source: `[^${literal(next)}]*` }
    return { slot, source: '[^"\\\\]*(?:\\\\.[^"\\\\]*)*', quoted: true }
  }
  if (!kind) return { slot: { label, charset: anyBut(` "${next}`), nonEmpty: true }, source: `[^ "${literal(next)}]+` }
  const nonEmpty = !kind.endsWith('?')
  const characters = CLASSES[kind] ?? kind.replace(/\?$/, '')
  return {
    slot: { label, charset: only(new RegExp(characters)), nonEmpty },
    source: characters + (nonEmpty ? '+' : '*'),
  }
}

function piecesOf(text: string): Piece[] {
  const parts = text.split(/<([\w.]*(?::[^>]+)?)>/)
  let before: string | undefined
  return parts.map((part, i) => {
    if (i % 2 === 0) return part
    const [, label, kind] = /^([^:]*):?(.*)$/.exec(part) as RegExpExecArray
    const value = valueOfKind(label || undefined, kind, parts[i + 1], parts[i + 2]?.split(':')[1] ?? '')
    value.slot.continues = label !== '' && label === before
    before = label
    return value
  })
}

class CompiledPattern {
  private readonly expression: RegExp
  private readonly values: { group: number; label: string; quoted?: boolean }[] = []
  /** Each alternative, with an empty group that shows whether it was taken. */
  private readonly choices: { group: number; pieces: Piece[] }[] = []
  private groups = 0

  constructor(pattern: LinePattern) {
    const parts = pattern.map(
      (part) =>
        `(?:${[part]
          .flat()
          .map((text) => this.sourceOf(text))
          .join('|')})`,
    )
    this.expression = new RegExp(`^${parts.join('')}$`)
  }

  /** Spaces at the end of a line are passed over, unless a value takes them. */
  match(line: string): RegExpExecArray | null {
    return this.expression.exec(line) ?? (line.endsWith(' ') ? this.expression.exec(line.trimEnd()) : null)
  }

  labelsOf(found: RegExpExecArray): Labels {
    const labels: Labels = new Map()
    for (const { group, label, quoted } of this.values) {
      const value = found[group]
      if (value !== undefined) labels.set(label, quoted ? unescapeQuoted(value) : value)
    }
    return labels
  }

  shapeOf(line: string): Shape | undefined {
    const found = this.match(line) as RegExpExecArray
    const pieces = this.choices.flatMap(({ group, pieces }) => (found[group] === undefined ? [] : pieces))
    if (pieces.some((piece) => typeof piece !== 'string' && piece.slow)) return undefined
    const shape = pieces.map((piece) => (typeof piece === 'string' ? piece : piece.slot))
    return found[0].length < line.length ? [...shape, SPACES] : shape
  }

  private sourceOf(text: string): string {
    const pieces = piecesOf(text)
    this.choices.push({ group: ++this.groups, pieces })
    const sources = pieces.map((piece, i) => {
      if (typeof piece === 'string') return literal(piece)
      const { slot, source, quoted } = piece
      if (!slot.label) return source
      if (!slot.continues) this.values.push({ group: ++this.groups, label: slot.label, quoted })
      return `${slot.continues ? '' : '('}${source}${(pieces[i + 2] as Value | undefined)?.slot.continues ? '' : ')'}`
    })
    return `()${sources.join('')}`
  }
}

interface Declaration extends Pick<Format, 'name' | 'about' | 'starts'>, Pick<Match, 'dialect' | 'entry'> {
  /** Text that every line of the format has. Looking for it spares other lines the pattern. */
  has: string
  pattern: LinePattern
}

/** The format of the lines that fit a pattern. It is compiled when a line first comes near. */
export function patterned({ name, about, starts, has, pattern, dialect, entry }: Declaration): Format {
  let compiled: CompiledPattern | undefined
  const compile = (): CompiledPattern => (compiled ??= new CompiledPattern(pattern))
  return {
    name,
    about,
    starts,
    read(line: string): Reading {
      const found = line.includes(has) ? compile().match(line) : null
      return found ? { kind: 'match', labels: compile().labelsOf(found), dialect, entry } : undefined
    },
    shape: (line) => compile().shapeOf(line),
  }
}
