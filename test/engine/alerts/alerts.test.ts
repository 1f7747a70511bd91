import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DAY, HOUR, MINUTE } from '../../../src/base/time/zone.ts'
import { scratch } from '../../support/cli.ts'
import { PRESETS, queryOf, statsOf } from '../../support/engine.ts'
import { iso, START, write } from '../../support/lines.ts'
import { scriptedRun } from '../../support/scripted-run.ts'

const hits = (minute, count, more = {}) => Array(count).fill(write.ltsv({ time: START + minute * MINUTE, ...more }))
const alerting = (alert, { by = [], windows = {}, rest, ...more } = {}) =>
  queryOf(statsOf(by, 'count', { alerts: [alert].flat(), top: 1, ...more }), { interval: MINUTE, ...windows }, rest)
const minuteOf = (end) => (new Date(end).getTime() - START) / MINUTE - 1
const brief = ({ state, end, key }) => [state, minuteOf(end), ...Object.values(key)].join(' ')
const alertsIn = ({ json }) => json.filter(({ type }) => type === 'alert')
const eventsOf = async (...args) => alertsIn(await scriptedRun(...args)).map(brief)

function receiver() {
  const told = []
  const others = [{ write() {}, total() {}, async flush() {}, notify: (events) => told.push(...events.map(brief)) }]
  return { told, others }
}

test('events equal a test of every key in every window, in any order of lines, live or held, and across a resume', async () => {
  const request = fc.record({
    minute: fc.nat(14),
    target: fc.constantFrom('/a', '/b', '/c'),
    status: fc.constantFrom(200, 500),
  })
  const conditions = {
    'count = 0': (some) => some.length === 0,
    'count >= 2': (some) => some.length >= 2,
    'share(status >= 500) > 50% and distinct(status) = 1': (some) =>
      some.length > 0 && some.every(({ status }) => status >= 500),
  }
  const shape = fc.record({
    steps: fc.constantFrom(1, 3),
    inRow: fc.constantFrom(1, 2, 3),
    keyed: fc.boolean(),
    compares: fc.boolean(),
    stop: fc.nat(14),
  })
  const lineOf = ({ minute, ...rest }) => hits(minute, 1, rest)[0]
  const check = async (requests, { steps, inRow, keyed, compares, stop }) => {
    const ordered = requests.toSorted((a, b) => a.minute - b.minute)
    const expected = []
    const streaks = {}
    for (let minute = ordered[0].minute; minute <= ordered.at(-1).minute; minute++) {
      const seen = requests.filter((one) => one.minute <= minute)
      for (const [alert, holds] of Object.entries(conditions)) {
        for (const key of keyed ? [...new Set(seen.map(({ target }) => target))].sort() : ['']) {
          const some = seen.filter((one) => one.minute > minute - steps && (!keyed || one.target === key))
          const before = streaks[alert + key] ?? 0
          streaks[alert + key] = holds(some) ? before + 1 : 0
          const state = holds(some) ? before + 1 === inRow && 'firing' : before >= inRow && 'resolved'
          if (state) expected.push(`${alert}: ${state} ${minute} ${key}`.trim())
        }
      }
    }
    const windows = { window: steps * MINUTE, compare: compares ? { distance: 2 * MINUTE } : undefined }
    const query = alerting(Object.keys(conditions), {
      by: keyed ? ['path'] : [],
      windows,
      for: (steps + inRow - 1) * MINUTE,
    })
    const events = async (chunks, options) =>
      alertsIn(await scriptedRun(query, chunks, options)).map((event) => `${event.alert}: ${brief(event)}`)
    expect(await events(requests.map((one) => [lineOf(one)]))).toEqual(expected)
    const checkpoint = scratch()
    const [early, late] = [true, false].map((first) =>
      ordered.filter(({ minute }) => minute <= stop === first).map((one) => [lineOf(one)]),
    )
    const resumed = [...(await events(early, { checkpoint })), ...(await events(late, { checkpoint, live: true }))]
    expect(resumed).toEqual(expected)
  }
  await fc.assert(fc.asyncProperty(fc.array(request, { minLength: 1, maxLength: 20, size: 'max' }), shape, check), {
    numRuns: fc.readConfigureGlobal().numRuns / 5,
  })
})

test('an event has the window, the key and the figures, also of a key that is not shown among thousands', async () => {
  const many = Array.from({ length: 3000 }, (_, i) => hits(0, 2, { target: `/${i}` })).flat()
  const script = [[...many, ...hits(0, 1, { target: '/slow', duration: '2.000' })], hits(1, 1, { target: '/slow' })]
  const result = await scriptedRun(alerting('p95(duration) > 800ms', { by: ['path'] }), script)
  const event = { type: 'alert', alert: 'p95(duration) > 800ms', key: { path: '/slow' } }
  const at = (minute) => `2024-03-03T19:0${minute}:00+09:00`
  expect(alertsIn(result)).toEqual([
    { ...event, state: 'firing', start: at(0), end: at(1), values: { p95_duration: 2 } },
    { ...event, state: 'resolved', start: at(1), end: at(2), values: { p95_duration: 0.25 } },
  ])
  expect(result.json[0].rows).toEqual([{ key: { path: '/0' }, count: 2 }])
})

test('count-paths and pvuv call their own columns by name, and tables name twenty keys at most', async () => {
  const script = [Array.from({ length: 30 }, (_, i) => hits(0, 1, { target: `/\x1b${i}`, ip: `10.0.0.${i}` })[0])]
  const table = async (preset, alert) =>
    (await scriptedRun(queryOf({ ...preset, alerts: [alert] }, { interval: MINUTE }), script, { output: 'table' })).text
  expect(await table(PRESETS.visits, 'uv > 9')).toContain(
    'FIRING uv > 9: uv is 30 (2024-03-03 19:00:00 - 19:01:00 +09:00)',
  )
  const lines = (await table(PRESETS.counts, 'count > 0')).split('\n').filter((line) => line.startsWith('FIRING'))
  expect([lines.length, lines[0], lines[20]]).toEqual([
    21,
    expect.stringContaining('path=/\\x1b0: count is 1'),
    expect.stringContaining('10 more keys'),
  ])
})

test('stray times make no silence, and a gap of years takes a few windows', async () => {
  const stray = (time) => [write.ltsv({ time })]
  const script = [stray(0), hits(0, 1), hits(3 * 365 * 1440, 1), stray(4e12)]
  expect(await eventsOf(alerting('count = 0', { for: 5 * MINUTE }), script)).toEqual(['firing 5', 'resolved 1576800'])
})

test('the period that the flags ask for is tested to its end, even if it has no records', async () => {
  const filter = { since: { text: iso(START), time: START }, until: { text: '', time: START + HOUR } }
  expect(await eventsOf(alerting('count = 0', { rest: { filter } }), [hits(0, 1)])).toEqual(['firing 1'])
  expect(await eventsOf(alerting('count = 0', { rest: { filter } }), [hits(-9, 1)])).toEqual(['firing 0'])
  const whole = await scriptedRun(alerting('count = 0', { rest: { filter }, windows: { interval: null } }), [
    hits(-9, 1),
  ])
  expect(alertsIn(whole)).toMatchObject([{ state: 'firing', start: null, values: { count: 0 } }])
})

test('--for counts days, also where the clocks make one shorter', async () => {
  const query = alerting('count > 0', {
    for: 2 * DAY,
    windows: { interval: DAY },
    rest: { parse: { fields: [], tz: 'Europe/Berlin' } },
  })
  const script = [[30, 31].map((day) => write.ltsv({ time: Date.UTC(2024, 2, day, 12) }))]
  expect(alertsIn(await scriptedRun(query, script))).toMatchObject([{ start: '2024-03-31T00:00:00+01:00' }])
})

describe('a live run', () => {
  const live = { live: true, now: START }

  test('notices silence by the clock, once the first empty window and the grace have passed', async () => {
    const fired = (count) => (json) => expect(alertsIn({ json })).toHaveLength(count)
    const script = [hits(0, 1), 2 * MINUTE + 1500, fired(0), 1000, fired(1), 3 * MINUTE, hits(5, 1), MINUTE]
    expect(await eventsOf(alerting('count = 0'), script, live)).toEqual(['firing 1', 'resolved 5'])
  })

  test('notices that nothing has come at all, and still tests an old log that comes later', async () => {
    const script = [3 * MINUTE, hits(-900, 1), 1000, hits(-899, 9), 1000, hits(-898, 1), 5000]
    expect(await eventsOf(alerting(['count = 0', 'count > 5']), script, live)).toEqual([
      'firing 1',
      'resolved -900',
      'firing -899',
      'resolved -898',
    ])
  })

  test('takes a log that is steadily an hour behind for no silence', async () => {
    const script = [0, 1, 2, 3].flatMap((minute) => [hits(minute - 60, 1), MINUTE])
    expect(await eventsOf(alerting('count = 0'), script, live)).toEqual([])
  })

  test('goes on after records from the future', async () => {
    const script = [hits(0, 9), 1000, hits(600, 2), MINUTE, hits(1, 1), 3 * MINUTE]
    expect(await eventsOf(alerting(['count > 5', 'count = 0']), script, live)).toEqual([
      'firing 0',
      'resolved 1',
      'firing 2',
    ])
  })

  test('fires on a revision, but once however often the window is revised', async () => {
    const errors = (minute, count) => [hits(minute, count, { status: 500 }), 3000]
    const fine = (minute, count) => [hits(minute, count), 3000]
    const script = [
      fine(0, 2),
      fine(1, 2),
      errors(0, 9),
      fine(0, 20),
      errors(0, 40),
      fine(2, 2),
      errors(0, 1),
      errors(1, 9),
    ]
    const events = await eventsOf(alerting('share(status >= 500) > 50%'), script.flat(), { live: true })
    expect(events).toEqual(['firing 0', 'resolved 2'])
  })

  test('counts a revised window towards --for', async () => {
    const script = [hits(0, 9), 3000, hits(1, 1), 3000, hits(1, 9), 3000]
    expect(await eventsOf(alerting('count > 5', { for: 2 * MINUTE }), script, { live: true })).toEqual(['firing 1'])
  })

  test('tests the running result of one window over everything', async () => {
    const query = queryOf({ ...PRESETS.visits, alerts: ['pv > 5'] })
    const fired = (json) => expect(alertsIn({ json })).toMatchObject([{ values: { pv: 6 } }])
    expect(await eventsOf(query, [hits(0, 3), 2000, hits(0, 3), 2000, fired, hits(0, 3)], live)).toHaveLength(1)
  })

  test('does not test the open window of a run that is stopped, until a resume has filled it', async () => {
    const [stopper, checkpoint] = [new AbortController(), scratch()]
    const query = alerting('count < 5')
    expect(
      await eventsOf(query, [hits(0, 2), () => stopper.abort()], { ...live, checkpoint, stop: stopper.signal }),
    ).toEqual([])
    expect(await eventsOf(query, [hits(1, 9), hits(2, 9), 5000], { ...live, checkpoint })).toEqual([
      'firing 0',
      'resolved 1',
    ])
  })

  test('notifies of a backlog that ended long ago only if the log goes on, and the alert with it', async () => {
    const toldAfter = async (...rest) => {
      const { told, others } = receiver()
      await scriptedRun(alerting('count > 5'), [hits(0, 9), MINUTE, ...rest], { live: true, others })
      return told
    }
    expect(await toldAfter(2 * MINUTE)).toEqual([])
    expect(await toldAfter(hits(1, 9), 5000)).toEqual(['firing 0'])
  })

  test('notifies only what is still firing after a backlog, and after a resume only what has changed', async () => {
    const { told, others } = receiver()
    const options = { live: true, now: START + 7 * MINUTE, others, checkpoint: scratch() }
    const query = alerting('count > 5', { by: ['path'] })
    const minute = (at, counts) =>
      Object.entries(counts).flatMap(([key, count]) => hits(at, count, { target: `/${key}` }))
    const backlog = [minute(0, { old: 9 }), minute(1, { a: 9, b: 9, last: 9 }), minute(2, { a: 9, b: 9 })]
    expect(await eventsOf(query, [...backlog, 5000], options)).toHaveLength(6)
    expect(told.splice(0)).toEqual(['firing 1 /a', 'firing 1 /b'])
    await scriptedRun(
      query,
      [minute(3, { a: 9, brief: 9 }), minute(4, { a: 9 }), 5000, minute(5, { c: 9 }), 5000],
      options,
    )
    expect(told).toEqual(['resolved 3 /b', 'resolved 5 /a', 'firing 5 /c'])
  })
})
