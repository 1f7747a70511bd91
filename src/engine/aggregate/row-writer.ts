import { ByteWriter } from '../../base/binary/writer.ts'
import { type Collecting, grown, reset } from './accumulators/accumulator.ts'
import type { GroupTable } from './group-table.ts'
import { PARTITIONS } from './key-index.ts'
import { Segment } from './segment.ts'

/** More rows than this are saved as a segment. */
const MOST_IN_PART = 2048

/** Saves the rows of a table, pane by pane. */
export class RowWriter {
  private readonly out = new ByteWriter()
  /** The rows that have records, ordered by pane, and where each pane's rows end. */
  private rows = new Int32Array(0)
  private ends = new Int32Array(0)
  private partitioned = new Int32Array(0)

  constructor(private readonly table: GroupTable<Collecting>) {}

  /** To be called once the table is filled, with the number of its panes. */
  arrange(panes: number): void {
    const { index, counts } = this.table
    const { size } = index
    this.rows = grown(this.rows, size)
    this.ends = grown(this.ends, panes + 1)
    const { rows, ends } = this
    const { values } = counts
    reset(ends, panes + 1)
    // Row 0 is the one for what is discarded.
    for (let row = 1; row < size; row++) if (values[row] > 0) ends[index.paneOf(row) + 1]++
    for (let pane = 0; pane < panes; pane++) ends[pane + 1] += ends[pane]
    for (let row = 1; row < size; row++) if (values[row] > 0) rows[ends[index.paneOf(row)]++] = row
  }

  /** One pane's rows, or undefined if it has none. */
  write(pane: number, asSegment = false): Buffer | Segment | undefined {
    const [from, to] = [this.startOf(pane), this.ends[pane]]
    if (from === to) return undefined
    return asSegment || to - from > MOST_IN_PART ? this.segment(from, to) : this.part(this.rows, from, to)
  }

  /** One pane's rows in a writer, which the caller must empty; undefined if they do not make one part. */
  smallPart(pane: number): ByteWriter | undefined {
    const from = this.startOf(pane)
    const to = this.ends[pane]
    if (from === to || to - from > MOST_IN_PART) return undefined
    this.table.save(this.out, this.rows, from, to)
    return this.out
  }

  /** The rows of some panes as one part, in which keys repeat. */
  union(panes: number[]): Buffer {
    this.partitioned = grown(this.partitioned, this.table.index.size)
    const { partitioned, rows, ends } = this
    let count = 0
    for (const pane of panes) for (let i = this.startOf(pane); i < ends[pane]; i++) partitioned[count++] = rows[i]
    return this.part(partitioned, 0, count)
  }

  /** All the rows of a table that has one pane, as one part. */
  whole(): Buffer {
    this.arrange(1)
    return this.part(this.rows, 0, this.ends[0])
  }

  part(rows: Int32Array, from: number, to: number): Buffer {
    this.table.save(this.out, rows, from, to)
    return this.out.takePooled()
  }

  private startOf(pane: number): number {
    return pane === 0 ? 0 : this.ends[pane - 1]
  }

  private segment(from: number, to: number): Segment {
    const { table, rows, out } = this
    const { index } = table
    this.partitioned = grown(this.partitioned, to - from)
    const { partitioned } = this
    const ends = new Int32Array(PARTITIONS + 1)
    for (let i = from; i < to; i++) ends[index.partitionOf(rows[i]) + 1]++
    for (let partition = 0; partition < PARTITIONS; partition++) ends[partition + 1] += ends[partition]
    for (let i = from; i < to; i++) partitioned[ends[index.partitionOf(rows[i])]++] = rows[i]
    const sizes = Array.from({ length: PARTITIONS }, (_, partition) => {
      const before = out.length
      table.save(out, partitioned, partition === 0 ? 0 : ends[partition - 1], ends[partition])
      return out.length - before
    })
    return Segment.within(out.takePooled(), sizes)
  }
}
