import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Kernel } from '../../../src/kernel/kernel.ts'
import { engineFor, queryOf, statsOf } from '../../support/engine.ts'
import { START } from '../../support/lines.ts'

const lineOf = (fields) => JSON.stringify({ time: START, ...fields })

async function tableOf(preset, records, pieces = 1) {
  const { job, stateOf } = await engineFor(queryOf(preset))
  const state = job.aggregate.create()
  for (let piece = 0; piece < pieces; piece++) {
    job.aggregate.merge(state, stateOf(records.filter((_, i) => i % pieces === piece).map(lineOf)))
  }
  return job.aggregate.report(state, 1)
}

test('the hash of distinct values is the one that stored state was made with', () => {
  const kernel = new Kernel()
  const hashes = ['', '192.0.2.7', 'é'.repeat(5000)].map((text) => kernel.hash(text))
  expect(hashes).toEqual([0n, 1138738010121590398n, 1174469281036320773n])
})

describe('figures', async () => {
  const { job, stateOf } = await engineFor(
    queryOf(statsOf([], 'sum(x), avg(x), min(x), max(x), p0(x), p50(x), p99.9(x)')),
  )
  const figuresOf = (values) => job.aggregate.report(stateOf(values.map((x) => lineOf({ x })))).all

  test('percentiles are within 1% of the nearest rank, at any sign and size', () => {
    const size = fc.double({ min: 1e-200, max: 1e200, noNaN: true })
    const value = fc.oneof(
      size,
      size.map((x) => -x),
      fc.integer({ min: -3, max: 3 }),
      fc.nat(2000).map((ms) => ms / 1000),
    )
    fc.assert(
      fc.property(fc.array(value, { minLength: 1, maxLength: 300, size: 'max' }), (values) => {
        const [figures, sorted] = [figuresOf(values), values.toSorted((a, b) => a - b)]
        expect([figures.min_x, figures.max_x]).toEqual([sorted[0], sorted.at(-1)])
        for (const [name, share] of Object.entries({ p0_x: 0, p50_x: 0.5, p99_9_x: 0.999 })) {
          const truth = sorted[Math.max(1, Math.ceil(share * sorted.length)) - 1]
          expect(Math.abs(figures[name] - truth)).toBeLessThanOrEqual(Math.abs(truth) / 100)
        }
      }),
    )
  })

  test('a sum is the same in any order, and is exact for decimals', () => {
    expect(figuresOf([0.1, 0.2]).sum_x).toBe(0.3)
    expect(figuresOf([1e20, 1, -1e20, 1e-12]).sum_x).toBe(1.000000000001)
    expect(figuresOf(Array(5).fill(2 ** 52 + 1)).sum_x).toBe(Number(5n * (2n ** 52n + 1n)))
    fc.assert(
      fc.property(fc.array(fc.double({ min: -1e18, max: 1e18, noNaN: true })), (values) => {
        expect(figuresOf(values).sum_x).toBe(figuresOf(values.toReversed()).sum_x)
      }),
    )
  })

  test('only numbers count, also where they are written as text', () => {
    expect(figuresOf([2, '4', 'x', null, true, '-', [9], '1e999'])).toMatchObject({ sum_x: 6, avg_x: 3, max_x: 4 })
    expect(Object.values(figuresOf(['x']))).toEqual(Array(7).fill(null))
  })
})

describe('keys', () => {
  const keysOf = async (preset, records) => (await tableOf(preset, records)).rows.map(({ key }) => key)

  test('keep their types, and an absent one is null', async () => {
    const records = [{ a: 7 }, { a: '7' }, { a: true }, { a: '-' }, { a: '' }, {}, { a: 'é\tx' }, { a: -0.5 }]
    expect(await keysOf(statsOf(['a']), records)).toEqual([[null], [-0.5], ['7'], [7], ['é\tx'], [true]])
  })

  test('of several fields are never confused', async () => {
    const records = [{ a: 'New York', b: 'Jets' }, { a: 'New', b: 'York Jets' }, { a: 'New York Jets' }]
    expect((await tableOf(statsOf(['a', 'b']), records)).groups).toBe(3)
  })

  test('of any length stay distinct', async () => {
    const records = [254, 255, 256, 2000, 40_000].flatMap((n) =>
      ['a', 'b', 'a'].map((end) => ({ a: 'x'.repeat(n) + end, b: end })),
    )
    const { rows } = await tableOf(statsOf(['a', 'b']), Array(40).fill(records).flat(), 2)
    expect(rows.map(({ records }) => records)).toEqual([...Array(5).fill(80), ...Array(5).fill(40)])
  })

  test('sort as numbers where they are numbers, by the field that is named', async () => {
    const records = [1024, 512, 64, '70', 8, 'x'].map((b, a) => ({ a, b }))
    expect((await keysOf(statsOf(['a', 'b'], 'count', { sort: 'b' }), records)).map(([, b]) => b)).toEqual([
      8,
      64,
      '70',
      512,
      1024,
      'x',
    ])
  })
})

describe('with many keys', () => {
  const records = Array.from({ length: 60_000 }, (_, i) => ({
    k: `key${i % 7 ? (i * 7919) % 25_013 : i % 5}`,
    x: i % 1013,
    u: i % 977,
  }))
  const aggregate = 'sum(x), count, max(x), distinct(u), p50(x)'
  const groups = [...records.reduce((map, one) => map.set(one.k, (map.get(one.k) ?? []).concat(one)), new Map())]
  const sum = (some) => some.reduce((total, { x }) => total + x, 0)
  const figuresOf = (some) => ({
    sum_x: sum(some),
    count: some.length,
    max_x: some.reduce((most, { x }) => Math.max(most, x), 0),
    distinct_u: new Set(some.map(({ u }) => u)).size,
    p50_x: Math.min(1000, some.map(({ x }) => x).sort((a, b) => a - b)[Math.ceil(some.length / 2) - 1]),
  })

  test('the top rows, the rest and the whole are right, however the records are split', async () => {
    const top = groups
      .filter(([, some]) => some.length < 100)
      .sort(([a, x], [b, y]) => sum(y) - sum(x) || (a < b ? -1 : 1))
      .slice(0, 20)
    const shown = new Set(top.map(([key]) => key))
    const rest = records.filter(({ k }) => !shown.has(k))
    for (const pieces of [1, 3, 50]) {
      const result = await tableOf(statsOf(['k'], aggregate, { top: 20, having: 'count < 100' }), records, pieces)
      expect(result.rows.map(({ key, figures }) => [key[0], figures.sum_x, figures.distinct_u])).toEqual(
        top.map(([key, some]) => [key, sum(some), figuresOf(some).distinct_u]),
      )
      expect(result).toMatchObject({
        groups: groups.length,
        all: figuresOf(records),
        other: { figures: { ...figuresOf(rest), distinct_u: null } },
      })
    }
  })

  async function bounded(endless) {
    const { job, stateOf } = await engineFor(queryOf(statsOf(['k'], aggregate, { top: 5 })), 300_000)
    const state = job.aggregate.create()
    const warnings = []
    for (let from = 0; from < records.length; from += 5000) {
      job.aggregate.merge(state, stateOf(records.slice(from, from + 5000).map(lineOf)))
      warnings.push(job.aggregate.bound(state, endless, true))
      expect(job.aggregate.size(state)).toBeLessThan(310_000)
    }
    return { result: job.aggregate.report(state, 1), warnings: warnings.filter(Boolean) }
  }

  test('past its memory, a finite state spills and stays exact', async () => {
    expect(await bounded(false)).toEqual({
      result: await tableOf(statsOf(['k'], aggregate, { top: 5 }), records),
      warnings: [],
    })
  })

  test('past its memory, an endless state moves rare keys to the rest, and says so', async () => {
    const { result, warnings } = await bounded(true)
    expect(warnings.at(-1)).toContain('approximate')
    expect(result).toMatchObject({ all: figuresOf(records), estimates: expect.arrayContaining(['count']) })
    for (const { key, records } of result.rows) {
      const truth = groups.find(([name]) => name === key[0])[1].length
      expect([records <= truth, records >= truth - result.shortfall, truth > 1000]).toEqual([true, true, true])
    }
  })

  test('a sliding step ranks only the keys that changed', async () => {
    let ranked = 0
    const { job, stateOf } = await engineFor(queryOf(statsOf(['k'], 'count', { top: 3, having: 'count > 0' })))
    const [{ having }] = job.aggregate.spec.tables
    having.holds = () => ++ranked > 0
    const rolling = job.aggregate.rolling()
    rolling.enter(stateOf(records.map(lineOf)))
    rolling.report(1)
    ranked = 0
    rolling.enter(stateOf(Array(5000).fill(lineOf({ k: 'new' }))))
    expect([rolling.report(1).rows[0].key, ranked]).toEqual([['new'], 1])
  })
})

describe('distinct counts', () => {
  const linesOf = (from, to) => Array.from({ length: to - from }, (_, i) => lineOf({ u: `10.${from + i}` }))

  test('an approximate one is within 1% typically and 3% at worst, in little memory', async () => {
    const { job, stateOf } = await engineFor(queryOf(statsOf([], 'approx_distinct(u)')))
    const state = job.aggregate.create()
    const errors = []
    for (let count = 0, next = 10; count < 500_000; count = next, next = Math.ceil(next * 1.25)) {
      job.aggregate.merge(state, stateOf(linesOf(count, next)))
      errors.push(Math.abs(job.aggregate.report(state).all.approx_distinct_u / next - 1))
    }
    job.aggregate.settle(state)
    expect(job.aggregate.size(state)).toBeLessThan(40_000)
    expect(Math.max(...errors)).toBeLessThan(0.03)
    expect(errors.filter((error) => error < 0.01).length).toBeGreaterThan(errors.length * 0.8)
  })

  test.for(['distinct(u)', 'approx_distinct(u)'])('a sliding %s equals a fresh union', async (measure) => {
    const { job, stateOf } = await engineFor(queryOf(statsOf([], measure)))
    const spans = [0, 5000, 4000, 4100, 3000, 9000, 20, 30, 8000, 20_000, 0, 10, 5, 25]
    const panes = Array.from({ length: spans.length / 2 }, (_, i) => linesOf(spans[i * 2], spans[i * 2 + 1]))
    const [rolling, states] = [job.aggregate.rolling(), panes.map(stateOf)]
    for (const [i, state] of states.entries()) {
      rolling.enter(state)
      if (i >= 2) rolling.leave(states[i - 2])
      expect(rolling.report(1)).toEqual(job.aggregate.report(stateOf(panes.slice(Math.max(0, i - 1), i + 1).flat()), 1))
    }
  })

  test('an exact one stays exact in a finite state, and turns approximate past a million in an endless one', async () => {
    const { job, stateOf } = await engineFor(queryOf(statsOf([], 'distinct(u)')))
    const state = job.aggregate.create()
    for (let from = 0; from < 1_100_000; from += 100_000)
      job.aggregate.merge(state, stateOf(linesOf(from, from + 100_000)))
    expect(job.aggregate.bound(state, false, true)).toBeUndefined()
    expect(job.aggregate.report(state)).toMatchObject({ all: { distinct_u: 1_100_000 }, estimates: undefined })
    expect(job.aggregate.bound(state, true, true)).toContain('approximate')
    expect(job.aggregate.report(state).estimates).toEqual(['distinct_u'])
    expect(job.aggregate.size(state)).toBeLessThan(40_000)
  })
})
