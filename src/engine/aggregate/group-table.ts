import { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Accumulator, AccumulatorType, Collecting, Retracting } from './accumulators/accumulator.ts'
import { type Count, RECORDS } from './accumulators/count.ts'
import { FIRST_KEY } from './key-encoding.ts'
import { KeyIndex } from './key-index.ts'
import type { BoundMeasure } from './measures/measure.ts'
import { definitionOf } from './measures/registry.ts'
import type { MeasureSpec, TableSpec } from './spec.ts'

export interface TableMeasure extends BoundMeasure {
  name: string
  /** Stands in for `valueAt` where the figure is text. */
  textAt?(row: number): string | null
  /** The indexes of the accumulators that it reads. */
  reads: number[]
}

/** Says to which rows one accumulator's saved values go: to none, to one list of rows, or to several. */
export type Routing = (accumulator: number, rows: Int32Array, count: number) => Int32Array[]

const ofEarlier = <V>(type: AccumulatorType<V>): AccumulatorType<V> => ({
  ...type,
  id: `earlier ${type.id}`,
  earlier: true,
})

/**
 * A grouped hash table: a row for each key, and its accumulators in flat arrays. It is working space. State is kept as
 * *parts*, which are some rows in saved form: their number, their keys, and then a section for each accumulator.
 */
export class GroupTable<A extends Accumulator> {
  readonly index = new KeyIndex()
  /** The first counts records. Parts hold them in this order, which the order of the measures decides. */
  readonly accumulators: A[] = []
  readonly types: AccumulatorType<unknown>[] = []
  readonly counts: Count
  /** The window's own records. Under `--compare`, `counts` has the earlier ones as well; otherwise the two are one. */
  readonly own: Count
  /** Under `--compare`: the earlier records, and `measures` over those. A total that is not compared has none. */
  readonly earlier: { counts: Count; measures: TableMeasure[] } | undefined
  readonly measures: TableMeasure[]
  /** Those of `spec.having`, in its order. */
  readonly tested: TableMeasure[]
  /** Those of each of `spec.alerts` in turn. */
  readonly alerted: TableMeasure[]

  constructor(
    readonly spec: TableSpec,
    private readonly create: (type: AccumulatorType<unknown>) => A,
  ) {
    this.counts = this.use(spec.compare ? { ...RECORDS, id: 'records of both periods' } : RECORDS)
    this.own = this.use(RECORDS)
    this.measures = spec.measures.map((measure) => this.bind(measure))
    this.tested = spec.having?.measures.map((measure) => this.bind(measure)) ?? []
    this.alerted =
      spec.alerts?.flatMap(({ condition }) => condition.measures.map((measure) => this.bind(measure))) ?? []
    const earlier = spec.compare && {
      counts: this.use(ofEarlier(RECORDS)),
      measures: spec.measures.map((measure) => this.bind(measure, true)),
    }
    this.earlier = spec.total && !spec.compare?.period ? undefined : earlier
    this.resize()
  }

  use<V>(type: AccumulatorType<V>): V {
    return this.accumulators[this.indexOf(type)] as unknown as V
  }

  /** The length of time that the earlier records cover, when the window's own cover `seconds`. */
  earlierSeconds(seconds: number): number {
    const { compare, total } = this.spec
    return compare?.period && (total || compare.global) ? (compare.period[1] - compare.period[0]) / 1000 : seconds
  }

  /** How many keys have records of the window's own. */
  get groups(): number {
    let groups = this.index.size - FIRST_KEY
    if (!this.spec.compare) return groups
    for (let row = FIRST_KEY; row < this.index.size; row++) if (this.own.values[row] === 0) groups--
    return groups
  }

  clear(): void {
    for (const accumulator of this.accumulators) accumulator.clear(this.index.size)
    this.index.clear()
    this.resize()
  }

  /** To be called when the index has gained rows. */
  resize(): void {
    for (const accumulator of this.accumulators) accumulator.resize(this.index.size)
  }

  /**
   * Adds a part, and returns how many rows it had; they are then in `index.rows`. A key that the table lacks gets a row,
   * or goes to the row `otherwise`; and so does every key if they are not `searched`.
   */
  merge(part: Buffer, routing?: Routing, otherwise = -1, sign = 1, searched = true): number {
    const { index, accumulators } = this
    const from = new ByteReader(part)
    const count = from.count()
    const keys = from.skip(from.sectionSize())
    if (searched) index.find(part, keys, from.at, count, otherwise)
    else index.assume(count, otherwise)
    if (otherwise < 0) this.resize()
    for (let i = 0; i < accumulators.length; i++) {
      const start = from.skip(from.sectionSize())
      const end = from.at
      const lists = routing?.(i, index.rows, count)
      for (let list = 0; list < (lists ? lists.length : 1); list++) {
        from.at = start
        accumulators[i].merge(from, lists ? lists[list] : index.rows, count, sign)
      }
      from.at = end
    }
    return count
  }

  /** Writes `rows[from]` up to `rows[to - 1]` as a part. */
  save(this: GroupTable<Collecting>, out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    out.count(to - from)
    const keys = out.beginSection()
    this.index.write(rows, from, to, out)
    out.endSection(keys)
    for (const accumulator of this.accumulators) {
      const section = out.beginSection()
      accumulator.save(out, rows, from, to)
      out.endSection(section)
    }
  }

  private indexOf(type: AccumulatorType<unknown>): number {
    const known = this.types.findIndex(({ id }) => id === type.id)
    if (known >= 0) return known
    this.accumulators.push(this.create(type))
    return this.types.push(type) - 1
  }

  private bind(spec: MeasureSpec, earlier = false): TableMeasure {
    if (spec.text) {
      const [texts, reads] = [this.use(spec.text), [this.indexOf(spec.text)]]
      return { name: spec.name, reads, valueAt: () => null, textAt: (row) => (earlier ? null : texts.textOf(row)) }
    }
    const reads: number[] = []
    const bound = definitionOf(spec).bind(spec, (own) => {
      const type = earlier ? ofEarlier(own) : own
      reads.push(this.indexOf(type))
      return this.use(type)
    })
    return { ...bound, name: spec.name, reads }
  }
}

export const collectingTable = (spec: TableSpec): GroupTable<Collecting> =>
  new GroupTable(spec, (type) => type.create())

export const retractingTable = (spec: TableSpec): GroupTable<Retracting> =>
  new GroupTable<Retracting>(spec, (type) => type.createRetracting?.() ?? type.create())
