import { compilePattern } from '../../base/text/pattern.ts'
import { MINUTE } from '../../base/time/zone.ts'
import { present } from '../../formats/meanings.ts'
import { type LogRecord, lookUp, textOf } from '../../formats/record.ts'
import { pathPrefix } from '../../formats/request.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { numberIn } from '../../query/expression/where.ts'
import { templateOfPath } from '../../query/fields/path-template.ts'
import type { Batch } from './batch.ts'
import type { Column, PathRule, TextColumn } from './columns.ts'

/** A column's 8 bytes for one record: a double, or the bits of a hash. The bits of a text cell are held as a double. */
export type Cell = number | bigint

/** Comes before the text of a number or a boolean in a typed column. It is no byte of UTF-8. */
export const LITERAL = 0xfe
/** In bytes. A longer text is cut, and ends in a hash of the whole, so that it stays distinct. */
const LONGEST_TEXT = 16_384
/** More than one batch can write, even after the space is half full. */
const SPACE_PER_COLUMN = 16 * 2 ** 20
/** Many columns share out the same lines, and so need no more space than this many. */
const MOST_SPACES = 16
/** The cell of a field that is derived from the time, until `fillFromTimes` replaces it. */
const FROM_TIME = Number.NEGATIVE_INFINITY

/** The field or label of a line that a column is made from. */
export function fieldOf(column: Column): string {
  return column.derived?.source ?? column.field
}

/** A derived field's value, given its source's. For any other column the two are the same. */
export function derivedFrom({ derived }: Column, value: unknown): unknown {
  return derived && value !== undefined ? derived.derive(value as string | number) : value
}

/** Stands for a value that is to be derived from the record's time. */
export const OF_TIME = Symbol('of the time')

export function valueFor(column: Column, record: LogRecord): unknown {
  if (column.kind === 'request' || (column.kind === 'text' && column.path)) return record.fields.path
  if (column.kind === 'local time') return record.time + record.offset
  const own = lookUp(record, column.field)
  const source = column.derived?.source
  if (own !== undefined || !source) return own
  return source === 'time' ? OF_TIME : derivedFrom(column, record.fields[source])
}

/** A column's value in a whole record, for the readers that make no cells. */
export function valueIn(column: Column, record: LogRecord): unknown {
  const value = valueFor(column, record)
  return value === OF_TIME ? derivedFrom(column, Number.isNaN(record.time) ? undefined : record.time) : value
}

function pathKey({ depth, template, match = [] }: PathRule): (path: string) => string {
  const patterns = match.map(compilePattern)
  return (path) => {
    const matched = patterns.findIndex((pattern) => pattern.test(path))
    if (matched >= 0) return match[matched]
    const prefix = pathPrefix(path, depth || Number.POSITIVE_INFINITY)
    return template ? templateOfPath(prefix) : prefix
  }
}

/** Writes short ASCII text, for which a loop is faster than `Buffer.write`. Returns undefined for any other. */
function writeShort(bytes: Buffer, text: string, at: number): number | undefined {
  if (text.length > 32) return undefined
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    if (code > 127) return undefined
    bytes[at + i] = code
  }
  return text.length
}

const bits = new Float64Array(1)
const halves = new Uint32Array(bits.buffer)

/** Turns values into cells. The fast path and the plain parser both end here, which keeps them equal. */
export class CellMaker {
  /** The space for texts that are not in the input as they stand. */
  private readonly start: number
  private readonly size: number
  private next: number
  private readonly pathKeys = new Map<Column, (path: string) => string>()

  constructor(
    private readonly kernel: Kernel,
    private readonly columns: Column[],
  ) {
    const texts = columns.filter((column) => column.kind === 'text')
    for (const column of texts) if (column.path) this.pathKeys.set(column, pathKey(column.path))
    // Escapes can make a written value six times as long.
    const spaces = texts.length + (texts.some(({ write }) => write) ? 3 : 0)
    this.size = Math.min(spaces, MOST_SPACES) * SPACE_PER_COLUMN
    this.start = this.next = kernel.allocate(this.size)
  }

  /** Whether the batch must be delivered, and `release` called, before more cells are made. */
  get full(): boolean {
    return this.next - this.start > Math.min(this.size / 2, SPACE_PER_COLUMN)
  }

  /** Frees the texts. The kernel's memo holds cells that point to them, so that is emptied too. */
  release(): void {
    this.next = this.start
    this.kernel.exports.clearMemo()
  }

  cellOf(column: Column, value: unknown): Cell {
    if (value === OF_TIME) return FROM_TIME
    switch (column.kind) {
      case 'number': {
        const number = numberIn(value)
        return Number.isFinite(number) ? number : Number.NaN
      }
      case 'hash':
        return this.kernel.hash(present(value) ?? '')
      case 'local time':
        return value as number
      case 'request':
        return value === undefined ? 0 : 1
      case 'mapped':
        return column.map(value)
      case 'text':
        if (column.write && value !== undefined && value !== '-') return this.writtenCell(column.write(value))
        return value === undefined || value === '' ? 0 : this.textCell(column, value)
    }
  }

  /** Completes the columns that are derived from the time. Offsets are whole minutes, so each minute is derived once. */
  fillFromTimes({ length, time, numbers }: Batch): void {
    this.columns.forEach((column, i) => {
      if (column.derived?.source !== 'time') return
      const cells = numbers[i]
      const hashes = new BigInt64Array(cells.buffer, cells.byteOffset, length)
      let minute: number | undefined
      let cell: Cell = 0
      for (let row = 0; row < length; row++) {
        if (cells[row] !== FROM_TIME) continue
        const own = Math.floor(time[row] / MINUTE) * MINUTE
        if (own !== minute) cell = this.cellOf(column, Number.isNaN(own) ? undefined : derivedFrom(column, own))
        minute = own
        if (typeof cell === 'bigint') hashes[row] = cell
        else cells[row] = cell
      }
    })
  }

  /** Longer text than this comes only from the plain parser, whose records are printed without their cells. */
  private writtenCell(text: string): number {
    const { bytes } = this.kernel
    halves[0] = this.next
    bytes[this.next] = LITERAL
    halves[1] = 1 + bytes.write(text, this.next + 1, LONGEST_TEXT)
    this.next += halves[1]
    return bits[0]
  }

  private textCell(column: TextColumn, value: unknown): number {
    const { bytes } = this.kernel
    const text = this.pathKeys.get(column)?.(String(value)) ?? textOf(value)
    const start = this.next
    // A dash is a value, but its key is that of an absent one: its cell is not 0, and has no length.
    if (text === '-') return Number.MIN_VALUE
    if (column.typed && typeof value !== 'string' && /^(?:true|false|[\d.e+-]+)$/.test(text))
      bytes[this.next++] = LITERAL
    const length = writeShort(bytes, text, this.next) ?? bytes.write(text, this.next, LONGEST_TEXT + 4)
    this.next += length
    if (length > LONGEST_TEXT) {
      this.next += bytes.write(`...${BigInt.asUintN(64, this.kernel.hash(text)).toString(16)}`, this.next)
    }
    halves[0] = start
    halves[1] = this.next - start
    return bits[0]
  }
}
