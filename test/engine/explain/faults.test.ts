import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ByteReader } from '../../../src/base/binary/reader.ts'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { UTC } from '../../../src/base/time/zone.ts'
import { conditionText } from '../../../src/engine/explain/condition-text.ts'
import { MOST_BYTES } from '../../../src/engine/explain/sample.ts'
import { compileWhere } from '../../../src/query/expression/where.ts'
import { run, scratch } from '../../support/cli.ts'
import { engineFor, queryOf } from '../../support/engine.ts'
import { randomOf } from './incidents.js'

const START = Date.UTC(2026, 0, 1)
const DURING = { text: '', from: START + 40 * 60_000, to: START + 50 * 60_000 }
const FOCUS = 'status >= 500'
const BOTH = { focus: FOCUS, during: DURING }

/** An hour of requests. In the period, `change` may alter each, and returns its chance of failing if that is unusual. */
function logOf(change, { size = 12_000, usual = () => 0.01, more = () => ({}) } = {}) {
  const random = randomOf(7)
  return Array.from({ length: size }, (_, n) => {
    const time = START + Math.floor((n / size) * 3_600_000)
    const request = {
      ip: `10.${Math.floor(random.next() * 20)}.${Math.floor(random.next() * 200)}.1`,
      path: `${random.pick(['/api', '/item', '/item', '/search'])}/${Math.floor(random.next() * 500)}`,
      zone: random.pick(['a', 'b', 'c']),
      shard: random.pick([1, 2, 3, 4]),
      ...more(n),
    }
    const chance = (time >= DURING.from && time < DURING.to ? change(request, random) : undefined) || usual(request)
    const status = random.next() < chance ? 502 : 200
    return JSON.stringify({ time: new Date(time).toISOString(), ...request, status, failed: status > 200 })
  })
}

const engineOf = (question) => engineFor(queryOf({ command: 'explain', top: 5, ...question }))

async function answer(question, lines) {
  const { job, stateOf } = await engineOf(question)
  return job.aggregate.report(stateOf(lines)).items[0]
}

const isApi = ({ path }) => path.startsWith('/api')
const attack = (request, random) => random.next() < 0.02 && Object.assign(request, { ip: '10.99.0.1' }) && 0.7

test.for([
  ['a large fault', (r) => r.zone === 'b' && 0.5, ["zone = 'b'"]],
  ['a small fault', (r) => r.shard === 2 && 0.08, ['shard = 2']],
  ['two fields', (r) => isApi(r) && r.zone === 'a' && 0.2, ["path.section = '/api' and zone = 'a'"]],
  [
    'three fields',
    (r) => isApi(r) && r.zone === 'a' && r.shard === 3 && 0.6,
    ["path.section = '/api' and shard = 3 and zone = 'a'"],
  ],
  ['one new client', attack, ["ip = '10.99.0.1'"]],
  [
    'two at once',
    (r) => (r.shard === 1 && 0.3) || (isApi(r) && r.zone === 'c' && 0.3),
    ['shard = 1', "path.section = '/api' and zone = 'c'"],
  ],
  ['no fault', () => undefined, []],
  ['a rise everywhere', () => 0.05, []],
])('%s', async ([, change, causes]) => {
  const { rows, ignored } = await answer(BOTH, logOf(change))
  expect(rows.map(({ where }) => where)).toEqual(causes)
  expect(ignored).toEqual(['failed'])
  if (causes.length === 1) expect(rows[0].explains).toBeGreaterThan(0.8)
})

test('traffic that moves to a segment which always fails more is a shift, and no fault', async () => {
  const move = (request, random) => void (random.next() < 0.7 && Object.assign(request, { zone: 'c' }))
  const lines = logOf(move, { usual: ({ zone }) => (zone === 'c' ? 0.1 : 0.01) })
  expect(await answer(BOTH, lines)).toMatchObject({ rows: [], shift: { where: "zone = 'c'" } })
  expect((await answer({ during: DURING }, lines)).rows).toMatchObject([{ key: { zone: 'c' } }])
  expect((await answer({ focus: FOCUS }, lines)).rows).toMatchObject([{ key: { zone: 'c' } }])
})

test('a period alone finds traffic that fell, and nothing in a steady log', async () => {
  const steady = logOf(() => undefined)
  const outage = steady.filter((line) => !/T00:4.*"shard":4/.test(line))
  expect((await answer({ during: DURING }, steady)).rows).toEqual([])
  expect((await answer({ focus: FOCUS }, steady)).rows).toEqual([])
  const { rows } = await answer({ during: DURING }, outage)
  expect(rows).toMatchObject([{ where: 'shard = 4', during: { records: 0 } }])
  expect(rows[0].excess).toBeLessThan(-450)
})

test('a sample stays bounded, and is the same for any order and split, also when labels come late', async () => {
  const long = (n) => Object.fromEntries(['p', 'q', 'r'].map((name) => [name, `${name}${n % 2}`.padEnd(500, '.')]))
  const lines = logOf((r) => r.zone === 'b' && 0.3, {
    size: 24_000,
    more: (n) => ({ ...long(n), ...(n > 20_000 && { late: n % 3 }) }),
  })
  const whole = await answer(BOTH, lines)
  expect(whole).toMatchObject({ approximate: true, records: 24_000, rows: [{ where: "zone = 'b'" }] })
  expect(whole.fields).toContain('late')

  const { aggregate } = (await engineOf(BOTH)).job
  const sum = aggregate.create()
  for (const part of [lines.slice(9000).reverse(), lines.slice(0, 9000)]) {
    const out = new ByteWriter()
    aggregate.save((await engineOf(BOTH)).stateOf(part), out)
    aggregate.merge(sum, aggregate.load(new ByteReader(out.written)))
  }
  expect(sum.strata[0].bytes).toBeLessThanOrEqual(MOST_BYTES)
  expect(aggregate.report(sum).items[0]).toEqual(whole)
})

test('a condition can be pasted into --where, whatever its name and value', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a.\\\'" =(1'), minLength: 1, maxLength: 6 })
  fc.assert(
    fc.property(fc.constantFrom('a.b', 'x y', 'not'), text, text, (name, value, other) => {
      const passes = compileWhere(
        conditionText({ [name]: value }),
        UTC,
        (field, test) => (record) => test(record[field]),
      )
      expect([passes({ [name]: value }), passes({ [name]: other })]).toEqual([true, other === value])
    }),
  )
})

test('the command reads CSV, and gives the same through a pipe, threads and merge', async () => {
  const records = logOf((r) => r.zone === 'b' && r.shard === 2 && 0.3).map((line) => JSON.parse(line))
  const csvOf = (some) =>
    `time,zone,shard,bad\n${some.map((r) => `${r.time},${r.zone},${r.shard},${Number(r.failed)}\n`).join('')}`
  const question = ['--focus', 'bad = 1', '--during', '2026-01-01T00:40:00Z..00:50']
  const file = join(scratch(), 'events.csv')
  writeFileSync(file, csvOf(records))
  const { json } = await run(['explain', file, ...question, '-o', 'json', '--threads', '2'])
  expect(json).toMatchObject([
    { type: 'explanation', rows: [{ key: { zone: 'b', shard: '2' } }], lines: { counted: 12_000 } },
  ])

  const halves = [records.slice(8500), records.slice(0, 8500).reverse()]
  const states = await Promise.all(
    halves.map((half) => run(['explain', ...question, '-o', 'state'], { input: csvOf(half) })),
  )
  const merged = await run(['merge', '-o', 'json'], { input: states.map(({ stdout }) => stdout).join('') })
  expect(merged.json[0].rows).toEqual(json[0].rows)
})
