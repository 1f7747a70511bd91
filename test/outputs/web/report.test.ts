import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Browser } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { request, requests } from '../../query/report/lines.ts'
import { BIN, jsonLines, run, scratch } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { launch } from './browser.ts'
import { serve } from './serving.ts'

const HOSTILE = '/</script><img src=x onerror=document.title=1>'
const textOf = (lines) => `${lines.join('\n')}\n`
const soon = (read) => expect.poll(read, { timeout: 40_000 })

describe.skipIf(lacksCommand('chromium'))('the dashboard in Chromium', () => {
  let browser: Browser
  beforeAll(async () => {
    browser = await launch()
  })
  afterAll(() => browser?.close())

  async function visit(url) {
    const page = await browser.newPage()
    onTestFinished(() => page.close())
    const [faults, fetched] = [[], []]
    page.on('pageerror', (error) => faults.push(error.message))
    page.on('console', (message) => faults.push(message.text()))
    page.on('request', (one) => fetched.push(one.url()))
    await page.goto(url)
    return { page, faults, fetched }
  }

  test('as a file, it sorts, filters, opens rows by keyboard, zooms and fits a phone', async () => {
    const file = join(scratch(), 'report.html')
    await run(['report', '-q', '--html', file], {
      input: textOf([...requests(1000), ...Array(60).fill(request(1, { path: HOSTILE }))]),
    })
    const { page, faults, fetched } = await visit(pathToFileURL(file).href)
    const labels = (panel) => page.locator(`#panel-${panel} .row button`).allTextContents()
    expect(await page.innerText('#headlines')).toContain('1,060')
    expect(await labels('pages')).toContain(HOSTILE)

    await page.click('#panel-statuses th:nth-child(2) button')
    expect(await labels('statuses')).toEqual(['500Internal Server Error', '404Not Found', '200OK'])
    expect(await labels('clients')).toHaveLength(8)
    await page.click('#panel-clients [data-action=more]')
    expect((await labels('clients')).length).toBeGreaterThan(20)

    await page.keyboard.press('/')
    await page.keyboard.type('CURL')
    expect(await page.locator('#panels h2:visible').allTextContents()).toEqual(['Bots'])
    for (const key of ['Tab', 'Tab', 'Tab', 'Tab', 'Enter']) await page.keyboard.press(key)
    expect(await page.innerText('#panel-bots .details code')).toBe(`logstream consume -o raw --where "ua.bot = 'curl'"`)
    expect(await page.innerText(':focus')).toBe('curl')
    await page.fill('#filter', '')

    await page.locator('.u-over').scrollIntoViewIfNeeded()
    const { x, y, width } = await page.locator('.u-over').boundingBox()
    await page.mouse.move(x + width / 4, y + 20)
    await page.mouse.down()
    await page.mouse.move(x + width / 2, y + 20, { steps: 3 })
    await page.mouse.up()
    expect(await page.innerText('#zoomed code')).toMatch(/^logstream report --since \S+T10:04\S+ --until \S+T10:08/)
    expect(await page.innerText('#covered')).toContain('the whole input, 2024-03-03 10:00:00 – 10:16:40')

    await page.focus('#plot')
    await page.keyboard.press('Escape')
    expect([await page.innerText('#zoomed'), await page.innerText('#hint')]).toEqual([
      '',
      expect.stringContaining('per 10s'),
    ])
    await page.focus('#theme')
    for (const key of ['+', '+', ...Array(8).fill('ArrowLeft')]) await page.keyboard.press(key)
    expect(await page.innerText('#hint')).toContain('per 1s')
    expect(await page.innerText('#zoomed code')).toMatch(/--since \S+T10:00:00\S+ --until \S+T10:04/)

    await page.setViewportSize({ width: 360, height: 700 })
    const cut = () =>
      [...document.querySelectorAll('.row td, #headlines strong')].filter((one) => {
        const edge = Math.min(innerWidth, one.closest('section').getBoundingClientRect().right)
        return one.scrollWidth > one.clientWidth || one.getBoundingClientRect().right > edge
      }).length
    await soon(() => page.evaluate(cut)).toBe(0)
    expect([faults, fetched.length]).toEqual([[], 1])
  })

  test("a row's command prints its lines, even if they have no time or share a severity with others", async () => {
    const [log, file] = ['a log', 'report.html'].map((name) => join(scratch(), name))
    const lines = ['WARN', 'WARN', 'warning'].map((level, i) => JSON.stringify({ level, msg: `job ${i} is slow` }))
    writeFileSync(log, textOf([...lines, request(1, { msg: 'job 9 is done' })]))
    await run([log, '-q', '--html', file])
    const { page } = await visit(pathToFileURL(file).href)
    const printed = async (panel) => {
      await page.click(`#panel-${panel} .row`)
      const command = await page.textContent(`#panel-${panel} .details code`)
      const script = `logstream() { "$0" "${BIN}" "$@"; }; ${command}`
      return spawnSync('bash', ['-c', script, process.execPath]).stdout.toString()
    }
    expect(await printed('levels')).toBe(textOf(lines.slice(0, 2)))
    expect(jsonLines(await printed('patterns')).map(({ level }) => level)).toEqual(['WARN', 'WARN', 'warning'])
  })

  test('served, it follows the input and keeps an open row open', async () => {
    const server = await serve(['report', '--emit', 'live', '-q'])
    const { page, faults } = await visit(server.url)
    server.feed(textOf(requests(200)))
    await soon(() => page.innerText('#headlines')).toMatch(/^requests\s+200/)
    await page.click('#panel-statuses .row')
    server.feed(textOf(requests(100)))
    await soon(() => page.innerText('#headlines')).toMatch(/^requests\s+300/)
    expect(await page.innerText('#panel-statuses .details')).toContain('status = 200')
    expect(faults).toEqual([])
  })
})
