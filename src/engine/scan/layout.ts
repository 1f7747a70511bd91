import type { Header } from '../../formats/format.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Interpreter } from '../../formats/parser.ts'
import { isFreeText } from '../../formats/record.ts'
import type { Shape, Slot } from '../../formats/shape.ts'
import { fieldOf } from './cells.ts'
import { opsFor, type Places, type Target } from './ops.ts'
import type { Op } from './program.ts'

type Deep = Slot & { depth?: number }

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
  const wanted = new Set(target.columns.flatMap(({ column }) => [column.field, fieldOf(column)]))
  if (target.timeAddress) wanted.add('time')
  const composed = isFreeText(parsed.record) ? undefined : compose(parsed, wanted, header)
  if (!composed) return undefined
  const [shape, places] = composed
  const ops = opsFor(
    { ...interpreter, labels: parsed.record.labels, time: parsed.record.time, slots: slotsOf(shape), places },
    target,
  )
  return ops && { shape, ops }
}
