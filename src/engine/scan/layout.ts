import type { LineParser } from '../../formats/line-parser.ts'
import type { Layer, Parsed } from '../../formats/outcome.ts'
import { isEntryField, isField, isFreeText, labelAnswers, lookUp } from '../../formats/record.ts'
import { type Interpreter, resolve } from '../../formats/resolve.ts'
import { type Shape, type Slot, shapeTime, zoneIn } from '../../formats/shape.ts'
import { type RoleOf, shapeMembers } from '../../formats/structured/members.ts'
import { usualFields } from '../../formats/vocabulary.ts'
import { fieldOf } from './cells.ts'
import { opsFor, type Places, type Target } from './ops.ts'
import { withPayloadTest } from './payloads.ts'
import type { Op } from './program.ts'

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

function hasTimeLabel({ match }: Layer, parser: LineParser): boolean {
  return parser.interpreterOf(match.dialect).vocabulary.candidates(match.labels.keys(), 'time').length > 0
}

/** The layer whose time a record has, and the stamps that give that time. Undefined if its values decide which. */
function timingOf(
  { record, layers }: Parsed,
  parser: LineParser,
): (Interpreter & { depth: number; zoneless?: boolean }) | undefined {
  const readings = layers.map(({ match }) => {
    const interpreter = parser.interpreterOf(match.dialect)
    return { interpreter, ...resolve(match.labels, interpreter) }
  })
  let depth = layers.findLastIndex((layer) => hasTimeLabel(layer, parser))
  if (depth < 0 || Number.isNaN(readings[depth].time)) return undefined
  if (readings[depth].assumedYear && !record.assumedYear)
    depth = readings.findLastIndex((one) => one.time === record.time)
  if (depth < 0) return undefined
  const { interpreter, time, offset, zoneless } = readings[depth]
  if (depth === 0) return { ...interpreter, depth }
  // A time with no zone may have taken its envelope's.
  const read: Interpreter['stamps']['read'] = (value) => {
    const stamp = interpreter.stamps.read(value)
    return stamp && !stamp.zoneless === !zoneless
      ? { ...stamp, time: stamp.time + record.time - time, offset: stamp.offset + record.offset - offset }
      : undefined
  }
  return { ...interpreter, stamps: { read, advice: () => '' }, depth, zoneless }
}

/** Holds an envelope's time to the zone of the sample's. */
function withFixedZone(shape: Shape, labels: Map<string, unknown>): Shape {
  return shape.flatMap((piece) => {
    if (typeof piece === 'string' || !piece.label || !usualFields(piece.label).includes('time')) return piece
    const text = labels.get(piece.label)
    const isWhole = slotsOf(shape).filter(({ label }) => label === piece.label).length === 1
    if (!isWhole || typeof text !== 'string' || !/^\d.*:\d\d:/.test(text)) return piece
    return piece.member ? { ...piece, zonedAs: text, fixedAs: zoneIn(text) } : shapeTime(text, piece.label)
  })
}

/** A layer's shape. Given the roles of keys, a format of keys and values is described by its members. */
function shapeOf({ format, line }: Layer, wanted: Set<string>, parser: LineParser, roleOf?: RoleOf): Shape | undefined {
  if (!roleOf || !format.syntax) return format.shape?.(line, wanted, parser.context.header)
  const members = format.syntax.membersOf(line)
  return members && shapeMembers(format.syntax, members, roleOf)
}

/** The whole line's shape, and each layer's labels in it, outermost first. */
function compose(
  parsed: Parsed,
  wanted: Set<string>,
  parser: LineParser,
  fixZones: boolean,
  roleOf: RoleOf | undefined,
): [Shape, Places[]] | undefined {
  const { layers } = parsed
  let shape: Shape | undefined
  for (const [depth, layer] of [...layers.entries()].reverse()) {
    const { match } = layer
    const { envelope } = match
    if (match.half || match.entry === 'continues' || envelope?.times !== undefined) return undefined
    // In JSON, a slot for "the rest" would stop at the first escaped quote; wanting the agent rules it out.
    const quoted = !roleOf && layers.slice(0, depth).some(({ format }) => format.name === 'json')
    let own = shapeOf(layer, quoted ? new Set([...wanted, 'ua']) : wanted, parser, roleOf)
    if (own && !shape && envelope && envelope.yieldsTo !== 'request') {
      own = withPayloadTest(own, parsed, parser)
    }
    if (!own) return undefined
    if (shape && fixZones) own = withFixedZone(own, match.labels)
    const pieces: Shape = own.map((piece) => (typeof piece === 'string' ? piece : { ...piece, depth }))
    if (shape) {
      const at = pieces.findIndex((piece) => typeof piece !== 'string' && piece.label === envelope?.payload)
      const embed = (pieces[at] as Slot | undefined)?.embed
      if (!embed || envelope?.piece?.last === false) return undefined
      const newline = /\r?\n$/.exec(String(match.labels.get(envelope?.payload as string)))?.[0] ?? ''
      pieces.splice(
        at,
        1,
        ...embed(shape, newline).map((piece) => (typeof piece === 'string' ? piece : { depth, ...piece })),
      )
    }
    shape = pieces
  }
  const whole = shape ?? []
  const places = layers.map((_, depth) => placesOf(slotsOf(whole).filter((slot) => slot.depth === depth)))
  return shape && places.every((layer) => layer !== undefined) ? [whole, places] : undefined
}

/** Whether the ops can find a name's value: in a slot, and for a field among the innermost layer's labels. */
function isInSlots(name: string, { record, layers }: Parsed, places: Places[], { vocabulary }: Interpreter): boolean {
  const holders = [record.labels, ...record.envelopes].filter((labels) => labels.get(name) !== undefined)
  if (!isField(name)) {
    const depth = layers.findLastIndex(({ match }) => match.labels.get(name) !== undefined)
    return holders.length === 0 || (depth >= 0 && places[depth].has(name))
  }
  const own = places[places.length - 1]
  const candidates = vocabulary.candidates(layers[layers.length - 1].match.labels.keys(), name)
  if (candidates.length === 0) return lookUp(record, name) === undefined
  const labelMayAnswer = !isEntryField(name) && labelAnswers(record, name) && (isFreeText(record) || holders.length > 0)
  return !labelMayAnswer && candidates.every(({ label }) => own.has(label))
}

/** The names of the fields and labels that a query reads. */
export const namesRead = ({ columns }: Target): string[] =>
  columns.flatMap(({ column }) => [column.field, fieldOf(column)])

const isLocalTime = ({ column }: Target['columns'][number]): boolean => column.kind === 'local time'

export interface Layout {
  shape: Shape
  ops: Op[]
  /** For each layer, what decides how its values are read. Layouts that differ in nothing else may differ in this. */
  readings: [Interpreter, string[]][]
}

function layoutOf(shape: Shape, ops: Op[], { layers }: Parsed, names: string[], parser: LineParser): Layout {
  const isUsed = (piece: Shape[number]): boolean =>
    typeof piece === 'string' || !piece.member || ops.some(({ first }) => first === piece)
  const fields = [...names.filter(isField), 'time' as const]
  const readings = layers.map(({ match }): Layout['readings'][number] => {
    const interpreter = parser.interpreterOf(match.dialect)
    const candidates = fields.flatMap((field) => interpreter.vocabulary.candidates(match.labels.keys(), field))
    return [interpreter, candidates.map(({ label }) => label)]
  })
  return { shape: shape.filter(isUsed), ops, readings }
}

/**
 * Describes to the kernel every line that is laid out as this one. Where a line's values could make the plain parser
 * choose otherwise, an op declines and the plain parser reads it. With `roleOf`, the layout is general: it holds for
 * every line with the same keys that matter.
 */
export function learnLayout(parsed: Parsed, parser: LineParser, target: Target, roleOf?: RoleOf): Layout | undefined {
  const { layers } = parsed
  const names = namesRead(target)
  const timing = target.timeAddress ? timingOf(parsed, parser) : undefined
  if (layers.length === 0) return undefined
  if (target.timeAddress && !timing && (!target.timeOptional || layers.some((layer) => hasTimeLabel(layer, parser))))
    return undefined
  const composed = compose(
    parsed,
    new Set(timing ? [...names, 'time'] : names),
    parser,
    timing?.zoneless === true,
    roleOf,
  )
  if (!composed) return undefined
  const [shape, places] = composed
  const { labels, dialect } = layers[layers.length - 1].match
  const interpreter = parser.interpreterOf(dialect)
  if (!names.every((name) => name === 'time' || isInSlots(name, parsed, places, interpreter))) return undefined
  const sample = {
    ...interpreter,
    labels,
    time: parsed.record.time,
    slots: slotsOf(shape),
    places: places.toReversed(),
  }
  const ops = opsFor(sample, {
    ...target,
    columns: target.columns.filter((one) => !isLocalTime(one)),
    timeAddress: timing ? undefined : target.timeAddress,
  })
  if (!timing) return ops && layoutOf(shape, ops, parsed, names, parser)
  const timeSample = {
    ...sample,
    ...timing,
    labels: layers[timing.depth].match.labels,
    slots: [],
    places: [places[timing.depth]],
  }
  const timeOps = opsFor(timeSample, { ...target, columns: target.columns.filter(isLocalTime) })
  return ops && timeOps && layoutOf(shape, [...ops, ...timeOps], parsed, names, parser)
}
