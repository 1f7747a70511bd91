// A line with a wrong time is counted, and changes nothing for the others.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, onTestFinished, test } from 'vitest'
import { sqliteStore, stored } from '../outputs/sinks/stores.ts'
import { launch } from '../outputs/web/browser.ts'
import { serve } from '../outputs/web/serving.ts'
import { finalWindows, run, scratch, start, until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { jsonText, logOf, OPENING } from '../support/shop.ts'

const DAY = 86_400_000
const hit = (time) => ({ time: new Date(time).toISOString(), ip: '192.0.2.1', path: '/a', status: 200, size: 500 })
const hits = (count, from, apart) => Array.from({ length: count }, (_, i) => hit(from + i * apart))
const gauge = async (server, name) =>
  Number(new RegExp(`^logstream_${name} (\\S+)`, 'm').exec((await server.ask('metrics')).body)?.[1])

test('after a burst of future steps, current records count in a sliding window, also after a resume', async () => {
  const log = logOf(hits(120, Math.ceil((Date.now() + 7 * DAY) / 2000) * 2000, 2000))
  const args = ['pvuv', '-f', log, '-i', '2', '--window', '60', '--checkpoint', join(scratch(), 'saved'), '-o', 'json']
  const current = (running) => finalWindows(running.json).filter(({ end }) => Date.parse(end) < Date.now() + DAY)
  const first = start(args)
  await until(() => first.json.length >= 120)
  appendFileSync(log, jsonText(hits(5, Date.now() - 6000, 0)))
  await until(() => current(first).at(-1)?.pv === 5)
  expect((await first.stop()).json.at(-1).lines).toMatchObject({ counted: 125, late: 0 })

  appendFileSync(log, jsonText(hits(3, Date.now() - 4000, 0)))
  const second = start(args)
  await until(() => current(second).at(-1)?.pv === 8)
  expect((await second.stop()).json.at(-1).lines).toMatchObject({ counted: 128, late: 0 })
})

test('a file with a line of 1970 leaves the days before it in the sink', async () => {
  const store = sqliteStore()
  const day = (n, count) => hits(count, OPENING + n * DAY, 60_000)
  for (const records of [day(0, 20), day(1, 20), [...day(2, 29), hit(5000)]])
    expect((await run(['count-paths', logOf(records), '-i', 'all', '--sink', store.url])).status).toBe(0)
  expect((await stored(store)).map(({ records }) => records)).toEqual([30, 20, 20])
})

test('a last line that is a year ahead does not move the gauge of the newest window', async () => {
  const now = Math.floor(Date.now() / 2000) * 2000
  const log = logOf([...hits(3, now - 10_000, 2000), hit(now + 365 * DAY)])
  const server = await serve(['count-paths', '-f', log, '-i', '2', '-o', 'json'])
  await until(() => server.json.length === 4)
  expect(await gauge(server, 'window_end_timestamp_seconds')).toBe((now - 4000) / 1000)
  appendFileSync(log, jsonText([hit(now - 2000)]))
  await until(() => server.json.length === 5)
  expect(await gauge(server, 'window_end_timestamp_seconds')).toBe(now / 1000)
})

describe('one window over a followed file is served while it runs', () => {
  test('count-paths', async () => {
    const log = logOf(hits(12, OPENING, 1000))
    const server = await serve(['count-paths', '-f', log, '-i', 'all', '-o', 'json'])
    await until(async () => (await server.api()).windows.length > 0)
    expect(await server.api()).toMatchObject({ windows: [{ records: 12 }], total: { records: 12, complete: false } })
    expect(await gauge(server, 'window_records')).toBe(12)
    appendFileSync(log, jsonText([hit(OPENING + 20_000)]))
    await until(async () => (await server.api()).total.records === 13)
    expect((await server.api()).windows).toMatchObject([{ records: 13 }])
    expect((await server.stop()).json).toMatchObject([{ type: 'window', revision: 0, records: 13 }, { type: 'total' }])
  })

  test('tasks', async () => {
    const events = readFileSync('examples/spark-events.log', 'utf8').split(/(?<=\n)/)
    const ends = events.flatMap((line, i) => (line.includes('SparkListenerTaskEnd') ? i : []))
    const log = join(scratch(), 'events.log')
    writeFileSync(log, events.slice(0, ends[11] + 1).join(''))
    const server = await serve(['tasks', '-f', log, '-i', 'all', '-o', 'json'])
    await until(async () => (await server.api()).windows.length > 0)
    expect(await server.api()).toMatchObject({ windows: [{ finished: 12 }], total: { finished: 12, complete: false } })
    expect(await gauge(server, 'window_tasks_finished')).toBe(12)
    appendFileSync(log, events.slice(ends[11] + 1, ends[12] + 1).join(''))
    await until(async () => (await server.api()).total.finished === 13)
    expect((await server.stop()).json).toMatchObject([{ type: 'window', revision: 0, finished: 13 }, { type: 'total' }])
  })
})

describe.skipIf(lacksCommand('chromium'))('in Chromium', () => {
  test('the chart opens on the bulk of the data, and a running window and its remainders have figures', async () => {
    const browser = await launch()
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    const faults = []
    page.on('pageerror', (error) => faults.push(error.message))
    const text = async (selector) => (await page.innerText(selector)).replace(/\s+/g, ' ')
    const shoot = (name) => process.env.SHOTS && page.screenshot({ path: `${process.env.SHOTS}/${name}.png` })

    const file = join(scratch(), 'page.html')
    await run(['count-paths', logOf([hit(5000), ...hits(360, OPENING, 10_000)]), '-i', '1m', '-q', '--html', file])
    await page.goto(pathToFileURL(file).href)
    const { x, y, width } = await page.locator('.u-over').boundingBox()
    await page.mouse.move(x + width / 2, y + 20)
    expect(await text('#tip')).toMatch(/2024-03-01 00:(29|30):00/)
    expect(await text('#hint')).toContain('1 window far from the others not shown')
    await shoot('axis')

    const errors = hits(2, OPENING, 1000).map((record) => ({ ...record, path: '/b', status: 500, size: 7 }))
    const log = logOf([...hits(10, OPENING, 1000), ...errors])
    await page.goto((await serve(['count-paths', '-f', log, '-i', 'all', '--stats', '--top', '1'])).url)
    await expect.poll(() => text('main'), { timeout: 40_000 }).toMatch(/\/a 10 .*other 2 \S+ 2 14 B.* all 12 2 4.9 KB/)
    await shoot('running')

    const by = ['--by', 'status,path', '-a', 'count, avg(size), share(status >= 500) as errors']
    await page.goto((await serve(['stats', log, '-i', '2', ...by])).url)
    await page.getByRole('button', { name: 'total' }).click()
    await expect
      .poll(() => text('#table'), { timeout: 20_000 })
      .toMatch(/avg_size errors 200 \/a 10 .*500 \/b 2 16.7% 7 B 100.0% all 12 /)
    await shoot('stats')
    expect(faults).toEqual([])
  })
})
