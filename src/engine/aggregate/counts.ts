import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { grouped } from '../../base/text/amounts.ts'
import type { Columns } from '../scan/columns.ts'
import type { Collector, Measure, Rolling, Selection, Values } from './aggregate.ts'
import { CountTable } from './count-table.ts'
import { type KeySpec, Keys } from './keys.ts'
import { compileRule, type MatchRule } from './match-rule.ts'
import { byScore, type Order, topRows } from './ranking.ts'
import { RequestStats, type StatName } from './request-stats.ts'

export interface CountSpec extends KeySpec, MatchRule {
  command: 'count-paths'
  stats?: boolean
  top: number
  sort: 'count' | 'key' | StatName
}

const MOST_BYTES = 512 * 2 ** 20

/** `count-paths`: records by key. */
export class CountMeasure implements Measure<CountTable> {
  constructor(
    private readonly spec: CountSpec,
    private readonly mostBytes = MOST_BYTES,
  ) {}

  create(): CountTable {
    return new CountTable(this.spec.stats === true)
  }

  collector(columns: Columns): Collector<CountTable> {
    const keys = new Keys(this.spec, columns)
    const [status, size, duration] = (['status', 'size', 'duration'] as const).map((field) =>
      this.spec.stats ? columns.add({ kind: 'number', field }) : -1,
    )
    return {
      usable: keys.usable,
      matching: compileRule(this.spec, columns),
      add: (state: CountTable, { batch }: Selection, from: number, to: number): void => {
        const { kernel, groups, numbers } = batch
        const count = kernel.groupRows(keys.idsOf(batch, from, to).byteOffset, from, to)
        if (state.stats) kernel.arrangeRows(count)
        let matched = 0
        for (let group = 0; group < count; group++) {
          const row = state.rowOf(keys.names[groups[group * 2]])
          const end = matched + groups[group * 2 + 1]
          state.counts[row] += end - matched
          if (state.stats) {
            const timed = kernel.sumRequests(
              numbers[status].byteOffset,
              numbers[size].byteOffset,
              numbers[duration].byteOffset,
              matched,
              end,
            )
            state.stats[row].add(batch.sums, batch.buckets.subarray(0, timed))
          }
          matched = end
        }
        state.records += to - from
        state.unmatched += to - from - matched
      },
      reset: () => keys.reset(),
    }
  }

  merge(into: CountTable, other: CountTable): void {
    combine(into, other, 1, false)
  }

  rolling(): Rolling<CountTable> {
    const union = this.create()
    return {
      enter: (state) => combine(union, state, 1, true),
      leave: (state) => combine(union, state, -1, true),
      report: () => this.report(union),
    }
  }

  save({ records, unmatched, shortfall, keys, counts, stats }: CountTable, out: ByteWriter): void {
    out.count(records)
    out.count(unmatched)
    out.count(shortfall)
    out.count(keys.length)
    for (let row = 0; row < keys.length; row++) {
      out.text(keys[row])
      out.count(counts[row])
      stats?.[row].save(out)
    }
  }

  load(from: ByteReader): CountTable {
    const state = this.create()
    state.records = from.count()
    state.unmatched = from.count()
    state.shortfall = from.count()
    for (let left = from.count(); left > 0; left--) {
      state.append(from.text(), from.count(), state.stats && RequestStats.load(from))
    }
    return state
  }

  size(state: CountTable): number {
    // No value takes more than 8 bytes in a list, and no key's pages are likely to take more than 32 KB.
    return 300 + state.bytes + (state.stats ? Math.min(state.records * 8, state.keys.length * 32_000) : 0)
  }

  bound(state: CountTable): string | undefined {
    if (state.bytes <= this.mostBytes) return undefined
    const { length } = state.keys
    const rarer = topRows(length, 0, byScore(state.counts, state.keys)).slice(Math.floor(length / 2))
    state.shortfall += state.counts[rarer[0]]
    // From the end, so that no row that is still to go gets moved.
    for (const row of rarer.sort((a, b) => b - a)) state.drop(row)
    return `there are too many distinct keys to hold, so the rarer half of ${grouped(length)} now count as "other"; results that this touches are marked approximate. --template, -m or a lower --depth makes fewer keys`
  }

  report(state: CountTable): Values {
    const { records, unmatched, shortfall, keys, counts, stats } = state
    const rows: Record<string, unknown>[] = []
    let other = records - unmatched
    for (const row of topRows(keys.length, this.spec.top, this.orderOf(state))) {
      const key = keys[row]
      const count = counts[row]
      rows.push(stats ? { key, count, ...stats[row].figures() } : { key, count })
      other -= count
    }
    const values = { records, unmatched, other, rows }
    return shortfall > 0 ? { ...values, approximate: true, shortfall } : values
  }

  private orderOf({ keys, counts, stats = [] }: CountTable): Order {
    const { sort } = this.spec
    if (sort === 'key') return (a, b) => (keys[a] < keys[b] ? -1 : 1)
    const byCount = byScore(counts, keys)
    if (sort === 'count') return byCount
    const scores = stats.map((row) => row.figures()[sort] ?? -1)
    return (a, b) => scores[b] - scores[a] || byCount(a, b)
  }
}

/** Adds `other`, or with a `sign` of -1 takes it out of a table that is `rolling`. */
function combine(into: CountTable, other: CountTable, sign: number, rolling: boolean): void {
  into.records += other.records * sign
  into.unmatched += other.unmatched * sign
  into.shortfall += other.shortfall * sign
  for (let from = 0; from < other.keys.length; from++) {
    const row = into.rowOf(other.keys[from])
    const stats = other.stats?.[from]
    into.counts[row] += other.counts[from] * sign
    if (into.counts[row] === 0) into.drop(row)
    else if (stats && rolling) into.stats?.[row].roll(stats, sign)
    else if (stats) into.stats?.[row].merge(stats)
  }
}
