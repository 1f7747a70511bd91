import { anyBut, type Charset, type Shape, type Slot } from '../../formats/shape.ts'
import type { Keys } from './keys.ts'

// The structures and codes of kernel/assembly/structures.ts.
const LAYOUT_SIZE = 32
const STEP_SIZE = 128
const OP_SIZE = 48
const MOST_STEPS = 255
const CODES = [
  'constant',
  'ask',
  'integer',
  'decimal',
  'seconds',
  'sum',
  'json scalar',
  'prose',
  'text hash',
  'address hash',
  'path prefix',
  'time',
  'template',
  'text',
  'address',
  'path',
  'path hash',
] as const

const [TABLE, EMPTY, MEMBERS, UNESCAPE, ENTER] = [2, 3, 4, 5, 6]
/** Tabs and line ends, a bit for each. These ops take text with them as the plain parser does. */
const WHITE_SPACE = (1 << 9) | (1 << 10) | (1 << 13)
const TAKE_WHITE_SPACE: Op['code'][] = ['ask', 'text', 'text hash']

export const PROGRAM_SIZE = 65_536

/** How the kernel fills one cell from the text that runs from `first` to `last`. */
export interface Op {
  code: (typeof CODES)[number]
  first?: Slot
  last?: Slot
  /** The address of the column. */
  column: number
  count?: number
  number?: number
  rounded?: boolean
  /** The cell for text that the kernel cannot take as it stands; undefined leaves the line to the plain parser. */
  read?(text: string): number | bigint | undefined
}

/**
 * A byte is in a set if the entries for its two halves share a bit. Bit 0 stands for all bytes beyond ASCII, which is
 * free because no set holds a control character.
 */
function tablesOf({ ascii, beyondAscii }: Charset): Uint8Array[] {
  const lows = new Uint8Array(16).fill(1)
  for (const byte of Buffer.from(ascii)) lows[byte & 15] |= 1 << (byte >> 4)
  const highs = Uint8Array.from(lows, (_, half) => (half >= 8 ? Number(beyondAscii) : (1 << half) & ~3))
  return [lows, highs, Buffer.alloc(16, 15)]
}

/**
 * Most sets leave out only the controls, the quote and perhaps one byte more, and need no tables. Flipping bit 1 makes
 * the quote the lowest printable byte, so one comparison with a floor finds it and the controls. That comparison is
 * signed: it finds bytes beyond ASCII too, unless the sign bit is flipped as well.
 */
function floorOf({ ascii, beyondAscii }: Charset, other: string): Uint8Array[] {
  const [flip, floor] = ascii.includes('"') ? [0, 0x20] : [2, 0x21]
  const sign = beyondAscii ? 0x80 : 0
  return [flip ^ sign, floor ^ sign, other.charCodeAt(0)].map((byte) => Buffer.alloc(16, byte))
}

/** A set's kind, and its vectors: first without the bytes beyond ASCII. */
function setOf({ charset, nonEmpty, escapes }: Slot): { kind: number; vectors: Uint8Array[] } {
  const others = anyBut(`${charset.ascii}"`).ascii
  const kind = nonEmpty || escapes ? TABLE : Math.min(others.length, TABLE)
  const both = [{ ...charset, beyondAscii: false }, charset]
  return { kind, vectors: both.flatMap((set) => (kind === TABLE ? tablesOf(set) : floorOf(set, others || '\0'))) }
}

type Step = { literal: Buffer; slot?: Slot }

const isRun = ({ members, member, enters }: Slot): boolean => !members && !member && !enters

/** A step holds up to 16 bytes of fixed text and the run after them, or else works on members. */
function stepsOf(shape: Shape): Step[] {
  const steps: Step[] = []
  let text = ''
  for (const piece of [...shape, undefined]) {
    if (typeof piece === 'string') {
      text += piece
      continue
    }
    if (piece?.member && piece.json) continue
    let literal = Buffer.from(text)
    for (; literal.length > 16; literal = literal.subarray(16)) steps.push({ literal: literal.subarray(0, 16) })
    const run = piece && isRun(piece) ? piece : undefined
    if (run || literal.length > 0) steps.push({ literal, slot: run })
    if (piece && !run) steps.push({ literal: Buffer.alloc(0), slot: piece })
    text = ''
  }
  return steps
}

function writeWords(memory: Buffer, at: number, values: number[]): void {
  for (const [i, value] of values.entries()) memory.writeInt32LE(value, at + i * 4)
}

function writeRun(memory: Buffer, at: number, { literal, slot }: Step): void {
  memory.set(literal, at)
  const { kind, vectors } = slot ? setOf(slot) : { kind: EMPTY, vectors: [] }
  writeWords(memory, at + 16, [2 ** literal.length - 1, literal.length, kind])
  memory.set([slot?.nonEmpty ? 1 : 0, slot?.escapes ? 1 : 0], at + 28)
  memory.set(Buffer.concat(vectors), at + 32)
}

/** What a layout is written with, beside its shape and ops. */
export interface Setting {
  keys: Keys
  /** The number of its first op's reader. */
  firstReader: number
  /** One for each slot that has members, in order. */
  salts: bigint[]
}

/** Writes a layout at `at`, in a ring of its own, unless it is too large. */
export function writeLayout(memory: Buffer, at: number, shape: Shape, ops: Op[], setting: Setting): boolean {
  const { keys, firstReader, salts } = setting
  const steps = stepsOf(shape)
  const stepsAt = at + LAYOUT_SIZE
  const opsAt = stepsAt + steps.length * STEP_SIZE
  const end = opsAt + ops.length * OP_SIZE
  if (steps.length > MOST_STEPS || end > at + PROGRAM_SIZE) return false
  const parents = steps.flatMap(({ slot }) => (slot?.members ? slot : []))
  const listOf = ({ depth, label, enters }: Slot): number =>
    keys.listOf(parents.find((parent) => parent.depth === depth) as Slot, (enters?.label ?? label) as string)
  memory.fill(0, at, end)
  writeWords(memory, at, [stepsAt, steps.length, opsAt, ops.length, at, 0, parents.length])
  steps.forEach((step, i) => {
    const { slot } = step
    const address = stepsAt + i * STEP_SIZE
    if (!slot || isRun(slot)) writeRun(memory, address, step)
    else if (slot.members) {
      memory.writeBigUInt64LE(salts[parents.indexOf(slot)], address)
      writeWords(memory, address + 8, [keys.rootOf(slot).address, 0, 0, 0, MEMBERS])
    } else {
      const takes = !slot.guard && ops.every(({ first, code }) => first !== slot || TAKE_WHITE_SPACE.includes(code))
      const [controls, newline] = [takes ? WHITE_SPACE : 0, slot.enters?.newline ? 1 : 0]
      writeWords(memory, address, [listOf(slot), controls, newline, 0, 0, 0, slot.enters ? ENTER : UNESCAPE])
    }
  })
  ops.forEach(({ code, first, last, column, count, number, rounded }, i) => {
    const address = opsAt + i * OP_SIZE
    const [from, to] = [first, last].map((slot) => {
      if (!slot) return 0
      return slot.member ? listOf(slot) : steps.findIndex((step) => step.slot === slot)
    })
    const skip = first?.member ? 0 : steps[from].literal.length
    writeWords(memory, address, [CODES.indexOf(code), firstReader + i, from, to, skip, column])
    memory.writeDoubleLE(number ?? 0, address + 24)
    writeWords(memory, address + 32, [count ?? 0, rounded ? 1 : 0])
  })
  return true
}

export function linkLayouts(memory: Buffer, ring: number[]): void {
  for (const [i, at] of ring.entries()) memory.writeUInt32LE(ring[(i + 1) % ring.length], at + 16)
}

/** How many lines a layout has taken since `takeHits`. */
export const hitsOf = (memory: Buffer, at: number): number => memory.readUInt32LE(at + 20)

export function takeHits(memory: Buffer, at: number): number {
  const hits = hitsOf(memory, at)
  memory.writeUInt32LE(0, at + 20)
  return hits
}
