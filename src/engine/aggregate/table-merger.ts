import { ByteReader } from '../../base/binary/reader.ts'
import { type Collecting, grown } from './accumulators/accumulator.ts'
import { Distinct } from './accumulators/distinct.ts'
import { collectingTable, type GroupTable, type Routing } from './group-table.ts'
import { ALL, DISCARD, FIRST_KEY, OTHER, UNMATCHED } from './key-encoding.ts'
import { PARTITIONS } from './key-index.ts'
import { Ranking } from './ranking.ts'
import type { ResultTable } from './result.ts'
import { RowWriter } from './row-writer.ts'
import { Segment } from './segment.ts'
import type { TableSpec } from './spec.ts'
import { resultOf } from './table-result.ts'
import { TableState } from './table-state.ts'
import { addTestedRows } from './tested-rows.ts'

const NOWHERE: Int32Array[] = []

/** What is known of all of a state's rows, shown or not. */
type Census = Pick<ResultTable, 'records' | 'tested'> & { groups: number }

/**
 * Combines the parts of one table's states, to compact them or to report them. It works on one partition at a time, so
 * its hash table stays in the processor's cache, and holds a 64th of the keys at most.
 */
export class TableMerger {
  readonly table: GroupTable<Collecting>
  readonly writer: RowWriter
  /** The table's distinct counts. */
  readonly distincts: Distinct[]
  private readonly ranking: Ranking
  /** Leaves out the accumulators that the order of the rows does not depend on. */
  private readonly forRanking: Routing | undefined
  /** By row: where its values go when only some rows are kept apart. */
  private targets = new Int32Array(0)
  private routed = new Int32Array(0)
  private everyRow = new Int32Array(0)

  constructor(readonly spec: TableSpec) {
    this.table = collectingTable(spec)
    this.writer = new RowWriter(this.table)
    this.ranking = new Ranking(this.table)
    const { reads } = this.ranking
    this.forRanking = reads.includes(false) ? (i, rows) => (reads[i] ? [rows] : NOWHERE) : undefined
    this.distincts = this.table.accumulators.filter((accumulator) => accumulator instanceof Distinct)
  }

  /** Combines the parts into one, or into a segment. */
  compactParts(state: TableState, asSegment = false): void {
    if (state.parts.length === 0) return
    this.load(state, state.takeParts())
    this.writer.arrange(1)
    const rows = this.writer.write(0, asSegment)
    if (rows) state.add(rows)
  }

  /** Leaves one row for each key that is in memory. */
  compact(state: TableState): void {
    this.compactParts(state, state.segmentBytes > 0)
    if (state.segmentBytes > 0) this.rewrite(state, (parts) => this.load(state, parts))
  }

  /** Moves the rarer half of the keys to the row for other records. */
  dropRareKeys(state: TableState): void {
    const { table } = this
    let shortfall = 0
    this.compactParts(state, true)
    this.rewrite(state, (parts) => {
      this.load(state, parts, (i, rows) => (i === 0 ? [rows] : NOWHERE))
      const counts = table.counts.values.slice(0, table.index.size)
      const median = counts.slice(FIRST_KEY).sort()[(counts.length - FIRST_KEY - 1) >> 1] ?? 0
      shortfall = Math.max(shortfall, median)
      this.keepApart([...counts.keys()].filter((row) => row >= FIRST_KEY && counts[row] > median))
      table.counts.clear(counts.length)
      for (const part of parts) table.merge(part, (_, rows, count) => [this.route(rows, count, OTHER)], OTHER)
      // Taken out of each partition, so that the distinct values of all dropped keys are held only once.
      state.add(this.writer.part(Int32Array.of(OTHER), 0, 1))
      table.counts.values[OTHER] = 0
    })
    this.compactParts(state)
    state.annotate({ shortfall })
  }

  /**
   * Two passes. The first ranks the rows, and reads only the accumulators that their order depends on. The second reads
   * the others, for just the rows that are shown, the rest as one row, and all as one row.
   */
  report(state: TableState, seconds: number): ResultTable {
    const { table, ranking } = this
    const { alerts, total, keys } = this.spec
    const tested = alerts && !total ? { ids: [], values: [] } : undefined
    const census = { records: 0, groups: 0, tested: keys.length > 0 ? tested : undefined }
    const partitioned = state.segments.length > 0
    this.load(state, partitioned ? this.leadersOf(state, census, seconds) : state.parts, this.forRanking)
    if (!partitioned) this.count(census, seconds)
    const { records, groups } = census
    const shown = ranking.top(seconds)
    const counts = table.counts.values
    counts[ALL] = records
    counts[OTHER] = records - counts[UNMATCHED]
    for (const row of shown) counts[OTHER] -= counts[row]
    if (table.accumulators.length > 1) this.complete(state, shown)
    const shortfall = state.annotations?.shortfall
    const countsOnly = state.annotations?.countsOnly
    const result = resultOf(table, shown, { groups, seconds, shortfall, countsOnly })
    if (tested) result.tested = keys.length > 0 ? tested : addTestedRows(tested, table, seconds)
    return result
  }

  /** The leading rows of each partition, as parts. */
  private leadersOf(state: TableState, census: Census, seconds: number): Buffer[] {
    const whole = new TableState().merge(state)
    this.compactParts(whole, true)
    let least = Number.NEGATIVE_INFINITY
    return Array.from({ length: PARTITIONS }, (_, partition) => {
      this.load(state, partsOf(whole.segments, partition), this.forRanking)
      this.count(census, seconds)
      const leaders = this.ranking.top(seconds, least)
      least = Math.max(least, this.ranking.leastOf(leaders))
      const rows = Int32Array.from([UNMATCHED, ...leaders])
      return this.writer.part(rows, 0, rows.length)
    })
  }

  /** Adds the rows that are in the table to a census. */
  private count(census: Census, seconds: number): void {
    const { table } = this
    const { values } = table.counts
    for (let row = table.index.size - 1; row >= 0; row--) census.records += values[row]
    census.groups += table.groups
    if (census.tested) addTestedRows(census.tested, table, seconds)
  }

  /** The second pass of `report`. */
  private complete(state: TableState, shown: number[]): void {
    const { table } = this
    for (const accumulator of table.accumulators.slice(1)) accumulator.clear(table.index.size)
    table.resize()
    this.keepApart(shown)
    const { keys } = this.spec
    const direct = (i: number): boolean => keys.length === 0 || table.types[i].costly === true
    const routing: Routing = (i, rows, count) => {
      if (i === 0) return NOWHERE
      if (keys.length === 0) return [this.allRows(count)]
      return direct(i) ? [this.route(rows, count, DISCARD), this.allRows(count)] : [this.route(rows, count, OTHER)]
    }
    for (const part of state.parts) table.merge(part, routing, OTHER)
    const apart = [UNMATCHED, ...shown]
    for (const segment of state.segments) {
      const searched = new Set(apart.map((row) => table.index.partitionOf(row)))
      for (let i = 0; i < PARTITIONS; i++) table.merge(segment.partOf(i), routing, OTHER, 1, searched.has(i))
    }
    if (table.accumulators.every((_, i) => i === 0 || direct(i))) return
    // The row for all is the sum of the few rows that have just been filled.
    const filled = this.writer.part(Int32Array.from([OTHER, ...apart]), 0, apart.length + 1)
    table.merge(filled, (i, _, count) => (i === 0 || direct(i) ? NOWHERE : [this.allRows(count)]), OTHER, 1, false)
  }

  private allRows(count: number): Int32Array {
    this.everyRow = grown(this.everyRow, count, ALL)
    return this.everyRow
  }

  /** Decodes every part of a state, and throws if one is damaged. The kernel itself trusts the lengths of keys. */
  verify(state: TableState): void {
    for (const part of state.everyPart()) {
      const from = new ByteReader(part)
      const count = from.count()
      const keys = new ByteReader(part.subarray(from.skip(from.sectionSize()), from.at))
      for (let left = count; left > 0; left--) {
        const length = keys.buffer[keys.skip(1)]
        keys.skip(length < 255 ? length : keys.sectionSize())
      }
      this.load(state, [part])
    }
  }

  /** Empties the table, and adds some parts of a state to it. */
  load(state: TableState, parts: Iterable<Buffer>, routing?: Routing): void {
    this.table.clear()
    for (const distinct of this.distincts)
      distinct.limitTo(state.annotations?.distinctLimit ?? Number.POSITIVE_INFINITY)
    for (const part of parts) this.table.merge(part, routing)
  }

  /** Replaces the segments that are in memory with one. `fill` puts a partition's new rows in the table. */
  private rewrite(state: TableState, fill: (parts: Buffer[]) => void): void {
    const segments = state.takeSegments()
    const parts = Array.from({ length: PARTITIONS }, (_, partition) => {
      fill([...partsOf(segments, partition)])
      return this.writer.whole()
    })
    state.add(new Segment(parts))
  }

  private keepApart(rows: number[]): void {
    const { size } = this.table.index
    this.targets = grown(this.targets, size)
    this.targets.fill(0, 0, size)
    this.targets[UNMATCHED] = UNMATCHED
    for (const row of rows) this.targets[row] = row
  }

  /** The rows that were kept apart stay, and the others become `rest`. */
  private route(rows: Int32Array, count: number, rest: number): Int32Array {
    this.routed = grown(this.routed, count)
    const { routed, targets } = this
    for (let i = 0; i < count; i++) routed[i] = targets[rows[i]] || rest
    return routed
  }
}

/** One at a time, so that parts from disk need not all be in memory. */
function* partsOf(segments: readonly Segment[], partition: number): Generator<Buffer> {
  for (const segment of segments) yield segment.partOf(partition)
}
