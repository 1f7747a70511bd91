import type { Records } from '../aggregate/accumulators/accumulator.ts'
import { ROWS } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'

export type Messages = Pick<Records, 'selection' | 'count' | 'indexes'>

/** The rest of a longer message is not looked at. */
const LONGEST_MESSAGE = 16_384

/** Finds the text of each record in place, with no copy. */
export class MessageFinder {
  private readonly column: number

  /** With no `field`, the text is the message, or else the whole line. */
  constructor(
    columns: Columns,
    private readonly field: string | undefined,
  ) {
    this.column = columns.add({ kind: 'text', field: field ?? 'message' })
  }

  /** Lists in `batch.gathered` the address and the length of each record's text. No address stands for a dash. */
  gather({ selection, count, indexes }: Messages): Int32Array {
    const { bytes, numbers, gathered } = selection.batch
    // A text cell is an address and a length. That of a dash has no length, and that of an absent value neither.
    const cells = new Int32Array(bytes.buffer, numbers[this.column].byteOffset, ROWS * 2)
    for (let i = 0; i < count; i++) {
      let address = cells[indexes[i] * 2]
      let length = cells[indexes[i] * 2 + 1]
      if (length === 0) {
        // Lines are in the kernel's memory too.
        const line = address === 0 && this.field === undefined ? selection.line(indexes[i]) : undefined
        address = line?.byteOffset ?? 0
        length = line?.length ?? 0
      }
      gathered[i * 2] = address
      gathered[i * 2 + 1] = Math.min(length, LONGEST_MESSAGE)
    }
    return gathered
  }
}
