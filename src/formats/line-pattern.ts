import { unescapeQuoted } from './escapes.ts'
import type { Format, Match, Reading } from './format.ts'
import type { Labels } from './record.ts'
import { anyBut, only, type Shape, type Slot } from './shape.ts'

/**
 * A line with a fixed layout: text, values written `<label:kind>`, and lists of alternatives, of which the first that
 * fits is taken. A value with no label is passed over, and values in a row with one label are one value.
 *
 * | kind | holds |
 * |---|---|
 * | none | a word, which also ends at the text after it |
 * | `text` | anything up to the text after it, or nothing; before a quote, escapes too |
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

function valueOfKind(label: string | undefined, kind: string, next: string): Value {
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
    const value = valueOfKind(label || undefined, kind, parts[i + 1][0] ?? '')
    value.slot.continues = label !== '' && label === before
    before = label
    return value
  })
}

class CompiledPattern {
  readonly expression: RegExp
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

  labelsOf(found: RegExpExecArray): Labels {
    const labels: Labels = new Map()
    for (const { group, label, quoted } of this.values) {
      const value = found[group]
      if (value !== undefined) labels.set(label, quoted ? unescapeQuoted(value) : value)
    }
    return labels
  }

  shapeOf(found: RegExpExecArray): Shape | undefined {
    const pieces = this.choices.flatMap(({ group, pieces }) => (found[group] === undefined ? [] : pieces))
    if (pieces.some((piece) => typeof piece !== 'string' && piece.slow)) return undefined
    return pieces.map((piece) => (typeof piece === 'string' ? piece : piece.slot))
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
      const found = line.includes(has) ? compile().expression.exec(line) : null
      return found ? { kind: 'match', labels: compile().labelsOf(found), dialect, entry } : undefined
    },
    shape: (line) => compile().shapeOf(compile().expression.exec(line) as RegExpExecArray),
  }
}
