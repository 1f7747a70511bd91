import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { CountTable } from '../../../src/engine/aggregate/count-table.ts'
import { CountMeasure } from '../../../src/engine/aggregate/counts.ts'
import { Distinct } from '../../../src/engine/aggregate/distinct.ts'
import { templateOfPath } from '../../../src/engine/aggregate/path-template.ts'
import { byScore, topRows } from '../../../src/engine/aggregate/ranking.ts'
import { RollingDistinct } from '../../../src/engine/aggregate/rolling-distinct.ts'
import { VisitMeasure } from '../../../src/engine/aggregate/visits.ts'
import { GlobalWindow } from '../../../src/engine/window/global-window.ts'
import { pathPrefix } from '../../../src/formats/request.ts'
import { Kernel } from '../../../src/kernel/kernel.ts'
import { engineFor, MEASURES, queryOf, recordingNotices } from '../../support/engine.ts'
import { write } from '../../support/lines.ts'

const kernel = new Kernel()
const cell = new BigInt64Array(1)
const words = new Int32Array(cell.buffer)
function distinctOf(limit, from, to, distinct = new Distinct(limit)) {
  for (let i = from; i < to; i++) {
    cell[0] = kernel.hash(`10.${i >> 16}.${(i >> 8) & 255}.${i & 255}`)
    distinct.add(words, 0, 2)
  }
  return distinct
}

describe('distinct counts', () => {
  test('the hash is the one that stored state was made with', () => {
    expect(['', '192.0.2.7', 'é'.repeat(5000)].map((text) => kernel.hash(text))).toMatchInlineSnapshot(`
      [
        0n,
        1138738010121590398n,
        1174469281036320773n,
      ]
    `)
  })

  test('--approx is within 1% typically and 3% at worst, from 10 to 10 million', () => {
    const distinct = new Distinct(2048)
    const errors = []
    for (let count = 0, next = 10; count < 1e7; count = next, next = Math.min(1e7, Math.ceil(next * 1.25))) {
      errors.push(Math.abs(distinctOf(0, count, next, distinct).count() / next - 1))
    }
    expect(distinct.bytes).toBeLessThan(40_000)
    expect(Math.max(...errors)).toBeLessThan(0.03)
    expect(errors.filter((error) => error < 0.01).length).toBeGreaterThan(errors.length * 0.8)
  })

  test('a million addresses that differ in a few bits are a million', () => {
    expect(distinctOf(Number.POSITIVE_INFINITY, 0, 1e6).count()).toBe(1e6)
  })

  test.for([Number.POSITIVE_INFINITY, 2048])('a rolling count equals a fresh union, with a limit of %d', (limit) => {
    const spans = [
      [0, 5000],
      [4000, 4100],
      [3000, 9000],
      [20, 30],
      [8000, 20_000],
      [0, 10],
      [5, 25],
    ]
    const panes = spans.map(([from, to]) => distinctOf(limit, from, to))
    const rolling = new RollingDistinct(limit === 2048)
    for (const [i, pane] of panes.entries()) {
      rolling.change(pane, 1)
      if (i >= 2) rolling.change(panes[i - 2], -1)
      const union = new Distinct(limit)
      for (const one of panes.slice(Math.max(0, i - 1), i + 1)) union.merge(one)
      expect(rolling.count()).toBe(union.count())
    }
  })

  test("an endless run's total turns approximate and says so, and no window does", () => {
    const measure = new VisitMeasure(MEASURES.visits)
    const state = measure.create()
    distinctOf(0, 0, 1_000_001, state.all.uv)
    expect([measure.bound(state, false, true), measure.bound(state, false, false)]).toEqual([undefined, undefined])
    expect(measure.report(state)).toEqual({ pv: 0, ips: 0, uv: 1_000_001 })
    expect(measure.bound(state, true, true)).toContain('approximate')
    expect(measure.report(state).approximate).toBe(true)
    expect(measure.size(state)).toBeLessThan(40_000)
  })

  test.for([false, true])('the one window of --interval all is a total too; endless: %s', (endless) => {
    const measure = new VisitMeasure(MEASURES.visits)
    const store = new GlobalWindow(measure, recordingNotices())
    const state = measure.create()
    distinctOf(0, 0, 1_000_001, state.all.uv)
    store.goLive(endless)
    store.add({ start: 0, end: 1, records: 1, state })
    expect(store.total().approximate ?? false).toBe(endless)
  })
})

describe('quantiles', async () => {
  const { job, read } = await engineFor(queryOf({ ...MEASURES.stats, by: ['path'] }))
  const rowOf = (durations) =>
    job.aggregate.report(read(durations.map((duration) => write.ltsv({ duration }))).panes[0].state).rows[0]

  test('are within 1% of the nearest rank, from a list or from pages', () => {
    const values = fc.array(
      fc.oneof(
        fc.double({ min: 1e-6, max: 1e6, noNaN: true }),
        fc.nat(3000).map((ms) => ms / 1000),
      ),
      { minLength: 1, maxLength: 200, size: 'max' },
    )
    fc.assert(
      fc.property(values, fc.constantFrom(1, 1, 1, 60), (some, copies) => {
        const list = Array(copies)
          .fill(some.map((value) => Number(value.toFixed(9))))
          .flat()
        const row = rowOf(list.map((value) => value.toFixed(9)))
        list.sort((a, b) => a - b)
        for (const percent of [50, 95, 99]) {
          const exact = list[Math.ceil((percent * list.length) / 100) - 1]
          expect(Math.abs(row[`p${percent}`] - exact)).toBeLessThanOrEqual(exact * 0.0051)
        }
      }),
    )
  })

  test('keep three digits in every power of ten, on both sides of its edges', () => {
    const rounded = { 1: 1, 1.004: 1, 1.23: 1.23, 1.28: 1.28, 5.12: 5.12, 9.994: 9.99, 9.996: 10 }
    for (let power = -7; power <= 11; power++) {
      for (const [digits, expected] of Object.entries(rounded)) {
        expect(rowOf([`${digits}e${power}`, '9e12']).p50).toBe(Number(`${expected}e${power}`))
      }
    }
  })
})

test('the top rows are those of a full sort, by count and then key', () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.nat(5), { maxKeys: 300, size: 'max' }), fc.nat(5), (counts, top) => {
      const sorted = Object.entries(counts).sort(([a, x], [b, y]) => y - x || (a < b ? -1 : 1))
      const [keys, scores] = [Object.keys(counts), Object.values(counts)]
      const rows = topRows(keys.length, top, byScore(scores, keys))
      expect(rows.map((row) => [keys[row], scores[row]])).toEqual(sorted.slice(0, top || undefined))
    }),
  )
})

test('a table keeps each key with its count while rows come and go', () => {
  const steps = fc.array(fc.tuple(fc.nat(400), fc.nat(3)), { maxLength: 1500, size: 'max' })
  fc.assert(
    fc.property(steps, (changes) => {
      const [table, model] = [new CountTable(false), new Map()]
      for (const [number, count] of changes) {
        const key = `/${number}`
        const row = table.rowOf(key)
        table.counts[row] += count
        model.set(key, (model.get(key) ?? 0) + count)
        if (count > 0) continue
        table.drop(row)
        model.delete(key)
      }
      expect(table.keys.map((key, row) => [key, table.counts[row]]).sort()).toEqual([...model].sort())
    }),
  )
})

test('a label that is a dash and one that is absent share a row', async () => {
  const { job, read } = await engineFor(queryOf({ ...MEASURES.counts, by: ['cache'] }))
  const { panes } = read([write.ltsv(), `${write.ltsv()}\tcache:-`, write.ltsv()])
  expect(job.aggregate.report(panes[0].state).rows).toEqual([{ key: '-', count: 3 }])
})

test('a batch is grouped rightly when most of its rows have keys of their own', async () => {
  const { job, read } = await engineFor(queryOf({ ...MEASURES.stats, by: ['path'], top: 0, sort: 'key' }))
  const keyOf = (i) => (i * 7919) % 9001
  const requests = Array.from({ length: 20_000 }, (_, i) => ({ target: `/k${keyOf(i)}`, size: i }))
  const expected = new Map()
  for (const { target, size } of requests) expected.set(target, (expected.get(target) ?? 0) + size)
  const { rows } = job.aggregate.report(read(requests.map(write.ltsv)).panes[0].state)
  expect(new Map(rows.map(({ key, bytes }) => [key, bytes]))).toEqual(expected)
})

test('past its limit a count drops rare keys into other, and is marked', async () => {
  const { read } = await engineFor(queryOf(MEASURES.counts))
  const lines = Array.from({ length: 2000 }, (_, i) => write.ltsv({ target: i % 2 ? '/hot' : `/p${i}` }))
  const { state } = read(lines).panes[0]
  const measure = new CountMeasure({ ...MEASURES.counts, top: 1 }, 100_000)
  expect(measure.bound(state)).toContain('approximate')
  expect(measure.report(state)).toEqual({
    records: 2000,
    unmatched: 0,
    other: 1000,
    rows: [{ key: '/hot', count: 1000 }],
    approximate: true,
    shortfall: 1,
  })
  expect(state.keys.length).toBe(500)
})

test.for([
  ['/', 1, '/'],
  ['//a//b/', 1, '/a'],
  ['/a/', 2, '/a'],
  ['/a/b/c', 2, '/a/b'],
  ['//a//b/', Number.POSITIVE_INFINITY, '/a/b/'],
  ['(invalid)', 1, '(invalid)'],
])('%s at depth %d is %s', ([path, depth, expected]) => {
  expect(pathPrefix(path, depth)).toBe(expected)
})

test.for([
  ['/v2/users/123/posts', '/v2/users/:id/posts'],
  ['/o/3f2504e0-4f89-11d3-9a0c-0305e82c3301', '/o/:id'],
  ['/c/9fceb02d0ae598e95dc970b74767f19372d61af8/a1b2c3d4', '/c/:id/:id'],
  ['/image/10434.jpg', '/image/:id.jpg'],
  ['/s/01ARZ3NDEKTSV4RRFFQ69G5FAV/dQw4w9WgXcQ/cus_NffrFeUfNV2Hib/V1StGXR8_Z5jdHi6B-myT', '/s/:id/:id/:id/:id'],
])('the template of %s is %s', ([path, expected]) => {
  expect(templateOfPath(path)).toBe(expected)
})

test('words are no ids', () => {
  const words =
    '/v2/oauth2/s3/deadbeef/getUserProfileById/logstash-monitorama-2013/jquery-1.8.3.min.js/favicon-16x16.png/sts-73/XMLHttpRequest/IMG_20240303/apple-touch-icon-120x120'
  expect(templateOfPath(words)).toBe(words)
})
