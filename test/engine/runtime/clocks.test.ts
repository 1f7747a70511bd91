import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { HOUR } from '../../../src/base/time/zone.ts'
import { Diagnostics } from '../../../src/engine/runtime/diagnostics.ts'
import { SteadyClock } from '../../../src/engine/runtime/steady-clock.ts'
import { WatermarkTracker } from '../../../src/engine/window/watermark.ts'
import { run, scratch, start, until } from '../../support/cli.ts'
import { PRESETS, queryOf, recordingNotices } from '../../support/engine.ts'

test('--time arrival keeps printing windows after the system clock is set back', async () => {
  const preload = join(scratch(), 'clock.mjs')
  writeFileSync(
    preload,
    `const real = Date.now; let back = 0; Date.now = () => real() - back; process.on('SIGUSR2', () => { back = 600000 })`,
  )
  const env = { NODE_OPTIONS: `--import=${pathToFileURL(preload)}` }
  const running = start(['pvuv', '-o', 'json', '--time', 'arrival', '-i', '200ms'], { env })
  await until(() => running.json.length > 0)
  running.child.kill('SIGUSR2')
  await until(() => running.stderr.includes('set back by 600 s'))
  const before = running.json.length
  await until(() => running.json.length > before + 2)
  const windows = (await running.stop()).json.slice(0, -1)
  expect(windows.slice(1).map(({ start }) => start)).toEqual(windows.slice(0, -1).map(({ end }) => end))
})

test('the clock waits out a small step back, runs on after a large one, and rejoins a corrected system clock', () => {
  const readings = [1e6, 1e6 - 500, 1e6 + 100, 400_100, 400_200, 1e6 + 300, 2e6]
  const notices = recordingNotices()
  const clock = new SteadyClock({ now: () => readings.shift() }, notices)
  expect(Array.from({ length: 6 }, () => clock.now() - 1e6)).toEqual([0, 100, 100, 200, 300, 1e6])
  expect(notices.said.join()).toMatch(/set back by 600 s.*set forward by 600 s.*set forward by 1,000 s/)
})

test('after the clock is set back, a window of record time falls due by the system clock, and no sooner', () => {
  const tracker = new WatermarkTracker(60_000, 2000, false)
  tracker.note('a', 'caught-up', [30_000, 30_000], 630_000)
  const dueAt = (wallTime) => {
    tracker.advance(wallTime + 600_000, wallTime)
    return tracker.isDue(60_000, 630_000)
  }
  expect([dueAt(40_000), dueAt(62_000)]).toEqual([false, true])
})

test.for([
  [{ until: { text: '2024-10-12' } }, 9, undefined, 1],
  [{ where: "status = 200 and not time < '2024-10-12 23:15'" }, -5, undefined, 1],
  [{ since: { text: '2024-10-12 23:15' } }, 0, undefined, 0],
  [{ since: { text: '2024-10-12 23:15' } }, 9, 'UTC', 0],
  [{ since: { text: '10m' }, until: { text: '2024-10-12T23:15:00Z' }, where: 'time > 1728742500' }, 9, undefined, 0],
])('%j on a log at %d hours with --tz %s gives %d warnings', ([filter, hours, tz, count]) => {
  const notices = recordingNotices()
  new Diagnostics(queryOf(PRESETS.visits, undefined, { filter, parse: { tz } }), notices).checkOffset(hours * HOUR)
  expect(notices.said).toHaveLength(count)
})

test('a --since with no zone that finds nothing says how it was read', async () => {
  const input = '192.0.2.1 - - [12/Oct/2024:23:15:30 +0900] "GET /a HTTP/1.1" 200 500\n'
  const { stderr } = await run(['pvuv', '--since', '2024-10-12 23:15'], { input })
  expect(stderr).toContain("read as UTC (--since '2024-10-12 23:15'), but the log is at +09:00; --tz +09:00")
})
