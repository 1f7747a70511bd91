import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { grouped } from '../../base/text/amounts.ts'
import type { Columns } from '../scan/columns.ts'
import { withAny } from '../scan/predicates.ts'
import type { Collector, Measure, Rolling, Selection, Values } from './aggregate.ts'
import { Distinct } from './distinct.ts'
import { type KeySpec, Keys } from './keys.ts'
import { byScore, topRows } from './ranking.ts'
import { RollingDistinct } from './rolling-distinct.ts'

export interface VisitSpec extends KeySpec {
  command: 'pvuv'
  /** The fields that together name a visitor. */
  visitor?: string[]
  approx?: boolean
  top: number
}

interface Figures<D> {
  pv: number
  ips: D
  uv: D
}

interface Table<D> {
  all: Figures<D>
  rows: Map<string, Figures<D>>
}

export interface Visits extends Table<Distinct> {
  /** How many records had a `visitor` field. */
  named: number
  /** Whether rare keys have been dropped. */
  pruned: boolean
}

/** Under `--approx`, the most values that are cheaper to keep than a sketch. */
const FEW = 2048
/** The most hashes that a count in an endless run's total keeps: 16 MB. */
const MOST_IN_ENDLESS_TOTAL = 1_000_000
const MOST_IN_ENDLESS_ROW = 10_000
const MOST_ROWS = 500_000
const MIX = 0x85ebca6b | 0

function rowOf<D>({ rows }: Table<D>, key: string, create: () => Figures<D>): Figures<D> {
  let row = rows.get(key)
  if (!row) {
    row = create()
    rows.set(key, row)
  }
  return row
}

/** The `top` rows with the most page views; 0 gives all. */
function busiest<D>(rows: Map<string, Figures<D>>, top: number): [string, Figures<D>][] {
  const [keys, figures] = [[...rows.keys()], [...rows.values()]]
  const views = figures.map(({ pv }) => pv)
  return topRows(keys.length, top, byScore(views, keys)).map((row) => [keys[row], figures[row]])
}

/** `pvuv`: records, distinct addresses and distinct visitors. */
export class VisitMeasure implements Measure<Visits> {
  private readonly limit: number
  private readonly figures = (): Figures<Distinct> => ({
    pv: 0,
    ips: new Distinct(this.limit),
    uv: new Distinct(this.limit),
  })

  constructor(private readonly spec: VisitSpec) {
    this.limit = spec.approx ? FEW : Number.POSITIVE_INFINITY
  }

  create(): Visits {
    return { all: this.figures(), rows: new Map(), named: 0, pruned: false }
  }

  collector(columns: Columns): Collector<Visits> {
    const hashed = (field: string): number => columns.add({ kind: 'hash', field })
    const ip = hashed('ip')
    const own = this.spec.visitor ? [] : [hashed('visitor')]
    const parts = (this.spec.visitor ?? ['ip', 'ua']).map(hashed)
    const request = columns.add({ kind: 'request' })
    const keys = this.spec.by.length > 0 ? new Keys(this.spec, columns) : undefined
    return {
      usable: withAny([...new Set([request, ip, ...own, ...parts])]),
      add: (state: Visits, { batch }: Selection, from: number, to: number): void => {
        const { kernel, numbers, chosen, gathered } = batch
        const ids = keys?.idsOf(batch, from, to)
        const rows: Figures<Distinct>[] = []
        for (let i = from; keys && ids && i < to; i++) rows.push(rowOf(state, keys.names[ids[chosen[i]]], this.figures))
        const addGathered = (name: 'ips' | 'uv'): void => {
          state.all[name].add(gathered, from * 2, to * 2)
          for (let i = 0; i < rows.length; i++) rows[i][name].add(gathered, (from + i) * 2, (from + i + 1) * 2)
        }
        state.all.pv += to - from
        for (const row of rows) row.pv++
        kernel.foldHashes(numbers[ip].byteOffset, 0, from, to)
        addGathered('ips')
        for (let i = parts[0] === ip ? 1 : 0; i < parts.length; i++) {
          kernel.foldHashes(numbers[parts[i]].byteOffset, i === 0 ? 0 : MIX, from, to)
        }
        for (const column of own) state.named += kernel.replaceHashes(numbers[column].byteOffset, from, to)
        addGathered('uv')
      },
      reset: () => keys?.reset() ?? false,
    }
  }

  merge(into: Visits, other: Visits): void {
    const add = (figures: Figures<Distinct>, { pv, ips, uv }: Figures<Distinct>): void => {
      figures.pv += pv
      figures.ips.merge(ips)
      figures.uv.merge(uv)
    }
    into.named += other.named
    into.pruned ||= other.pruned
    add(into.all, other.all)
    for (const [key, row] of other.rows) add(rowOf(into, key, this.figures), row)
  }

  rolling(): Rolling<Visits> {
    const distinct = (): RollingDistinct => new RollingDistinct(this.spec.approx ?? false)
    const create = (): Figures<RollingDistinct> => ({ pv: 0, ips: distinct(), uv: distinct() })
    const union: Table<RollingDistinct> = { all: create(), rows: new Map() }
    const change = (state: Visits, by: number): void => {
      const add = (figures: Figures<RollingDistinct>, { pv, ips, uv }: Figures<Distinct>): number => {
        figures.ips.change(ips, by)
        figures.uv.change(uv, by)
        figures.pv += pv * by
        return figures.pv
      }
      add(union.all, state.all)
      for (const [key, row] of state.rows) if (add(rowOf(union, key, create), row) === 0) union.rows.delete(key)
    }
    return {
      enter: (state) => change(state, 1),
      leave: (state) => change(state, -1),
      report: () => this.valuesOf(union),
    }
  }

  save(state: Visits, out: ByteWriter): void {
    const write = ({ pv, ips, uv }: Figures<Distinct>): void => {
      out.count(pv)
      ips.save(out)
      uv.save(out)
    }
    out.count(state.named)
    out.count(Number(state.pruned))
    write(state.all)
    out.count(state.rows.size)
    for (const [key, row] of state.rows) {
      out.text(key)
      write(row)
    }
  }

  load(from: ByteReader): Visits {
    const read = (): Figures<Distinct> => ({
      pv: from.count(),
      ips: Distinct.load(from, this.limit),
      uv: Distinct.load(from, this.limit),
    })
    const state: Visits = { named: from.count(), pruned: from.count() === 1, all: read(), rows: new Map() }
    for (let left = from.count(); left > 0; left--) state.rows.set(from.text(), read())
    return state
  }

  size({ all, rows }: Visits): number {
    // Rows share out the same records, so together they hold about as much again as the whole.
    return 200 + (all.ips.bytes + all.uv.bytes) * (rows.size > 0 ? 2 : 1) + rows.size * 900
  }

  settle({ all }: Visits): void {
    all.ips.count()
    all.uv.count()
  }

  bound(state: Visits, endless: boolean, total: boolean): string | undefined {
    if (!endless) return undefined
    if (state.rows.size > MOST_ROWS) {
      state.pruned = true
      state.rows = new Map(busiest(state.rows, MOST_ROWS / 2))
      return `the total has more than ${grouped(MOST_ROWS)} keys, so it drops the rarer half, and its rows are approximate`
    }
    const turned = [state.all.ips, state.all.uv].filter((distinct) => distinct.cap(MOST_IN_ENDLESS_TOTAL))
    if (state.all.uv.sketched || state.all.ips.sketched) {
      for (const { ips, uv } of state.rows.values()) for (const distinct of [ips, uv]) distinct.cap(MOST_IN_ENDLESS_ROW)
    }
    if (turned.length === 0) return undefined
    return `the total has passed ${grouped(MOST_IN_ENDLESS_TOTAL)} distinct values, and is approximate from here on${total ? '; windows stay exact' : ''}`
  }

  report(state: Visits): Values {
    const values = this.valuesOf(state)
    const { ips, uv } = state.all
    return ips.sketched || uv.sketched || state.pruned ? { ...values, approximate: true } : values
  }

  summary({ all, named }: Visits): Values {
    const usual = named === 0 ? 'ip,ua' : named === all.pv ? 'visitor' : 'visitor, else ip,ua'
    return { visitor: this.spec.visitor?.join(',') ?? usual }
  }

  private valuesOf<D extends { count(): number }>({ all, rows }: Table<D>): Values {
    const counted = ({ pv, ips, uv }: Figures<D>): Values => ({ pv, ips: ips.count(), uv: uv.count() })
    const values = counted(all)
    if (this.spec.by.length > 0) {
      const top = busiest(rows, this.spec.top)
      values.other = top.reduce((rest, [, { pv }]) => rest - pv, all.pv)
      values.rows = top.map(([key, row]) => ({ key, ...counted(row) }))
    }
    return this.spec.approx ? { ...values, approximate: true } : values
  }
}
