import { readdirSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ByteReader } from '../../../src/base/binary/reader.ts'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { RunFiles } from '../../../src/engine/window/run-files.ts'
import { WatermarkTracker } from '../../../src/engine/window/watermark.ts'
import { scratch } from '../../support/cli.ts'
import { engineFor, PRESETS, queryOf, recordingNotices } from '../../support/engine.ts'
import { oddRequest, START, write } from '../../support/lines.ts'

const STEP = 5000
const ROOMY = 1 << 30

const storeOf = (job, options = {}) =>
  job.store({
    keep: ROOMY,
    memory: ROOMY,
    files: new RunFiles(),
    notices: recordingNotices(),
    now: START + 1e9,
    ...options,
  })

function reopened(job, store, options) {
  const out = new ByteWriter()
  store.save(out)
  const next = storeOf(job, options)
  next.load(new ByteReader(out.written))
  return next
}

describe.for(Object.entries(PRESETS).filter(([name]) => name !== 'listing'))('%s', async ([, preset]) => {
  const whole = await engineFor(queryOf(preset))
  const engines = await Promise.all(
    [1, 2, 7].map(async (steps) => ({
      span: steps * STEP,
      ...(await engineFor(queryOf(preset, { interval: STEP, window: steps * STEP }))),
    })),
  )

  /** Counts each window afresh from its own lines. */
  function recount(requests, span) {
    const ends = [...new Set(requests.map(({ time }) => Math.floor(time / STEP) * STEP + STEP))].sort()
    return ends.map((end) => {
      const lines = requests.filter(({ time }) => time >= end - span && time < end).map(write.ltsv)
      return { start: end - span, end, result: whole.job.aggregate.report(whole.stateOf(lines), span / 1000) }
    })
  }

  const request = oddRequest.filter(({ ua }) => !ua.includes('\t'))
  test('packed panes give the windows and the total that plain ones give, in any order and however they are held', () => {
    // A chunk is a run of steps, with stragglers. Chunks may overlap, and come in any order.
    const chunk = fc.tuple(
      fc.nat(300),
      fc.integer({ min: 1, max: 90 }),
      fc.array(fc.tuple(fc.nat(), fc.nat(400)), { maxLength: 4 }),
    )
    let packs = 0
    const check = ({ job, read }, chunks, memory, live) => {
      const files = new RunFiles()
      const [plain, packed] = [storeOf(job), storeOf(job, { memory, files })]
      for (const [first, count, stragglers] of chunks) {
        const steps = Array.from({ length: count }, (_, i) => first + i)
        for (const [at, step] of stragglers) steps.splice(at % count, 0, step)
        const lines = steps.map((step, i) =>
          write.ltsv({ time: START + step * STEP, target: `/${i % 3}`, ip: `10.0.0.${i % 7}` }),
        )
        for (const pane of read(lines).panes) plain.add(pane, 0)
        const delta = read(lines, { pack: true })
        for (const pane of delta.panes) packed.add(pane, 0)
        if (delta.packed) packed.addPacked(delta.packed)
        if (delta.packed) packs++
      }
      if (live) for (const store of [plain, packed]) store.goLive(false)
      expect([...packed.rest(), packed.total()]).toEqual([...plain.rest(), plain.total()])
      files.dispose()
    }
    const memories = fc.constantFrom(0, 5000, ROOMY)
    fc.assert(
      fc.property(fc.constantFrom(...engines), fc.array(chunk, { maxLength: 5 }), memories, fc.boolean(), check),
      { numRuns: fc.readConfigureGlobal().numRuns / 4 },
    )
    expect(packs).toBeGreaterThan(10)
  })

  const event = fc.tuple(
    fc.array(request, { maxLength: 6 }),
    fc.constantFrom('read', 'read', 'tick', 'tick', 'crash', 'live', 'finish'),
  )

  test('every last revision equals a recount, whatever is spilled, saved, printed early or turned live', () => {
    const folder = scratch()
    fc.assert(
      fc.property(
        fc.constantFrom(...engines),
        fc.array(event, { maxLength: 10 }),
        fc.constantFrom(0, 3000, ROOMY),
        ({ job, read, span }, events, memory) => {
          const options = { memory, files: new RunFiles(folder) }
          const progress = new WatermarkTracker(STEP, 0, false)
          const printed = []
          let store = storeOf(job, options)
          for (const [i, [requests, action]] of events.entries()) {
            const delta = read(requests.map(write.ltsv))
            for (const pane of delta.panes) store.add(pane, i * 1000)
            progress.note('a', 'caught-up', delta.times, i * 1000)
            progress.advance(i * 1000)
            if (action === 'live') store.goLive(false)
            if (action === 'tick') printed.push(...store.due(progress))
            if (action === 'finish') printed.push(...store.rest())
            if (action === 'crash' || action === 'finish') store = reopened(job, store, options)
          }
          printed.push(...store.rest())
          const last = new Map()
          for (const { start, end, revision, result } of printed) {
            expect(revision).toBe((last.get(end)?.revision ?? -1) + 1)
            last.set(end, { revision, window: { start, end, result } })
          }
          const requests = events.flatMap(([some]) => some)
          expect([...last.values()].map(({ window }) => window).sort((a, b) => a.end - b.end)).toEqual(
            recount(requests, span),
          )
          const steps = recount(requests, STEP)
          const seconds = steps.length > 0 ? (steps.at(-1).end - steps[0].start) / 1000 : 0
          expect(store.total()).toEqual(whole.job.aggregate.report(whole.stateOf(requests.map(write.ltsv)), seconds))
        },
      ),
    )
  })
})

test('many spills are merged in tiers, and leave no file behind', async () => {
  const { job, read } = await engineFor(queryOf(PRESETS.counts, { interval: STEP }))
  const folder = scratch()
  const files = new RunFiles(folder)
  const store = storeOf(job, { memory: 0, files })
  for (let i = 0; i < 120; i++) store.add(read([write.ltsv({ time: START + (i % 40) * STEP })]).panes[0], 0)
  files.sweep()
  expect(readdirSync(folder).length).toBeLessThan(30)
  expect([...store.rest()].map(({ result }) => result.records)).toEqual(Array(40).fill(3))
  files.sweep()
  expect(readdirSync(folder).length).toBe(1)
  expect([...store.rest()]).toEqual([])
})

describe('a live run', async () => {
  const LATER = START + 1e9
  const engines = {
    0: await engineFor(queryOf(PRESETS.counts, { interval: STEP })),
    200: await engineFor(queryOf(PRESETS.counts, { interval: STEP, window: 200 * STEP })),
  }

  /** Times are in seconds from START; `now` is the wall clock. Reports come as `end#revision=records`. */
  function live({ now = LATER, steps = 0, ...options } = {}) {
    const { job, read } = engines[steps]
    const notices = recordingNotices()
    const store = storeOf(job, { notices, ...options })
    const progress = new WatermarkTracker(STEP, 2000, false)
    store.goLive(true)
    const wait = (seconds) => {
      now += seconds * 1000
      progress.advance(now)
      return [...store.due(progress)].map(
        ({ end, revision, result }) => `${(end - START) / 1000}#${revision}=${result.records}`,
      )
    }
    const feed = (seconds, flow = 'caught-up', input = 'a') => {
      const delta = read(seconds.map((second) => write.json({ time: START + second * 1000 })))
      for (const pane of delta.panes) store.add(pane, now)
      progress.note(input, flow, delta.times, now)
      return wait(0)
    }
    return { store, feed, wait, notices, progress }
  }

  test('prints a window once the input has passed its end by the grace', () => {
    const { feed } = live()
    expect(feed([0, 4, 6, 6.9, 6.9])).toEqual([])
    expect(feed([7, 7])).toEqual(['5#0=2'])
  })

  test('waits for every input that has data waiting, and for no other', () => {
    const { feed, wait } = live()
    feed([], 'waiting', 'slow')
    feed([], 'caught-up', 'idle')
    expect([feed([0, 30, 30]), wait(60)]).toEqual([[], []])
    expect(feed([1, 8, 8], 'waiting', 'slow')).toEqual(['5#0=2'])
    expect(feed([], 'ended', 'slow')).toEqual(['10#0=2'])
  })

  test('is not hurried by a stray future time, first or last', () => {
    const { feed } = live()
    expect([feed([9e6]), feed([0, 1, 8e6]), feed([2])]).toEqual([[], [], []])
    expect(feed([7, 7])).toEqual(['5#0=3'])
  })

  test('prints the last window of an old log after the grace', () => {
    const { feed, wait } = live()
    expect([feed([1]), wait(1.9), wait(0.1)]).toEqual([[], [], ['5#0=1']])
  })

  test('prints the current window of a quiet stream when the clock has passed it', () => {
    const { feed, wait } = live({ now: START + 1000 })
    expect([feed([1]), wait(5.9), wait(0.1)]).toEqual([[], [], ['5#0=1']])
  })

  test('prints a window that is ahead of the clock after an interval more', () => {
    const { feed, wait } = live({ now: START - 1e9 })
    expect([feed([1]), wait(6.9), wait(0.1)]).toEqual([[], [], ['5#0=1']])
  })

  test('gathers changes to a printed window into one revision a second', () => {
    const { feed, wait } = live()
    expect([feed([0, 7, 7]), feed([1]), feed([2]), wait(0.9), wait(0.1), wait(0.5)]).toEqual([
      ['5#0=1'],
      [],
      [],
      [],
      ['5#1=3'],
      [],
    ])
  })

  test('does not revise a window twice between checkpoints', () => {
    const { feed, wait, progress } = live()
    progress.savedAt = LATER - 1
    expect([feed([0, 7, 7]), feed([1]), wait(1)]).toEqual([['5#0=1'], [], []])
    progress.savedAt = LATER + 1
    expect(wait(0)).toEqual(['5#1=2'])
  })

  test('forgets the windows that are longest unchanged, keeps two, and remembers only what it forgot', () => {
    const { feed, wait, store } = live({ keep: 0 })
    feed([0, 10, 17, 17])
    feed([1])
    wait(1)
    feed([22, 22])
    expect([0, 5, 10, 15].map((second) => store.isForgotten(START + second * 1000))).toEqual([
      false,
      false,
      true,
      false,
    ])
  })

  test('revises the newest 100 steps of a sliding window, and forgets only what they do not need', () => {
    const { feed, wait, store, notices } = live({ steps: 200, keep: 0 })
    expect(feed([...Array(400).keys()].map((i) => i * 5))).toHaveLength(397)
    wait(2)
    expect([100, 101].map((step) => store.isForgotten(START + step * STEP))).toEqual([true, false])
    feed([398 * 5])
    expect([wait(1), notices.said]).toEqual([['1995#1=201', '2000#1=201'], []])
    const revised = [...feed([250 * 5]), ...wait(1)]
    expect([revised.length, revised[0], notices.said.length]).toEqual([100, '1505#1=201', 1])
  })
})

test('a step of a sliding window costs the same, however long the window', async () => {
  const movesFor = async (steps) => {
    const { job, read } = await engineFor(queryOf(PRESETS.visits, { interval: STEP, window: steps * STEP }))
    let moves = 0
    job.aggregate.rolling = () => ({ enter: () => moves++, leave: () => moves++, report: () => ({}) })
    const store = storeOf(job)
    for (const pane of read(Array.from({ length: 3000 }, (_, i) => write.json({ time: START + i * STEP }))).panes)
      store.add(pane, 0)
    expect([...store.rest()]).toHaveLength(3000)
    return moves
  }
  expect([await movesFor(10), await movesFor(1000)]).toEqual([5990, 5000])
})
