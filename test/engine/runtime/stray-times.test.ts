import fc from 'fast-check'
import { expect, test } from 'vitest'
import { openDestinations } from '../../../src/cli/destinations.ts'
import { planOf } from '../../../src/cli/read.ts'
import { statsOptionsOf } from '../../../src/cli/stats-options.ts'
import { ChunkScheduler } from '../../../src/engine/runtime/chunk-scheduler.ts'
import { executorFor } from '../../../src/engine/runtime/executor.ts'
import { run } from '../../../src/engine/runtime/run.ts'
import { flagsOf } from '../../../src/library/options.ts'
import { sqliteStore } from '../../outputs/sinks/stores.ts'
import { recordingNotices } from '../../support/engine.ts'

const [STEP, DAY] = [2000, 86_400_000]
const STEPS_PER_CHUNK = 10
const CHUNKS = 24
const NOW = Math.floor(Date.now() / 60_000) * 60_000
const SPAN = CHUNKS * STEPS_PER_CHUNK * STEP
const numRuns = Math.ceil(fc.readConfigureGlobal().numRuns / 20)

const line = (time, path) => `${JSON.stringify({ time: new Date(time).toISOString(), path })}\n`

/** The real lines of each chunk. One of them is for a step that an earlier chunk began. */
const realChunks = (origin) =>
  Array.from({ length: CHUNKS }, (_, chunk) => {
    const steps = Array.from({ length: STEPS_PER_CHUNK }, (_, i) => chunk * STEPS_PER_CHUNK + i)
    return [Math.max(0, steps[0] - 15), ...steps].map((step) => line(origin + step * STEP, `/real/${step % 3}`))
  })

const bursts = fc.array(
  fc.record({
    chunk: fc.nat(CHUNKS - 1),
    first: fc.boolean(),
    when: fc.constantFrom('1970', 'a week before', 'a week after', 'next year', '2099'),
    steps: fc.constantFrom(1, 2, 120, 250),
  }),
  { minLength: 1, maxLength: 4 },
)

function withStrays(origin, strays) {
  const chunks = realChunks(origin)
  const starts = {
    1970: 1000,
    'a week before': origin - 7 * DAY,
    'a week after': origin + 7 * DAY,
    'next year': NOW + 365 * DAY,
    2099: Date.UTC(2099, 0),
  }
  for (const { chunk, first, when, steps } of strays) {
    const lines = Array.from({ length: steps }, (_, i) => line(starts[when] + i * STEP, '/stray'))
    chunks[chunk][first ? 'unshift' : 'push'](...lines)
  }
  return chunks
}

/** Runs `stats` on an endless input, by a clock that reaches the present with the last chunk. Gives the late records. */
async function follow(chunks, options, flow) {
  const notices = recordingNotices()
  const flags = await flagsOf({ by: 'path', emit: 'live', name: 'site', ...options })
  const { plan } = planOf({ preset: statsOptionsOf(flags), output: 'json' }, flags, ['access.log'], notices)
  const { query, terms } = plan
  const stop = new AbortController().signal
  let now = NOW - SPAN
  const totals = []
  const input = { id: 'a', name: 'a' }
  const source = {
    endless: true,
    async read(feed) {
      for (const lines of chunks)
        await feed.push({ input, flow, payload: { kind: 'lines', bytes: Buffer.from(lines.join('')) } })
    },
  }
  const reading = { query, policy: { keepAll: false, strict: false }, kafka: false, resumable: false }
  const others = await openDestinations(flags, { query, terms, source: 'a', notices, stop })
  await run(plan, {
    async source(job, state) {
      const scheduler = new ChunkScheduler(source, job, await executorFor(job, reading), state, reading)
      const settled = async () => {
        now += STEPS_PER_CHUNK * STEP
      }
      return Object.assign(scheduler, { settled })
    },
    stdout: { write() {}, total: (total) => totals.push(total), async flush() {} },
    clock: { now: () => now, every: () => () => {} },
    meter: { show() {}, hide() {} },
    ...{ others, notices, stop },
  })
  await others[0].close()
  return totals[0].lines.late
}

const INPUTS = { 'a live log': [NOW - SPAN, 'caught-up'], 'a replayed old log': [Date.UTC(2020, 5), 'waiting'] }
const WINDOWS = { tumbling: { interval: 2 }, sliding: { interval: 2, window: 60 }, single: { interval: 'all' } }
const CASES = Object.keys(INPUTS).flatMap((input) => Object.keys(WINDOWS).map((windows) => [windows, input]))

test.each(CASES)('stray times change no other result in the sink: %s windows of %s', async (windows, input) => {
  const [origin, flow] = INPUTS[input]
  const store = sqliteStore()
  const options = { ...WINDOWS[windows], sink: store.url }
  // The one window stretches to hold a stray time, so it is known by its rows.
  const columns = windows === 'single' ? 'key, value' : 'window_start, window_end, key, value'
  async function stored(chunks) {
    await store.exec('drop table if exists stats')
    for (const days of [3, 2]) await follow(realChunks(origin - days * DAY).slice(0, days), options, 'waiting')
    const late = await follow(chunks, options, flow)
    return { late, rows: await store.sql(`select ${columns} from stats where key like '%real%' order by ${columns}`) }
  }
  const clean = await stored(realChunks(origin))
  expect(clean.late).toBe(0)
  expect(clean.rows.length).toBeGreaterThanOrEqual(9)
  await fc.assert(
    fc.asyncProperty(bursts, async (strays) => {
      expect((await stored(withStrays(origin, strays))).rows).toEqual(clean.rows)
    }),
    { numRuns, endOnFailure: true },
  )
})
