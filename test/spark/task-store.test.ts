import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { UTC } from '../../src/base/time/zone.ts'
import { figuresOnly } from '../../src/engine/aggregate/result.ts'
import { WatermarkTracker } from '../../src/engine/window/watermark.ts'
import { printerFor } from '../../src/outputs/terminal/printers.ts'
import { TableRenderer } from '../../src/outputs/terminal/table.ts'
import { tasksJob } from '../../src/spark/job.ts'
import {
  anyTasks,
  copy,
  endOf,
  event,
  feed,
  lastRevisions,
  linesOf,
  named,
  queryOf,
  readLines,
  recount,
  resultOf,
  shuffled,
  startOf,
  storeFor,
  T0,
} from './model.ts'

const anyInterval = fc.constantFrom(250, 1000, 7000, 60_000)
const DAY = 86_400_000
const task = (id, launch, finish?) => ({ id, launch: T0 + launch, finish: finish === undefined ? finish : T0 + finish })

/** Some tasks, and their lines in any order and with repeats, cut into chunks. */
const anyLog = anyTasks.chain((tasks) => {
  const lines = linesOf(tasks)
  const chunks = fc
    .subarray(lines)
    .chain((repeats) => fc.tuple(shuffled([named('app'), ...lines, ...repeats]), fc.integer({ min: 1, max: 12 })))
    .map(([all, size]) => all.flatMap((_, i) => (i % size === 0 ? [all.slice(i, i + size)] : [])))
  return fc.record({ tasks: fc.constant(tasks), chunks })
})

const restored = (store, fresh) =>
  copy(
    (out) => store.save(out),
    (from) => fresh.load(from) ?? fresh,
  )

/** A live run on a clock of its own. */
function liveRun(query = queryOf(), keep?) {
  const progress = new WatermarkTracker(query.windows.interval, 2000, false)
  const run = {
    store: storeFor(query, keep),
    reports: [],
    now: T0 + DAY * 9,
    late: 0,
    step(lines, wait = 0, flow = 'caught-up') {
      const { times, tally } = feed(run.store, lines, {}, run.now)
      run.late += tally.late
      progress.note('log', flow, times, run.now)
      run.now += wait
      progress.advance(run.now)
      const due = [...run.store.due(progress)]
      run.reports.push(...due)
      return due.map(({ start, revision, result }) => [start - T0, revision, result.all.active])
    },
    restart() {
      run.store = restored(run.store, storeFor(query, keep))
      run.store.goLive(true)
    },
  }
  run.store.goLive(true)
  return run
}

describe('at the end', () => {
  test('any order, repeat and split of lines gives the recount, through saved states and checkpoints', () => {
    fc.assert(
      fc.property(anyLog, anyInterval, fc.nat(9), ({ tasks, chunks }, interval, stop) => {
        const query = queryOf({ interval })
        const { aggregate } = tasksJob(query)
        const expected = recount(tasks, interval)
        let store = storeFor(query)
        const shares = [storeFor(query), storeFor(query)]
        const sum = aggregate.create()
        for (const [i, chunk] of chunks.entries()) {
          feed(store, chunk)
          if (i === stop) store = restored(store, storeFor(query))
          feed(shares[i % 2], chunk)
          for (const { state } of readLines(chunk).panes) aggregate.merge(sum, state)
        }
        const merged = storeFor(query)
        for (const pane of shares.flatMap((share) => [...share.panes()])) {
          merged.add({ ...pane, state: copy((out) => aggregate.save(pane.state, out), aggregate.load) }, 0)
        }
        expect(resultOf(store)).toEqual(expected)
        expect(resultOf(merged)).toEqual(expected)
        expect(aggregate.report(sum).all).toEqual(expected.total)
      }),
    )
  })

  test("a task with no end runs to its own application's newest event", () => {
    fc.assert(
      fc.property(anyTasks, anyTasks, (a, others) => {
        const b = others.map((one) => ({ ...one, executor: `b${one.executor}`, app: 'b' }))
        const store = storeFor()
        feed(store, [named('a'), ...linesOf(a), named('b'), ...linesOf(b)])
        expect(resultOf(store)).toEqual(recount([...a, ...b], 1000))
      }),
      { numRuns: 40 },
    )
  })

  test('of two ends for one task the later holds, and an end alone is a whole task', () => {
    const ends = [endOf(task(1, 0, 900)), endOf({ ...task(1, 0, 2500), reason: 'TaskKilled' }), endOf(task(1, 0, 2500))]
    for (const lines of [ends, ends.toReversed()]) {
      const store = storeFor()
      feed(store, lines)
      expect(resultOf(store)).toEqual(recount([{ ...task(1, 0, 2500), reason: 'TaskKilled' }], 1000))
    }
  })

  test('thousands of tasks in one instant, and one that lasts for months, are each known again', () => {
    const lines = linesOf([...Array.from({ length: 5000 }, (_, id) => task(id, 0, id)), task(5000, 0, 100 * DAY)])
    const store = storeFor(queryOf({ interval: null }))
    feed(store, [...lines, ...lines])
    const [window, ...others] = restored(store, storeFor(queryOf({ interval: null }))).rest()
    const values = { active: 5001, peak: 5001, started: 5001, finished: 5001, failed: 0 }
    expect([window, others]).toEqual([
      {
        type: 'window',
        start: T0,
        end: T0 + 100 * DAY + 1,
        revision: 0,
        result: expect.objectContaining({ all: values }),
      },
      [],
    ])
    expect(store.total().all).toMatchObject({ p50: 2.5, p95: 4.75, max: 8_640_000 })
  })

  test.each([
    [99_999, 99.999],
    [100_009, 100],
    [999_999, 999.99],
    [1_234_567, 1234.5],
    [3e10 + 1, 3e7],
  ])('percentiles keep five digits of %d ms', (length, p50) => {
    const store = storeFor()
    feed(store, linesOf([task(1, 0, length)]))
    expect(restored(store, storeFor()).total().all).toMatchObject({ p50, max: length / 1000 })
  })

  test.each([
    [600, 602, []],
    [601, 2, ['601 empty intervals skipped, from 2024-03-03T10:00:01.123+00:00 to 2024-03-03T10:10:02.123+00:00']],
    [40_000_000, 2, [expect.stringContaining('40,000,000 empty intervals')]],
  ])('%d empty intervals in a row', (empty, printed, said) => {
    const store = storeFor()
    feed(store, linesOf([task(1, 0, 5), task(2, (empty + 1) * 1000, (empty + 1) * 1000)]))
    expect([...store.rest()]).toHaveLength(printed)
    expect(store.said).toEqual(said)
  })

  test('cores count from when they are added until they are removed, while their application has tasks', () => {
    const added = (id, at, cores) =>
      event('ExecutorAdded', { Timestamp: T0 + at, 'Executor ID': id, 'Executor Info': { 'Total Cores': cores } })
    const removed = event('ExecutorRemoved', { Timestamp: T0 + 7000, 'Executor ID': '2' })
    const one = [added('1', -900, 1), named('a'), added('2', 2000, 2), removed, ...linesOf([task(1, 0, 10_000)])]
    const two = [added('2', DAY - 1, 3), named('b', T0 + DAY - 50), ...linesOf([task(1, DAY, DAY + 10_000)])]
    const useOf = (...logs) => {
      const store = storeFor()
      for (const log of logs) feed(store, log)
      return store.total().all.utilization
    }
    fc.assert(fc.property(shuffled(one), (lines) => useOf(lines) === 10 / 20))
    expect([useOf(one, one), useOf(one, two), useOf(two, one)]).toEqual([10 / 20, 20 / 50, 20 / 50])
  })

  test('a resumed run prints only what has changed, or everything if the first launch has', () => {
    let store = storeFor()
    const resume = (lines) => {
      store = restored(store, storeFor())
      feed(store, lines)
      return [...store.rest()].map(({ start, revision }) => [start - T0, revision])
    }
    expect(resume(linesOf([task(1, 0, 1500)]))).toEqual([
      [0, 0],
      [1000, 0],
    ])
    expect(resume(linesOf([task(2, 1900, 2100)]))).toEqual([
      [1000, 1],
      [2000, 0],
    ])
    expect(resume([])).toEqual([])
    expect(resume(linesOf([task(3, -500, 0)]))).toEqual([
      [-500, 0],
      [500, 0],
      [1500, 0],
    ])
  })
})

describe('live', () => {
  test('the last revisions are the recount from the origin, whatever the order, pace and restarts', () => {
    const waits = fc.infiniteStream(fc.constantFrom(0, 150, 1100, 70_000))
    fc.assert(
      fc.property(anyLog, anyInterval, waits, fc.nat(9), ({ tasks, chunks }, interval, pace, stop) => {
        const run = liveRun(queryOf({ interval }))
        for (const [i, chunk] of chunks.entries()) {
          run.step(chunk, pace.next().value)
          if (i === stop) run.restart()
        }
        run.step([], 70_000)
        const launches = chunks.map((chunk) =>
          chunk.flatMap((line) => JSON.parse(line)['Task Info']?.['Launch Time'] ?? []),
        )
        const { windows, total } = recount(tasks, interval, Math.min(...launches.find((some) => some.length > 0)))
        expect(lastRevisions(run.reports)).toEqual(windows)
        expect([[...run.store.rest()], run.store.total().all, run.store.open]).toEqual([[], total, 0])
        for (const revisions of Object.values(
          Object.fromEntries(
            windows.map(({ start }) => [start, run.reports.filter((report) => report.start === start)]),
          ),
        )) {
          expect(revisions.map(({ revision }) => revision)).toEqual([...revisions.keys()])
        }
      }),
    )
  })

  test('nothing prints before it has caught up; then the origin stays, and revisions are a second apart', () => {
    const run = liveRun()
    expect(run.step(linesOf([task(1, 700, 900), task(2, 4000, 4000)]), 5000, 'waiting')).toEqual([])
    expect(run.step(linesOf([task(3, 0, 10), task(4, 4000, 4000)]))).toEqual([
      [0, 0, 2],
      [1000, 0, 0],
    ])
    expect(run.store.open).toBe(3)
    expect(run.step([endOf(task(5, -300, 200))], 200)).toEqual([[-1000, 0, 1]])
    expect(run.step([], 800)).toEqual([[0, 1, 3]])
  })

  test('the origin can be given from outside', () => {
    const run = liveRun()
    run.store.fixOrigin(T0 - 250)
    expect(run.step(linesOf([task(1, 0, 800)]), 5000)).toEqual([
      [-250, 0, 1],
      [750, 0, 1],
    ])
  })

  test('a gap that a late end opens is revised to 0, and one that a late task splits is filled in', () => {
    const run = liveRun()
    expect(run.step([startOf(task(1, 0)), endOf(task(2, 700_000, 700_000))], 5000)).toHaveLength(701)
    expect(run.step([endOf(task(1, 0, 1))], 5000)).toHaveLength(701)
    expect(run.step([endOf(task(3, 1_500_000, 1_500_000))], 5000)).toEqual([[1_500_000, 0, 1]])
    expect(run.step([endOf(task(4, 1_100_000, 1_100_000))], 5000)).toHaveLength(799)
    const tasks = [task(1, 0, 1), ...[700_000, 1_100_000, 1_500_000].map((at) => task(9, at, at))]
    expect(lastRevisions(run.reports)).toEqual(recount(tasks, 1000).windows)
    expect(run.store.said).toEqual([expect.stringContaining('799 empty intervals')])
  })

  test.each([1000, 45_000])('--keep bounds the state, and only what is older is late: %d', (interval) => {
    const keep = 30_000
    const run = liveRun(queryOf({ interval }), keep)
    const long = task(0, 0, 1_800_000)
    const tasks = Array.from({ length: 600 }, (_, i) => task(i + 1, i * 3000, i * 3000 + (i % 9) * 1000))
    tasks.push(...Array.from({ length: 20 }, (_, i) => task(1000 + i, 5, 10)))
    run.step([startOf(long), ...linesOf(tasks.slice(600))])
    for (const [i, one] of tasks.slice(0, 600).entries()) {
      run.step(linesOf([one]), 3000)
      if (i === 400) run.restart()
    }
    const recent = task(700, 1_750_000, 1_760_000)
    run.step([endOf(long), ...linesOf([recent, task(701, 50, 60)])], 90_000)
    const { windows, total } = recount([long, recent, ...tasks], interval)
    expect([lastRevisions(run.reports), run.store.total().all, run.late]).toEqual([windows, total, 2])
    expect([...run.store.panes()].reduce((sum, pane) => sum + pane.records, 0)).toBeLessThan(250)
  })

  test('--window limits the backlog that is shown, and nothing after it', () => {
    const run = liveRun(queryOf({ window: 2000 }))
    expect(run.step(linesOf([task(1, 0, 9000)]), 5000).map(([start]) => start)).toEqual([8000, 9000])
    expect(run.step(linesOf([task(2, 10_000, 13_000)]), 5000)).toHaveLength(4)
  })
})

test.each([80, 140])('the longest bar reaches the edge of a terminal of %d columns, and none passes it', (columns) => {
  const printer = printerFor(queryOf({ interval: 1000 }), 'table', new TableRenderer(false, () => columns))
  const draw = (active, highest, revision = 0) => {
    const values = { active, peak: 1, started: 1, finished: 1, failed: 0 }
    const report = { type: 'window', start: T0, end: T0 + 1000, revision, result: figuresOnly(2, values), highest }
    return printer.report(report, UTC).split('\n').at(-2)
  }
  expect(draw(40, 40)).toHaveLength(columns - 1)
  expect(draw(1, 400)).toMatch(/\| # rescaled$/)
  expect(draw(600, 600, 12)).toMatch(/#> revision 12$/)
  expect(draw(600, 600, 12)).toHaveLength(columns - 1)
  expect(draw(0, 600)).toMatch(/\|$/)
})
