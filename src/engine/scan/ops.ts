// The ops of a layout: how the kernel gets each cell from a line's slots, just as the plain parser would.
import { parseExact } from '../../base/text/exact-json.ts'
import { type Meaning, sumOfAll } from '../../formats/meanings.ts'
import type { Parsed } from '../../formats/outcome.ts'
import { type Field, isField, type Labels } from '../../formats/record.ts'
import { dateAndClock, givesWay, type Interpreter } from '../../formats/resolve.ts'
import { type Slot, without, zoneIn } from '../../formats/shape.ts'
import { type Cell, derivedFrom, fieldOf, OF_TIME } from './cells.ts'
import type { Column } from './columns.ts'
import { hoursOf } from './hours.ts'
import type { Op } from './program.ts'

/** Where the cells go, and how a value becomes one. */
export interface Target {
  columns: { column: Column; address: number }[]
  /** Absent when the query needs no time from the record. */
  timeAddress?: number
  /** Whether a line with no time is a record all the same. */
  timeOptional?: boolean
  /** For the cells of ops that only check. */
  spareAddress: number
  cellOf(column: Column, value: unknown): Cell
  /** Called with a record before a layout is learned from it. It may change the fields of the columns. */
  discover?(parsed: Parsed): void
}

/** The slots of one label. */
type Place = { first: Slot; last: Slot }
export type Places = Map<string, Place>

/** The line that a layout is learned from. */
export interface Sample extends Interpreter {
  labels: Labels
  time: number
  slots: Slot[]
  /** For each layer, innermost first. */
  places: Places[]
}

const ALL_SEGMENTS = 2 ** 30
/** The count with which kernel/assembly/paths.ts cuts a URL after its host. */
const UP_TO_THIRD_SLASH = -2
/** How the one line of a request log begins that reads as a sentence: Rails' `Completed 200 OK in 5ms`. */
const NO_SENTENCE = Buffer.from('Comp').readUInt32LE()
/** These ops take no text with a backslash unless `read` has seen all of it. */
const SEEN_WHOLE: Op['code'][] = ['ask', 'integer', 'decimal', 'seconds', 'sum', 'time']
/** These read a path, and never look at the query string after it. */
const PASS_ESCAPES: Op['code'][] = ['path', 'path hash', 'path prefix', 'template']

function decoded({ json, member, sums }: Slot, text: string): unknown {
  if (sums) return sumOfAll(text.split(' '))
  return json ? (parseExact(text) ?? undefined) : member === 'one string' ? [text] : text
}

const constant = (cell: Cell, column: number): Op => ({ code: 'constant', column, number: Number(cell) })

function isJsonScalar(text: string): boolean {
  return /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/.test(text)
}

/** An op that only declines the lines whose text fails a test. */
function check(place: Place, passes: (text: string) => boolean, { spareAddress }: Target): Op {
  return { code: 'ask', ...place, column: spareAddress, read: (text) => (passes(text) ? 0 : undefined) }
}

function timeOp({ labels, places: [own], vocabulary, stamps }: Sample, column: number, local = false): Op | undefined {
  const candidates = vocabulary.candidates(labels.keys(), 'time').map(({ label }) => label)
  const pair = candidates.length === 2 ? dateAndClock(candidates) : undefined
  const from = pair && !stamps.read(labels.get(candidates[0])) ? pair : candidates.slice(0, 1)
  const [first, last] = [own.get(from[0])?.first, own.get(from[from.length - 1])?.last]
  if (!first || !last || (first !== last && first.member)) return undefined
  const timeIn = (value: unknown): number | undefined => {
    const stamp = stamps.read(value)
    return stamp && stamp.time + (local ? stamp.offset : 0)
  }
  const timeOf = (text: string): number | undefined => timeIn(decoded(first, text))
  // The kernel declines the few times that rounding to a double could move, so the hours go by the digits.
  const byDigits = (text: string): number | undefined =>
    /^\d{10}(?:\d{3})?\.\d+$/.test(text) ? timeIn(text) : timeOf(text)
  const hours = hoursOf(from.map((label) => labels.get(label)).join(' '), first.json ? byDigits : timeOf)
  return hours
    ? { code: 'time', first, last, column, rounded: first.json, ...hours }
    : { code: 'ask', first, last, column, read: timeOf }
}

function labelOp(column: Column, address: number, { places }: Sample, target: Target): Op | undefined {
  const place = places.find((layer) => layer.has(column.field))?.get(column.field)
  if (!place) return undefined
  const read = (text: string): Cell | undefined => {
    const value = decoded(place.first, text)
    // A label that is null leaves a derived field of its name to be derived.
    return value === undefined && column.derived ? undefined : target.cellOf(column, value)
  }
  const op: Op = { code: 'ask', ...place, column: address, read }
  if (place.first.member === 'one string') return op
  if (column.kind === 'number') return { ...op, code: 'decimal', number: 1 }
  return place.first.json ? op : textOp(op, column, 'text')
}

/** Lets the kernel take plain text as it stands, for the kinds of column that can hold it. */
function textOp(op: Op, { kind }: Column, code: 'text' | 'address'): Op {
  if (kind !== 'text' && kind !== 'hash') return op
  const dash = op.read?.('-')
  const number = typeof dash === 'number' ? dash : dash === 0n ? 0 : Number.NaN
  return { ...op, code: kind === 'text' ? code : `${code} hash`, number }
}

function pathOp(op: Op, column: Column, meaning: Meaning): Op {
  const { derived } = column
  const rule = column.kind === 'text' ? column.path : undefined
  // Patterns look at the whole path, as it is.
  const { depth, template } = rule?.match?.length ? {} : (rule ?? { ...derived, template: derived?.ignoresIds })
  const count = Math.min(depth || ALL_SEGMENTS, ALL_SEGMENTS)
  if (template) return { ...op, code: 'template', count }
  if (derived || rule?.match?.length || (column.kind !== 'text' && column.kind !== 'hash')) {
    return { ...op, code: 'path prefix', count }
  }
  // The two forms of kernel/assembly/paths.ts, each allowed if the label is read that way.
  const forms = ['/a/b?c', 'GET /a/b?c HTTP/1.1'].map((text, bit) => Number(meaning.read(text) === '/a/b') << bit)
  const code = column.kind === 'hash' ? 'path hash' : count < ALL_SEGMENTS ? 'path prefix' : 'path'
  return { ...op, code, count, number: forms[0] | forms[1] }
}

/** Lets the kernel fill a column without asking about the whole text, where the field's meaning allows. */
function withShortcut(op: Op, column: Column, meaning: Meaning, sampled: unknown): Op {
  const { shortcut, perSecond } = meaning
  if (op.first?.member === 'one string' && typeof meaning.read(['1']) === 'object') return op
  if (op.first?.sums)
    return column.kind === 'number' && !column.derived && perSecond === 1 ? { ...op, code: 'sum' } : op
  const hasUnit = typeof sampled === 'string' && sampled.endsWith('s') && meaning.read('1.5ms') === 0.0015
  if (hasUnit && column.kind === 'number' && !column.derived) return { ...op, code: 'seconds' }
  if (shortcut === 'path') return op.first?.json ? op : pathOp(op, column, meaning)
  if (shortcut === 'method') return op.first?.json ? op : { ...op, code: 'path prefix', count: 0 }
  if (shortcut === 'text' && column.derived?.originOnly && !op.first?.json) {
    return { ...op, code: 'path prefix', count: UP_TO_THIRD_SLASH }
  }
  if (!shortcut || column.derived) return op
  if (shortcut === 'integer' || shortcut === 'decimal') {
    return column.kind === 'number' ? { ...op, code: shortcut, number: perSecond } : op
  }
  return op.first?.json ? op : textOp(op, column, shortcut)
}

/**
 * Labels that gave way in the sample must give way alike in every line of its layout. The next label then gives the
 * field, and a line in which that one leaves it to yet another is declined.
 */
function fieldOps(field: Field, column: Column, address: number, sample: Sample, target: Target): Op[] {
  const [own] = sample.places
  const candidates = sample.vocabulary.candidates(own.keys(), field).map(({ label, meaning }) => {
    const place = own.get(label) as Place
    const valueIn = (text: string): unknown => meaning.read(decoded(place.first, text))
    return { label, meaning, place, valueIn, sampled: meaning.read(sample.labels.get(label)) }
  })
  if (candidates.length === 0) return [constant(target.cellOf(column, undefined), address)]
  if (column.kind === 'request') return [constant(target.cellOf(column, '/'), address)]

  const last = candidates.length - 1
  const giver = candidates.findIndex(({ sampled }, i) => i === last || !givesWay(field, sampled))
  const passed = candidates.slice(0, giver)
  const leftOver = passed.find(({ sampled }) => sampled !== undefined)?.sampled
  const { label, meaning, place, valueIn } = candidates[giver]
  const dropsIds = column.derived?.ignoresIds || (column.kind === 'text' && column.path?.template)
  const read = (text: string): Cell | undefined => {
    const value = valueIn(text)
    // The kernel takes an id before ` HTTP/` for a whole segment, which it is only where that ends the path.
    if (dropsIds && String(value).includes(' HTTP/')) return undefined
    if (!givesWay(field, value)) return target.cellOf(column, derivedFrom(column, value))
    return giver === last ? target.cellOf(column, derivedFrom(column, leftOver ?? value)) : undefined
  }
  return [
    ...passed.map((other) => check(other.place, (text) => other.valueIn(text) === other.sampled, target)),
    withShortcut({ code: 'ask', ...place, column: address, read }, column, meaning, sample.labels.get(label)),
  ]
}

/** In a fixed layout, nothing undoes escapes or mends numbers. A path's op may pass over the escapes after its cut. */
function unescaped(op: Op): Op {
  const { code, first, last, read } = op
  if (first?.member) return op
  for (const slot of [first, last]) {
    if (!slot) continue
    if (!SEEN_WHOLE.includes(code)) slot.charset = without(slot.charset, '\\')
    slot.escapes &&= PASS_ESCAPES.includes(code)
  }
  const isPlain = (text: string): boolean => (first?.json ? isJsonScalar(text) : !text.includes('\\'))
  return { ...op, read: read && ((text) => (isPlain(text) ? read(text) : undefined)) }
}

/** An op that only declines the lines whose time is in another zone than the sample's. */
function zoneCheck(slot: Slot, sample: string, target: Target): Op {
  const isAlike = (text: string): boolean => zoneIn(text) === zoneIn(sample)
  const hours = hoursOf(sample, (text) => (isAlike(text) && Date.parse(text)) || undefined)
  const op = check({ first: slot, last: slot }, isAlike, target)
  return hours && Date.parse(sample) ? { ...op, code: 'time', ...hours } : op
}

/** The checks that slots ask for. A JSON number that is read as a number needs no other. */
function slotChecks({ slots }: Sample, reads: Op[], target: Target): Op[] {
  return slots.flatMap((slot): Op[] => {
    const place = { first: slot, last: slot }
    if (slot.zonedAs) return [zoneCheck(slot, slot.zonedAs, target)]
    if (slot.guard && slot.prose)
      return [
        {
          ...check(place, slot.guard, target),
          code: 'prose',
          count: Number(slot.prose === 'sentence'),
          number: NO_SENTENCE,
        },
      ]
    if (!slot.json || slot.member) return slot.guard ? [check(place, slot.guard, target)] : []
    if (reads.some(({ code, first }) => first === slot && (code === 'integer' || code === 'decimal'))) return []
    return [{ ...check(place, isJsonScalar, target), code: 'json scalar' }]
  })
}

/** Undefined if the kernel cannot find the time. It narrows the slots that are read. */
export function opsFor(sample: Sample, target: Target): Op[] | undefined {
  const reads = target.columns.flatMap(({ column, address }) => {
    if (column.idle) return []
    if (column.kind === 'local time') return timeOp(sample, address, true) ?? []
    const field = fieldOf(column)
    const labelled = isField(column.field) ? undefined : labelOp(column, address, sample, target)
    if (labelled) return labelled
    if (isField(field)) return fieldOps(field, column, address, sample, target)
    return constant(target.cellOf(column, column.derived ? OF_TIME : undefined), address)
  })
  if (target.timeAddress) {
    const untimed =
      target.timeOptional &&
      Number.isNaN(sample.time) &&
      sample.places.every((layer) => sample.vocabulary.candidates(layer.keys(), 'time').length === 0)
    const op = untimed ? constant(Number.NaN, target.timeAddress) : timeOp(sample, target.timeAddress)
    if (!op) return undefined
    reads.unshift(op)
  }
  return [...slotChecks(sample, reads, target), ...reads.map(unescaped)]
}
