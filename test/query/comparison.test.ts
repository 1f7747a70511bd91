import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { DAY, HOUR, MINUTE } from '../../src/base/time/zone.ts'
import { earlierPeriod } from '../../src/query/comparison.ts'
import { aloneOver, Peer, worldOf } from '../engine/cluster/peers.ts'
import { finalWindows, run, scratch } from '../support/cli.ts'
import { PRESETS, queryOf, statsOf } from '../support/engine.ts'
import { iso, START, write } from '../support/lines.ts'
import { scriptedRun } from '../support/scripted-run.ts'

const moment = (time) => (time === undefined ? undefined : { text: iso(time), time })
const comparing = (preset, windows, distance, { since, until, tz } = {}) =>
  queryOf(
    preset,
    { ...windows, compare: { distance, now: 2e12 } },
    { filter: { since: moment(since), until: moment(until) }, parse: { fields: [], tz } },
  )
const hits = (time, counts) =>
  Object.entries(counts).flatMap(([target, count]) => Array(count).fill(write.ltsv({ time, target: `/${target}` })))

test('every window and the total equal a recount of both periods, held or live, sliding or not, across a resume', async () => {
  const STEP = 5000
  const request = fc.record({
    time: fc.nat(60).map((second) => START + second * 1000),
    target: fc.constantFrom('/a', '/b', '/c'),
    size: fc.nat(9),
  })
  const bound = (from) =>
    fc.option(fc.integer({ min: START + from * STEP, max: START + (from + 5) * STEP }), { nil: undefined })
  const shape = fc.record({
    steps: fc.constantFrom(1, 3),
    distance: fc.constantFrom(STEP, 4 * STEP),
    since: bound(0),
    until: bound(6),
    live: fc.boolean(),
    stop: fc.nat(6),
  })
  const figures = (some) => ({
    count: some.length,
    max_size: some.length > 0 ? Math.max(...some.map(({ size }) => size)) : null,
    distinct_size: new Set(some.map(({ size }) => size)).size,
  })
  const row = (own, earlier) => ({ ...figures(own), previous: earlier.length > 0 ? figures(earlier) : null })
  const check = async (chunks, { steps, distance, since, until, live, stop }) => {
    const preset = statsOf(['path'], 'count, max(size), distinct(size)', { sort: 'key' })
    const query = comparing(preset, { interval: STEP, window: steps * STEP }, distance, { since, until })
    const script = chunks.map((chunk) => [chunk.map(write.ltsv), 1500])
    const options = { live, checkpoint: scratch() }
    const first = await scriptedRun(query, script.slice(0, stop).flat(), options)
    const { json } = await scriptedRun(query, script.slice(stop).flat(), options)
    const between = (from, to, back) =>
      chunks
        .flat()
        .filter(({ time }) => time + back >= Math.max(from, since ?? 0) && time + back < Math.min(to, until ?? to))
    const recount = (from, to) => {
      const [own, earlier] = [between(from, to, 0), between(from, to, distance)]
      const paths = [...new Set([...own, ...earlier].map(({ target }) => target))].sort()
      const of = (some, path) => some.filter(({ target }) => target === path)
      const rows = paths.map((path) => ({ key: { path }, ...row(of(own, path), of(earlier, path)) }))
      return {
        records: own.length,
        groups: new Set(own.map(({ target }) => target)).size,
        rows,
        all: row(own, earlier),
      }
    }
    const counted = between(0, 3e12, 0)
    const ends = [...new Set(counted.map(({ time }) => time - (time % STEP) + STEP))].sort()
    const windows = finalWindows([...first.json, ...json])
    expect(windows.map(({ end }) => Date.parse(end))).toEqual(ends)
    expect(windows).toMatchObject(ends.map((end) => recount(end - steps * STEP, end)))
    const total = json.at(-1)
    expect(total).toMatchObject({
      records: counted.length,
      lines: { read: chunks.flat().length, counted: counted.length },
    })
    if (since && until) expect(total).toMatchObject(recount(0, 3e12))
    else expect([total.all, total.rows.length]).toEqual([figures(counted), total.groups])
  }
  const chunks = fc.array(fc.array(request, { minLength: 1, maxLength: 8 }), { maxLength: 6 })
  await fc.assert(fc.asyncProperty(chunks, shape, check), { numRuns: fc.readConfigureGlobal().numRuns / 5 })
})

const TWO_HOURS = [
  hits(START, { steady: 100, up: 10, down: 50, gone: 7 }),
  hits(START + HOUR, { steady: 101, up: 40, down: 20, surge: 30, once: 1 }),
]
const lastHour = (preset) => comparing(preset, { interval: null }, HOUR, { since: START + HOUR })

test('--sort change sees every key: large changes either way come first, and a key seen once does not', async () => {
  const { json } = await scriptedRun(lastHour(statsOf(['path'], 'count', { sort: 'change', top: 3 })), TWO_HOURS)
  expect(json.at(-1)).toMatchObject({ records: 192, groups: 5, other: 122, all: { previous: { count: 167 } } })
  expect(json.at(-1).rows).toEqual([
    { key: { path: '/surge' }, count: 30, previous: null, change: null },
    { key: { path: '/up' }, count: 40, previous: { count: 10 }, change: { count: 3 } },
    { key: { path: '/gone' }, count: 0, previous: { count: 7 }, change: { count: -1 } },
  ])
})

test('the same holds for more keys than one part takes', async () => {
  const many = (time) => hits(time, Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`k${i}`, 1])))
  const script = [many(START), many(START + HOUR), ...TWO_HOURS]
  const { json } = await scriptedRun(lastHour(statsOf(['path'], 'count', { sort: 'change', top: 3 })), script)
  expect(json.at(-1)).toMatchObject({ groups: 5005, rows: [{ count: 30 }, { count: 40 }, { previous: { count: 7 } }] })
})

test('tables mark new and vanished keys, and CSV has a column for each earlier figure and change', async () => {
  const query = lastHour(PRESETS.counts)
  const { text } = await scriptedRun(query, TWO_HOURS, { output: 'table' })
  for (const line of [
    /up +\| +40 \| \+300\.0% /,
    /down +\| +20 \| +-60\.0% /,
    /surge +\| +30 \| +new /,
    /gone +\| +0 \| +gone /,
  ])
    expect(text).toMatch(line)
  expect(text).toContain('changes are compared with 1h earlier: 2024-03-03 19:00:00 - 20:00:00 +09:00')
  const csv = (await scriptedRun(query, TWO_HOURS, { output: 'csv' })).text
  expect(csv).toMatch(
    /^start,end,revision,kind,key,count,previous.count,change.count\n.*,\/up,40,10,3\n.*,\/surge,30,,\n/s,
  )
})

test('members of a group compare as one run does, also from a snapshot', async () => {
  const world = await worldOf(comparing(statsOf(['path']), { interval: HOUR }, HOUR), TWO_HOURS)
  const first = new Peer(world).own(world.ids).read(world.ids[0]).publish()
  world.first = first.save()
  first.read(world.ids[1]).publish()
  const late = new Peer(world).catchUp().result()
  expect(late).toEqual(aloneOver(world))
  expect(late.windows.map(({ result }) => result.previous)).toEqual([null, { count: 167 }])
})

test('a warning says when one window is longer than the period that it is compared with', async () => {
  const { said } = await scriptedRun(lastHour(statsOf([])), [...TWO_HOURS, hits(START + 3 * HOUR, { a: 1 })])
  expect(said.join()).toContain('cover a longer time')
})

test('the rate of the total goes by the windows that have records of their own', async () => {
  const { json } = await scriptedRun(comparing(statsOf([], 'rate'), { interval: HOUR }, DAY), TWO_HOURS)
  expect(json.at(-1).all).toEqual({ rate: 359 / 7200 })
})

test.for([
  ['2024-03-31T07:00Z', '2024-03-30T08:00Z'],
  ['2024-04-01T00:00Z', undefined],
  ['2024-10-27T00:00Z', '2024-10-26T00:00Z'],
  ['2024-10-27T01:00Z', undefined],
  ['2024-10-28T01:00Z', '2024-10-27T00:00Z'],
])('around a change of the clocks, the hour from %s is compared with that from %s', async ([hour, earlier]) => {
  const start = Date.parse(hour)
  const lines = Array.from({ length: 30 }, (_, i) => write.ltsv({ time: start - i * HOUR }))
  const query = comparing(statsOf([], 'min(time), count'), { interval: HOUR }, DAY, { tz: 'Europe/Berlin' })
  const { previous } = (await scriptedRun(query, [lines])).json.at(-2).all
  expect(previous && [Date.parse(previous.min_time), previous.count]).toEqual(earlier ? [Date.parse(earlier), 1] : null)
})

test.for([1, 3])(
  'a live run with no room to keep windows still has the earlier records, over %d steps',
  async (steps) => {
    const query = comparing(statsOf([]), { interval: MINUTE, window: steps * MINUTE }, 2 * HOUR)
    const script = Array.from({ length: 300 }, (_, i) => [hits(START + i * MINUTE, { a: 1 }), 250]).flat()
    const { json } = await scriptedRun(query, script, { live: true, keep: 0, now: START })
    expect(json.at(-1).lines).toMatchObject({ counted: 300, late: 0 })
    expect(finalWindows(json).filter(({ all }) => all.previous?.count === steps)).toHaveLength(181 - steps)
  },
)

test('a record that comes after the window compared with it was forgotten is counted, with a warning', async () => {
  const script = [...[5, 6, 7, 8, 9].flatMap((i) => [hits(START + i * MINUTE, { a: 1 }), 3000]), hits(START, { a: 1 })]
  const query = comparing(statsOf([]), { interval: MINUTE }, 5 * MINUTE)
  const { json, said } = await scriptedRun(query, script, { live: true, keep: 0 })
  expect(json.at(-1).lines).toMatchObject({ counted: 6, late: 0 })
  expect(said.join()).toContain('missing from the earlier figures')
})

test('with no --until, one window is compared with the same length of time up to now', () => {
  const period = (text, time) => {
    const windows = { interval: null, compare: { distance: DAY, now: START } }
    const { since, until } = earlierPeriod(queryOf(statsOf([]), windows, { filter: { since: { text, time } } }))
    return [since, until].map((one) => (one.time - START) / HOUR)
  }
  expect(period('1h', START - HOUR)).toEqual([-25, -24])
  expect(period('2d', START - 2 * DAY)).toEqual([-72, -24])
  expect(period('2024-03-03', START - 10 * HOUR)).toEqual([-34, -24])
  expect(period('2024-03-01', START - 58 * HOUR)).toEqual([-82, -58])
})

test.for(['all', '1h'])(
  'with -i %s, merging the states of the two periods gives what one run gives',
  async (interval) => {
    const folder = scratch()
    const files = TWO_HOURS.map((lines, i) => {
      writeFileSync(join(folder, `${i}.log`), `${lines.join('\n')}\n`)
      return join(folder, `${i}.log`)
    })
    const flags = ['stats', '--by', 'path', '-i', interval, '--since', iso(START + HOUR), '--compare', '1h']
    const states = await Promise.all(files.map((file) => run([...flags, file, '-o', 'state'])))
    const merged = await run(['merge', '-o', 'json'], { input: states.map(({ stdout }) => stdout).join('') })
    expect(merged.json).toEqual((await run([...flags, ...files, '-o', 'json', '--threads', '2'])).json)
    expect(merged.json[0].all.previous).toEqual({ count: 167 })
  },
)

test.for([
  ['stats --compare 1h', 'give --since'],
  ['stats --compare 90m -i 1h', 'a multiple of the interval, 1h'],
  ['count-paths --sort change', 'needs --compare'],
])('%s is a usage error', async ([line, message]) => {
  const { status, stderr } = await run([...line.split(' '), 'sample.log'])
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)])
})
