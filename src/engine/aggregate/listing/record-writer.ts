import { clockText, dateText, offsetText } from '../../../base/time/iso.ts'
import { MINUTE, type Zone } from '../../../base/time/zone.ts'
import type { Batch } from '../../scan/batch.ts'
import { LITERAL } from '../../scan/cells.ts'
import type { Columns } from '../../scan/columns.ts'
import type { Item } from './item.ts'
import type { RecordSyntax } from './record-syntax.ts'

/** What a byte asks of the text that holds it. */
const [QUOTES, CARE] = [1, 2]
/** Enough for a label or a separator to be copied in whole words. */
const SLACK = 64
const MOST_LABELS = 10_000

/** Text that is written often, in words of four bytes. */
class Piece {
  readonly length: number
  readonly words: Int32Array

  constructor(text: string) {
    this.length = Buffer.byteLength(text)
    this.words = new Int32Array(Math.ceil(this.length / 4))
    Buffer.from(this.words.buffer).write(text)
  }
}

interface Place {
  /** The index of its column; -1 for the time. */
  column: number
  /** What comes before its value: as the first of a record, and after another. */
  leads: [Piece, Piece]
}

/** Writes records as the bytes of an output: from a batch's cells where the fields are named, and else from items. */
export class RecordWriter {
  private out = Buffer.allocUnsafeSlow(1 << 16)
  private view = new DataView(this.out.buffer)
  private length = 0
  private readonly asks = new Uint8Array(256).fill(CARE).fill(0, 32, 127)
  private readonly asksFirst = new Uint8Array(256)
  private readonly labels = new Map<string, Place['leads']>()
  private readonly places: Place[] = []
  private localTimes = -1
  private readonly open: Piece
  private readonly close: Piece
  // The text round the seconds of the last time that was written.
  private minute = Number.NaN
  private offset = Number.NaN
  private beforeSeconds = new Piece('')
  private afterSeconds = new Piece('')

  /** Without a `zone`, each time is written at its own offset. */
  constructor(
    private readonly syntax: RecordSyntax,
    private readonly zone: Zone | undefined,
  ) {
    for (const byte of Buffer.from(syntax.quoted)) this.asks[byte] = QUOTES
    for (const byte of Buffer.from(syntax.special)) this.asks[byte] = CARE
    for (const byte of Buffer.from(syntax.specialFirst)) this.asksFirst[byte] = CARE
    this.open = new Piece(syntax.open)
    this.close = new Piece(syntax.close)
  }

  /** Asks for the columns that `writeRows` reads. */
  readFrom(columns: Columns, fields: string[]): void {
    const { syntax } = this
    if (fields.includes('time')) columns.readsTime = true
    if (fields.includes('time') && !this.zone) this.localTimes = columns.add({ kind: 'local time', field: 'time' })
    for (const field of fields) {
      const column = field === 'time' ? -1 : columns.add({ kind: 'text', field, write: syntax.value })
      this.places.push({ column, leads: this.leadsOf(field) })
    }
  }

  clear(): void {
    this.length = 0
  }

  /** What has been written since the last call. */
  take(): Buffer {
    const bytes = Buffer.from(this.out.subarray(0, this.length))
    this.length = 0
    return bytes
  }

  writeItem(item: Item, names: string[]): void {
    const { syntax, labels } = this
    let later = 0
    this.writePiece(this.open)
    for (const name of names) {
      const value = item[name]
      if (value === undefined && !syntax.keepsGaps) continue
      let leads = labels.get(name)
      if (!leads) {
        leads = this.leadsOf(name)
        if (labels.size < MOST_LABELS) labels.set(name, leads)
      }
      this.writePiece(leads[later])
      later = 1
      if (value !== undefined && !this.writePlain(value)) this.writeText(syntax.value(value))
    }
    this.writePiece(this.close)
  }

  /** Writes the chosen rows from index `from` up to `to`. */
  writeRows({ bytes, chosen, time, numbers }: Batch, from: number, to: number): void {
    const { places, zone } = this
    const { keepsGaps } = this.syntax
    const cells = new Uint32Array(bytes.buffer)
    const input = new DataView(bytes.buffer)
    const firstCells = places.map(({ column }) => (column < 0 ? 0 : numbers[column].byteOffset / 4))
    for (let i = from; i < to; i++) {
      const row = chosen[i]
      let later = 0
      this.writePiece(this.open)
      for (let k = 0; k < places.length; k++) {
        const { column, leads } = places[k]
        const start = column < 0 ? Number(!Number.isNaN(time[row])) : cells[firstCells[k] + row * 2]
        if (start === 0 && !keepsGaps) continue
        this.writePiece(leads[later])
        later = 1
        if (start === 0) continue
        if (column >= 0) this.writeCell(bytes, input, start, cells[firstCells[k] + row * 2 + 1])
        else this.writeTime(time[row], zone ? zone.offsetAt(time[row]) : numbers[this.localTimes][row] - time[row])
      }
      this.writePiece(this.close)
    }
  }

  private leadsOf(name: string): Place['leads'] {
    const label = this.syntax.label(name)
    return [new Piece(label), new Piece(this.syntax.separator + label)]
  }

  /** Writes a value that needs no care, and says whether it was one. */
  private writePlain(value: unknown): boolean {
    const isText = typeof value === 'string'
    const text = isText ? value : Number.isSafeInteger(value) ? String(value) : ''
    if (text === '') return false
    this.room(text.length)
    const { asks, out } = this
    const quoted = isText && this.syntax.quote !== ''
    let to = this.length
    if (quoted) out[to++] = 34
    if (this.asksFirst[text.charCodeAt(0)] !== 0) return false
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (code > 127 || asks[code] !== 0) return false
      out[to++] = code
    }
    if (quoted) out[to++] = 34
    this.length = to
    return true
  }

  private room(size: number): void {
    if (this.length + size + SLACK <= this.out.length) return
    const larger = Buffer.allocUnsafeSlow((this.length + size + SLACK) * 2)
    this.out.copy(larger, 0, 0, this.length)
    this.out = larger
    this.view = new DataView(larger.buffer)
  }

  private writeText(text: string): void {
    this.room(text.length * 3)
    this.length += this.out.write(text, this.length)
  }

  private writePiece({ length, words }: Piece): void {
    this.room(length)
    const { view, length: at } = this
    for (let i = 0; i < words.length; i++) view.setInt32(at + i * 4, words[i], true)
    this.length = at + length
  }

  private writeCell(bytes: Buffer, input: DataView, start: number, length: number): void {
    // A dash has a cell with no text.
    if (length === 0) {
      this.writeText(this.syntax.value('-'))
      return
    }
    this.room(length)
    const { asks, view, out } = this
    const literal = bytes[start] === LITERAL
    const end = start + length
    let asked = this.asksFirst[bytes[start]]
    let at = literal ? start + 1 : start
    let to = this.length + (literal ? 0 : this.syntax.quote.length)
    for (; at + 4 <= end; at += 4, to += 4) {
      const word = input.getInt32(at, true)
      asked |= asks[word & 255] | asks[(word >> 8) & 255] | asks[(word >> 16) & 255] | asks[word >>> 24]
      view.setInt32(to, word, true)
    }
    for (; at < end; at++, to++) {
      asked |= asks[bytes[at]]
      out[to] = bytes[at]
    }
    if (literal || (asked === 0 && this.syntax.quote === '')) this.length = to
    else if (asked >= CARE) this.writeText(this.syntax.value(bytes.toString('utf8', start, end)))
    else {
      if (asked === QUOTES) out.copyWithin(this.length + 1, this.length, to++)
      out[this.length] = out[to] = 34
      this.length = to + 1
    }
  }

  private writeTime(time: number, offset: number): void {
    const minute = Math.floor(time / MINUTE) * MINUTE
    if (minute !== this.minute || offset !== this.offset) {
      const { quote } = this.syntax
      this.beforeSeconds = new Piece(`${quote}${dateText(minute + offset)}T${clockText(minute + offset).slice(0, 6)}`)
      this.afterSeconds = new Piece(offsetText(offset) + quote)
      this.minute = minute
      this.offset = offset
    }
    this.writePiece(this.beforeSeconds)
    const { out, length: at } = this
    const ms = (time - minute) | 0
    out[at] = 48 + ((ms / 10_000) | 0)
    out[at + 1] = 48 + (((ms / 1000) | 0) % 10)
    out[at + 2] = 46
    out[at + 3] = 48 + (((ms / 100) | 0) % 10)
    out[at + 4] = 48 + (((ms / 10) | 0) % 10)
    out[at + 5] = 48 + (ms % 10)
    this.length = at + (ms % 1000 === 0 ? 2 : 6)
    this.writePiece(this.afterSeconds)
  }
}
