import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { run, scratch } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { launch } from './browser.ts'
import { LIVE, line, lines, serve } from './serving.ts'

const HOSTILE = '/</script><script>document.title="run"</script><!--'
const soon = (read) => expect.poll(read, { timeout: 40_000 })

describe.skipIf(lacksCommand('chromium'))('in Chromium', () => {
  let browser: Browser
  beforeAll(async () => {
    browser = await launch()
  })
  afterAll(() => browser?.close())

  async function visit(url, options = {}) {
    const context = await browser.newContext({ timezoneId: 'America/Denver', locale: 'de-DE', ...options })
    onTestFinished(() => context.close())
    const page = await context.newPage()
    const faults = []
    const requests = []
    page.on('pageerror', (error) => faults.push(error.message))
    page.on('console', (message) => /net::ERR/.test(message.text()) || faults.push(message.text()))
    page.on('request', (request) => requests.push(request.url()))
    await page.goto(url)
    await page.waitForSelector('main')
    const text = async (selector) => (await page.innerText(selector)).replace(/\s+/g, ' ').trim()
    const at = async (share) => {
      const { x, y, width, height } = await page.locator('.u-over').boundingBox()
      return [x + 1 + (width - 2) * share, y + height / 2]
    }
    const hover = async (share) => {
      await page.mouse.move(0, 0)
      await page.mouse.move(...(await at(share)))
      return text('#tip')
    }
    const picture = () => page.locator('canvas').evaluate((canvas) => canvas.toDataURL())
    return { page, faults, requests, text, at, hover, picture }
  }

  async function report(args, input, options) {
    const file = join(scratch(), 'page.html')
    const { status, stderr } = await run([...args, '-q', '--html', file], { input })
    expect(status).toBe(0)
    return { stderr, ...(await visit(pathToFileURL(file).href, options)) }
  }

  test('the page lists the alerts, and the keys that are firing as text', async () => {
    const file = join(scratch(), 'page.html')
    const flags = ['--depth', 'full', '--alert', 'count > 0', '--alert', 'count > 9', '-q', '--html', file]
    await run(['count-paths', ...flags], { input: line(0, HOSTILE) })
    const { text, faults } = await visit(pathToFileURL(file).href)
    expect(await text('#alert-list')).toMatch(
      /^count > 0 firing path=.*<script>.*: count is 1 .* count > 9 not firing$/,
    )
    expect(faults).toEqual([])
  })

  test('the chart changes as lines arrive, takes a revision in place, and shows markup as text', async () => {
    const server = await serve(['count-paths', '--depth', 'full', ...LIVE])
    const { page, faults, requests, text, hover, picture } = await visit(server.url)
    expect(await text('#chart')).toContain('Waiting for the first window')
    expect(await text('#state')).toBe('Live')

    server.feed(lines(3, (i) => line(i, '/a')))
    await soon(() => text('#hint')).toMatch(/^3 windows/)
    const first = await picture()
    server.feed(line(3, HOSTILE))
    await soon(() => text('#hint')).toMatch(/^4 windows/)
    const second = await picture()
    expect(second).not.toBe(first)
    for (const shown of [await text('#legend'), await text('#table'), await hover(1)]) expect(shown).toContain(HOSTILE)
    expect(await text('#results-time')).toBe('2024-05-01 12:00:03 – 12:00:04 +09:00')

    server.feed(line(0, '/a'))
    await soon(() => hover(0)).toContain('12:00:00 – 12:00:01 +09:00 revision 1 /a 2')
    expect(await picture()).not.toBe(second)
    expect(await text('#hint')).toMatch(/^4 windows/)
    expect(await text('#tally')).toBe('counted 5 filtered 0 malformed 0 late 0 read 5')

    server.child.stdin.end()
    await soon(() => text('#state')).toBe('Finished')
    expect(await page.title()).toBe('count-paths · stdin · logstream')
    expect(requests.filter((url) => !url.startsWith(server.url))).toEqual([])
    expect(faults).toEqual([])
  })

  test('behind a token, the page says when it is stale, and finds the next run by itself', async () => {
    const flags = [...LIVE, '--token', 'sesame']
    const first = await serve(['count-paths', ...flags])
    first.feed(line(0, '/old'))
    const { text, requests } = await visit(first.url, { httpCredentials: { username: '', password: 'sesame' } })
    await soon(() => text('#legend')).toContain('/old')
    await first.stop('SIGKILL')
    await soon(() => text('#state')).toMatch(/^Stale for \d+s, reconnecting/)
    expect(await text('#legend')).toContain('/old')

    const second = await serve(['pvuv', ...flags], { port: new URL(first.url).port })
    second.feed(line(9, '/new'))
    await soon(() => text('#legend')).toBe('pv ips uv')
    expect(await text('#hint')).toMatch(/^1 window /)
    expect(await text('#state')).toBe('Live')
    expect(requests.join()).not.toContain('sesame')
  })

  test('a file stands alone, in its own zone, with tabs, a legend and themes', async () => {
    const input = lines(20, (i) => line(i, i % 2 ? HOSTILE : '/a', '\treqtime:0.25'))
    const args = ['count-paths', '--depth', 'full', '--stats', '--tz', 'Asia/Kolkata']
    const { page, faults, requests, text, hover } = await report(args, input)
    expect(await text('#table')).toContain(`${HOSTILE} 10 50.0%`)
    await page.click('#scopes >> text=newest')
    await soon(() => text('#table')).toContain(`${HOSTILE} 3 60.0%`)
    await page.click('#tabs >> text=max')
    await page.click('#legend button >> nth=0')
    await soon(() => hover(0)).toBe('2024-05-01 08:30:00 – 08:30:05 +05:30 /a 250 ms')

    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
    const light = await background()
    await page.emulateMedia({ colorScheme: 'dark' })
    expect(await background()).not.toBe(light)
    await page.click('#theme')
    expect(await background()).toBe(light)
    expect(requests).toEqual([page.url()])
    expect(faults).toEqual([])
  })

  test('--compare adds the changes to tables, and the earlier figures to a chart of a measure', async () => {
    const input = ['0 /a', '1 /a', '2 /gone', '10 /a', '11 /a', '12 /a', '13 /new']
      .map((one) => line(...one.split(' ')))
      .join('')
    const keyed = await report(['stats', '--by', 'path', '-i', '10', '--compare', '10'], input)
    expect(await keyed.text('#table')).not.toContain('change')
    await keyed.page.click('#scopes >> text=newest')
    await soon(() => keyed.text('#table')).toBe(
      'path count change share /a 3 +50.0% 75.0% /new 1 new 25.0% /gone 0 gone 0.0% all 4 +33.3%',
    )
    const { faults, text, hover } = await report(['stats', '-i', '10', '--compare', '10'], input)
    expect(await text('#table')).toBe('start count change 2024-05-01 12:00:10 4 +33.3% 2024-05-01 12:00:00 3 total 7')
    expect(await hover(0.8)).toMatch(/count 4 count 10s earlier 3$/)
    expect([...keyed.faults, ...faults]).toEqual([])
  })

  test('more than a day of seconds is cut with a word, and zooms down to single windows', async () => {
    const { page, stderr, faults, text, at, hover } = await report(
      ['pvuv', '-i', '1'],
      lines(100_500, (i) => line(i, '/a')),
    )
    expect(stderr).toContain('has room for the newest 99,499 windows, and leaves out 1,001')
    expect(await text('#hint')).toContain('99,499 windows, without 1,001 older ones')
    expect(await text('#table')).toContain('total 100,500')
    expect(await hover(0.5)).toContain('mean, max of 180 windows')
    for (const expected of [/mean of the windows in each (2|5)s/, /^(?!.*mean)/]) {
      await page.mouse.move(...(await at(0.5)))
      await page.mouse.down()
      await page.mouse.move(...(await at(0.52)), { steps: 3 })
      await page.mouse.up()
      await soon(() => text('#hint')).toMatch(expected)
    }
    expect(await hover(0.5)).toMatch(/\+09:00 pv 1 ips 1 uv 1$/)
    await page.mouse.dblclick(...(await at(0.5)))
    await soon(() => text('#hint')).toContain('mean of the windows in each 3m')
    expect(faults).toEqual([])
  })

  test('on a phone nothing overflows, a finger reads values and two zoom', async () => {
    const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true }
    const input = lines(1000, (i) => line(i, `/${'long'.repeat(40)}`))
    const { page, faults, text, at } = await report(['pvuv', '--by', 'path', '--approx', '-i', '1'], input, phone)
    await page.touchscreen.tap(...(await at(0.9)))
    await soon(() => page.isVisible('#tip')).toBe(true)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
    expect(await text('#table')).toContain('all 1,000 ~1 ~1')

    expect(await text('#hint')).toContain('mean of the windows')
    const session = await page.context().newCDPSession(page)
    for (const [type, spread] of Object.entries({ touchStart: 0.03, touchMove: 0.45 })) {
      const places = [await at(0.5 - spread), await at(0.5 + spread)]
      await session.send('Input.dispatchTouchEvent', { type, touchPoints: places.map(([x, y]) => ({ x, y })) })
    }
    await soon(() => text('#hint')).not.toContain('mean of the windows')
    expect(faults).toEqual([])
  })

  test.for([
    'count-paths --stats',
    'stats -i 10 --compare 10 -a count,p95(duration),sum(size),max(time)',
    'stats --by path -a max(time),approx_distinct(ip)',
  ])('on a phone, %s cuts no figure', async (command) => {
    const input = lines(20, (i) => line(i, `/${'long'.repeat(40)}`, '\treqtime:1234.5'))
    const { page } = await report(command.split(' '), input, { viewport: { width: 360, height: 740 } })
    const cut = await page.locator('#table td').evaluateAll((cells) =>
      cells.map((one) => {
        const edge = document.getElementById('table').getBoundingClientRect().right
        return one.scrollWidth > one.clientWidth || one.getBoundingClientRect().right > edge + 0.5
      }),
    )
    expect(new Set(cut)).toEqual(new Set([false]))
  })

  test('tasks are steps that show what -o json prints, and --window does not make them slide', async () => {
    const args = ['tasks', 'examples/spark-events.log', '--window', '1h']
    const [{ json }, { faults, text, hover }] = await Promise.all([run([...args, '-o', 'json']), report(args, '')])
    const total = json.pop()
    for (const index of [0, 3, json.length - 1]) {
      const { active, peak, failed } = json[index]
      expect(await hover((index + 0.8) / json.length)).toContain(`active ${active} peak ${peak} failed ${failed}`)
    }
    expect(await text('#summary')).toContain(`cores used ${(total.utilization * 100).toFixed(1)}%`)
    expect(faults).toEqual([])
  })

  test.each([
    ['no records', [], '', 'No records were counted'],
    ['one window', [], line(0, '/a'), '1 window ·'],
    [
      '--interval all',
      ['-i', 'all'],
      line(0, '/a'),
      'Total 2024-05-01 12:00:00 – 12:00:01 +09:00 path count share /a 1',
    ],
    ['nothing matched', ['--status', '404'], line(0, '/a'), 'not matched 1 100.0%'],
  ])('a page for %s', async (_, flags, input, expected) => {
    const { faults, text } = await report(['count-paths', ...flags], input)
    expect(await text('main')).toContain(expected)
    expect(faults).toEqual([])
  })
})
