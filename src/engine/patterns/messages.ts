import type { Selection } from '../aggregate/aggregate.ts'
import type { Columns } from '../scan/columns.ts'
import { LONGEST_MESSAGE } from './signature.ts'

const DASH = Buffer.from('-')

/** Finds the text of each record in place, with no copy. */
export class MessageCursor {
  /** The text is `bytes[start..end)`, until the next `moveTo`. */
  bytes: Buffer = DASH
  start = 0
  end = 0
  private readonly column: number
  private numbers: Float64Array | undefined
  private cells = new Uint32Array(0)

  /** With no `field`, the text is the message, or else the whole line. */
  constructor(
    columns: Columns,
    private readonly field: string | undefined,
  ) {
    this.column = columns.add({ kind: 'text', field: field ?? 'message' })
  }

  moveTo(selection: Selection, row: number): void {
    const { batch } = selection
    const numbers = batch.numbers[this.column]
    if (numbers !== this.numbers) {
      this.numbers = numbers
      this.cells = new Uint32Array(numbers.buffer as ArrayBuffer, numbers.byteOffset, numbers.length * 2)
    }
    // A text cell is an address and a length. That of a dash has no length, and that of an absent value neither.
    const address = this.cells[row * 2]
    const length = this.cells[row * 2 + 1]
    this.bytes = length > 0 ? batch.bytes : address > 0 || this.field !== undefined ? DASH : selection.line(row)
    this.start = length > 0 ? address : 0
    this.end = this.start + Math.min(length || this.bytes.length, LONGEST_MESSAGE)
  }
}
