import { type ByteReader, DamagedError } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { Columns } from '../../scan/columns.ts'
import { DISCARD } from '../key-encoding.ts'
import type { AccumulatorType, Collecting, Records, Retracting } from './accumulator.ts'
import { estimate, histogramOf, REGISTERS, rankOf, registerOf, TOP_RANK } from './hyperloglog.ts'
import { RollingDistinct } from './rolling-distinct.ts'
import { eachList, RowLists } from './row-lists.ts'
import { dropRepeats, SHORT_LIST, sift } from './sieve.ts'

export interface DistinctView {
  countOf(row: number): number
  isEstimate(row: number): boolean
}

/** Combines the hashes of several fields. They are saved, so it must never change. */
const MIX = 0x85ebca6b | 0
/** For an approximate count: the most values that are cheaper to keep than a sketch. */
const FEW = 2048

/** After the lists: how many rows have a sketch, and for each its index among the rows and its registers. */
function eachSketch(from: ByteReader, count: number, visit: (index: number, registers: Uint8Array) => void): void {
  for (let left = from.count(); left > 0; left--) {
    const [index, registers] = [from.count(), from.bytes()]
    if (index >= count || registers.length !== REGISTERS) throw new DamagedError('a distinct count in it is incomplete')
    visit(index, registers)
  }
}

/**
 * The distinct values of some fields, as 64-bit hashes. Past a limit, a row has a HyperLogLog sketch instead. Which of
 * the two it has depends on its hashes alone, and not on how they were split or ordered.
 */
export class Distinct extends RowLists implements Collecting, DistinctView {
  private readonly sketches = new Map<number, Uint8Array>()
  private limit: number

  constructor(
    private readonly fields: string[],
    private readonly preferred: string | undefined,
    private readonly ownLimit: number,
  ) {
    super(2)
    this.limit = ownLimit
  }

  countOf(row: number): number {
    return this.isEstimate(row) ? estimate(histogramOf(this.sketches.get(row) as Uint8Array)) : this.sizeOf(row)
  }

  isEstimate(row: number): boolean {
    this.sort()
    return this.sketches.has(row)
  }

  /** Whether any row has turned to a sketch, though the count was asked to be exact. */
  get degraded(): boolean {
    this.sort()
    return this.hasSketches && this.ownLimit !== FEW
  }

  /** Sets the most values that a row may keep, for a state that must stay bounded. */
  limitTo(most: number): void {
    this.limit = Math.min(this.ownLimit, most)
  }

  override clear(rows: number): void {
    super.clear(rows)
    if (this.hasSketches) this.sketches.clear()
    this.hasSketches = false
  }

  collector(columns: Columns): (records: Records) => void {
    const hashed = (field: string): number => columns.add({ kind: 'hash', field })
    const [parts, preferred] = [this.fields.map(hashed), this.preferred === undefined ? -1 : hashed(this.preferred)]
    return ({ batch, count, indexes, rows }) => {
      const { kernel, numbers, gathered } = batch
      const list = indexes.byteOffset
      for (let i = 0; i < parts.length; i++) kernel.foldHashes(numbers[parts[i]].byteOffset, i && MIX, list, count)
      if (preferred >= 0) kernel.replaceHashes(numbers[preferred].byteOffset, list, count)
      this.reserve(count)
      this.words.set(gathered.subarray(0, count * 2), this.length * 2)
      this.owners.set(rows.subarray(0, count), this.length)
      this.length += count
    }
  }

  override save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    super.save(out, rows, from, to)
    const sketched: number[] = []
    for (let i = from; this.hasSketches && i < to; i++) if (this.sketches.has(rows[i])) sketched.push(i)
    out.count(sketched.length)
    for (const i of sketched) {
      out.count(i - from)
      out.bytes(this.sketches.get(rows[i]) as Uint8Array)
    }
  }

  override merge(from: ByteReader, rows: Int32Array, count: number): void {
    super.merge(from, rows, count)
    eachSketch(from, count, (i, registers) => this.addSketch(rows[i], registers))
  }

  addSketch(row: number, registers: Uint8Array): void {
    if (row === DISCARD) return
    const own = this.sketchOf(row)
    for (let i = 0; i < REGISTERS; i++) own[i] = Math.max(own[i], Math.min(TOP_RANK, registers[i]))
    this.unsettle()
  }

  protected override isSettled(words: number, row: number): boolean {
    return words / 2 <= this.limit && !this.sketches.has(row)
  }

  protected override shrinkAll(lists: Uint8Array[], row: number): Uint8Array {
    const isShort = lists.reduce((sum, { length }) => sum + length, 0) <= SHORT_LIST * 4
    if (isShort || this.sketches.has(row)) return super.shrinkAll(lists, row)
    const distinct = sift(lists)
    if (distinct.length <= this.limit * 8) return new Uint8Array(distinct)
    this.sketchOf(row)
    return super.shrinkAll([distinct], row)
  }

  protected shrink(words: Int32Array, from: number, to: number, row: number): number {
    const sketched = this.hasSketches && this.sketches.has(row)
    const end = sketched ? to : dropRepeats(words, from, to)
    if (!sketched && end - from <= this.limit * 2) return end
    const registers = this.sketchOf(row)
    for (let at = from; at < end; at += 2) {
      const register = registerOf(words[at])
      const rank = rankOf(words[at + 1])
      if (rank > registers[register] && (words[at] | words[at + 1]) !== 0) registers[register] = rank
    }
    return from
  }

  private sketchOf(row: number): Uint8Array {
    if (!this.sketches.has(row)) this.sketches.set(row, new Uint8Array(REGISTERS))
    this.hasSketches = true
    return this.sketches.get(row) as Uint8Array
  }
}

class SlidingDistinct implements Retracting, DistinctView {
  private readonly rows: (RollingDistinct | undefined)[] = []

  constructor(private readonly approximate: boolean) {}

  countOf(row: number): number {
    return this.rows[row]?.count() ?? 0
  }

  isEstimate(row: number): boolean {
    return this.rows[row]?.isEstimate ?? false
  }

  resize(rows: number): void {
    while (this.rows.length < rows) this.rows.push(undefined)
  }

  clear(rows: number): void {
    this.rows.fill(undefined, 0, rows)
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    const view = from.view()
    eachList(from, count, (i, at, words) => {
      const distinct = this.rowOf(rows[i])
      for (const end = at + words * 4; at < end; at += 8) {
        distinct.changeHash(view.getInt32(at, true), view.getInt32(at + 4, true), sign)
      }
    })
    eachSketch(from, count, (i, registers) => this.rowOf(rows[i]).changeSketch(registers, sign))
  }

  private rowOf(row: number): RollingDistinct {
    this.rows[row] ??= new RollingDistinct(this.approximate)
    return this.rows[row]
  }
}

export function distinctOf(
  fields: string[],
  preferred: string | undefined,
  approximate: boolean,
): AccumulatorType<DistinctView> {
  return {
    id: `distinct ${JSON.stringify([fields, preferred, approximate])}`,
    costly: true,
    create: () => new Distinct(fields, preferred, approximate ? FEW : Number.POSITIVE_INFINITY),
    createRetracting: () => new SlidingDistinct(approximate),
  }
}
