import type { Header } from '../formats/format.ts'
import type { Parsed } from '../formats/outcome.ts'
import type { Interpreter } from '../formats/parser.ts'
import { isField, isFreeText } from '../formats/record.ts'
import { dateAndClock, givesWay } from '../formats/resolve.ts'
import { type Shape, type Slot, without } from '../formats/shape.ts'
import { type Cell, fieldOf } from './cells.ts'
import type { Column } from './columns.ts'
import { hoursOf } from './hours.ts'
import type { Op } from './program.ts'

/** Where the cells go, and how a value becomes one. */
export interface Target {
  columns: { column: Column; address: number }[]
  /** Absent when the query needs no time from the record. */
  timeAddress?: number
  /** For the cells of ops that only check. */
  spareAddress: number
  cellOf(column: Column, value: unknown): Cell
}

/** The slots of one label, by label. */
type Places = Map<string, { first: Slot; last: Slot }>

const slotsOf = (shape: Shape): Slot[] => shape.filter((piece) => typeof piece !== 'string')

/** Undefined when a label stands in two places, where the plain parser has rules of its own. */
function placesOf(shape: Shape): Places | undefined {
  const places: Places = new Map()
  const slots = slotsOf(shape)
  for (const [i, slot] of slots.entries()) {
    if (slot.label === undefined) continue
    const place = places.get(slot.label)
    if (place && !(slot.continues && slots[i - 1] === place.last)) return undefined
    places.set(slot.label, { first: place?.first ?? slot, last: slot })
  }
  return places
}

/** The whole line's shape, and each layer's labels in it, innermost first. */
function compose(parsed: Parsed, wanted: Set<string>, header: Header | undefined): [Shape, Places[]] | undefined {
  let shape: Shape | undefined
  for (const [depth, { format, line, match }] of [...parsed.layers.entries()].reverse()) {
    // In an envelope, a slot for "the rest" would stop at the first escaped quote; wanting the agent rules it out.
    const own = format.shape?.(line, depth > 0 ? new Set([...wanted, 'ua']) : wanted, header)
    if (!own || (!shape && match.envelope)) return undefined
    const pieces: Shape = own.map((piece) => (typeof piece === 'string' ? piece : { ...piece, depth }))
    if (shape) {
      const at = pieces.findIndex((piece) => typeof piece !== 'string' && piece.label === match.envelope?.payload)
      const embed = (pieces[at] as Slot | undefined)?.embed
      if (!embed || match.envelope?.piece?.last === false) return undefined
      const newline = /\r?\n$/.exec(String(match.labels.get(match.envelope?.payload as string)))?.[0] ?? ''
      pieces.splice(at, 1, ...embed([...shape, newline]))
    }
    shape = pieces
  }
  const whole = shape ?? []
  const places = parsed.layers.map((_, depth) =>
    placesOf(slotsOf(whole).filter((slot) => (slot as Deep).depth === depth)),
  )
  return places.every((layer) => layer !== undefined) ? [whole, places.reverse()] : undefined
}

const NUMBER_CODES: Op['code'][] = ['integer', 'decimal']

type Deep = Slot & { depth?: number }

const decoded = (slot: Slot, text: string): unknown => (slot.jsonScalar ? (JSON.parse(text) ?? undefined) : text)

function isJsonScalar(text: string): boolean {
  return /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/.test(text)
}

/** The ops for slots whose text must pass a test. One that reads a JSON number has tested it already. */
function checks(shape: Shape, reads: Op[], column: number): Op[] {
  return slotsOf(shape).flatMap((slot): Op[] => {
    if (slot.jsonScalar && reads.some(({ code, first }) => first === slot && NUMBER_CODES.includes(code))) return []
    const guard = slot.jsonScalar ? isJsonScalar : slot.guard
    const read = (text: string): number | undefined => (guard?.(text) ? 0 : undefined)
    return guard
      ? [{ code: slot.jsonScalar ? 'decimal' : 'ask', first: slot, last: slot, column, number: 1, read }]
      : []
  })
}

function timeOp(parsed: Parsed, own: Places, { vocabulary, stamps }: Interpreter, column: number): Op | undefined {
  const { labels } = parsed.record
  const candidates = vocabulary.candidates(labels.keys(), 'time').map(({ label }) => label)
  const pair = candidates.length === 2 ? dateAndClock(candidates) : undefined
  const from = pair && !stamps.read(labels.get(candidates[0])) ? pair : candidates.slice(0, 1)
  const [first, last] = [own.get(from[0])?.first, own.get(from[from.length - 1])?.last]
  if (!first || !last) return undefined
  const sample = from.map((label) => labels.get(label)).join(' ')
  const timeOf = (text: string): number | undefined => stamps.read(decoded(first, text))?.time
  const hours = hoursOf(sample, timeOf)
  return hours ? { code: 'time', first, last, column, ...hours } : { code: 'ask', first, last, column, read: timeOf }
}

function columnOp(column: Column, address: number, places: Places[], { vocabulary }: Interpreter, target: Target): Op {
  const field = fieldOf(column)
  const constant = (value: unknown): Op => ({
    code: 'constant',
    column: address,
    number: Number(target.cellOf(column, value)),
  })
  if (!isField(field)) {
    const place = places.find((layer) => layer.has(field))?.get(field)
    if (!place) return constant(undefined)
    const code = column.kind === 'hash' && !place.first.jsonScalar ? 'text' : 'ask'
    return { code, ...place, column: address, read: (text) => target.cellOf(column, decoded(place.first, text)) }
  }
  const [best, ...others] = vocabulary.candidates(places[0].keys(), field)
  if (!best || column.kind === 'request') return constant(best ? '/' : undefined)
  const { meaning } = best
  const place = places[0].get(best.label) as { first: Slot; last: Slot }
  const read = (text: string): Cell | undefined => {
    if (place.first.jsonScalar && !isJsonScalar(text)) return undefined
    const value = meaning.read(decoded(place.first, text))
    // The kernel takes a number before ` HTTP/` for a whole segment, which it is only where that ends the path.
    if (column.kind === 'mapped' && column.template && String(value).includes(' HTTP/')) return undefined
    return others.length > 0 && givesWay(field, value) ? undefined : target.cellOf(column, value)
  }
  const op: Op = { code: 'ask', ...place, column: address, read }
  const { shortcut } = meaning
  if (shortcut === 'integer' || shortcut === 'decimal') {
    return column.kind === 'number' ? { ...op, code: shortcut, number: meaning.perSecond } : op
  }
  if (!shortcut || place.first.jsonScalar) return op
  if (shortcut !== 'path') return column.kind === 'hash' ? { ...op, code: shortcut } : op
  const { depth = 2 ** 30, template } = column.kind === 'mapped' ? column : {}
  return { ...op, code: template ? 'template' : 'path', count: Math.min(depth, 2 ** 30) }
}

/**
 * Describes to the kernel every line that is laid out as this one. Where a line's values could make the plain parser
 * choose otherwise, an op declines and the plain parser reads it.
 */
export function learnLayout(
  parsed: Parsed,
  header: Header | undefined,
  interpreter: Interpreter,
  target: Target,
): { shape: Shape; ops: Op[] } | undefined {
  const wanted = new Set(target.columns.map(({ column }) => fieldOf(column)))
  if (target.timeAddress) wanted.add('time')
  const composed = isFreeText(parsed.record) ? undefined : compose(parsed, wanted, header)
  if (!composed) return undefined
  const [shape, places] = composed
  const reads = target.columns.map(({ column, address }) => columnOp(column, address, places, interpreter, target))
  if (target.timeAddress) {
    const op = timeOp(parsed, places[0], interpreter, target.timeAddress)
    if (!op) return undefined
    reads.unshift(op)
  }
  // Only the plain parser undoes escapes.
  for (const { first, last } of reads) {
    for (const slot of [first, last]) if (slot) slot.charset = without(slot.charset, '\\')
  }
  return { shape, ops: [...checks(shape, reads, target.spareAddress), ...reads] }
}
