import type { Parsed } from '../../formats/outcome.ts'
import { type Ask, Kernel, PADDING } from '../../kernel/kernel.ts'
import { Batch, ROWS } from './batch.ts'
import { type Cell, CellMaker, valueFor } from './cells.ts'
import type { Column } from './columns.ts'
import type { Target } from './ops.ts'

/**
 * A scanner's part of the kernel's memory: the input space, and the batch that is being filled from it. Places are
 * offsets into that space.
 */
export class BatchFiller {
  readonly kernel: Kernel
  /** Where layouts put their cells. */
  readonly target: Required<Pick<Target, 'columns' | 'timeAddress' | 'spareAddress' | 'cellOf'>>
  /** Growth replaces these two. */
  space!: Buffer
  batch!: Batch
  private readonly maker: CellMaker
  /** Of the columns, with the times first. */
  private readonly addresses: number[]
  private readonly startsAt: number
  private input = 0
  private viewed: Buffer | undefined
  private cells!: DataView
  private starts!: Uint32Array

  /** `read` gives the cell for a text that the kernel asks about. */
  constructor(
    private readonly columns: Column[],
    read: (reader: number, text: string) => Cell | undefined,
  ) {
    const ask: Ask = (reader, text, at) => {
      const cell = read(reader, text)
      if (cell !== undefined) this.store(at, cell)
      return cell !== undefined
    }
    const kernel = new Kernel(ask)
    this.kernel = kernel
    this.maker = new CellMaker(kernel, columns)
    // The extra bytes keep the columns from sharing cache sets.
    this.addresses = Array.from({ length: columns.length + 1 }, () => kernel.allocate(ROWS * 8 + 64))
    this.startsAt = kernel.allocate((ROWS + 65) * 4)
    this.target = {
      columns: columns.map((column, i) => ({ column, address: this.addresses[i + 1] })),
      timeAddress: this.addresses[0],
      spareAddress: kernel.allocate(ROWS * 8),
      cellOf: (column, value) => this.maker.cellOf(column, value),
    }
  }

  /** Whether the batch must be delivered before it gets another row. */
  get full(): boolean {
    return this.batch.length === ROWS || this.maker.full
  }

  /** The input space, of at least `size` bytes. All regions must have been allocated by now. */
  reserve(size: number): Buffer {
    this.input = this.kernel.reserve(size)
    const { bytes } = this.kernel
    if (this.viewed === bytes) return this.space
    this.viewed = bytes
    this.space = bytes.subarray(this.input, bytes.length - PADDING)
    this.cells = new DataView(bytes.buffer)
    this.starts = new Uint32Array(bytes.buffer, this.startsAt, ROWS + 1)
    this.batch = new Batch(this.kernel, this.addresses)
    return this.space
  }

  /** Where a row's line begins. After `scan`, that holds for its rows too, and for the line after them. */
  readonly placeOf = (row: number): number => this.starts[row] - this.input

  /** Lets the kernel fill up to `most` rows after those of the batch, and returns where they end. */
  scan(at: number, end: number, most: number, utf8: boolean): number {
    const { input, batch } = this
    const last = Math.min(ROWS, batch.length + most)
    return this.kernel.exports.scan(input + at, input + end, batch.length, last, this.startsAt, utf8)
  }

  /** Adds some of those rows to the batch. */
  keep(from: number, to: number): void {
    const { batch } = this
    if (batch.length < from) {
      const { bytes } = this.kernel
      for (const address of this.addresses)
        bytes.copyWithin(address + batch.length * 8, address + from * 8, address + to * 8)
      this.starts.copyWithin(batch.length, from, to)
    }
    batch.length += to - from
  }

  /** Adds a record of the plain parser's to the batch. */
  add({ record }: Parsed, place: number): void {
    const { columns, maker, addresses } = this
    const row = this.batch.length++
    this.batch.time[row] = record.time
    for (let i = 0; i < columns.length; i++) {
      if (!columns[i].idle)
        this.store(addresses[i + 1] + row * 8, maker.cellOf(columns[i], valueFor(columns[i], record)))
    }
    this.starts[row] = this.input + place
  }

  /** Completes the batch for `take`, and then empties it. */
  deliver(take: (batch: Batch) => void): void {
    if (this.batch.length === 0) return
    this.maker.fillFromTimes(this.batch)
    take(this.batch)
    this.batch.length = 0
    if (this.maker.full) this.maker.release()
  }

  private store(at: number, cell: Cell): void {
    if (typeof cell === 'bigint') this.cells.setBigInt64(at, cell, true)
    else this.cells.setFloat64(at, cell, true)
  }
}
