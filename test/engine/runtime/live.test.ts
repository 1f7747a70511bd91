import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { InputActivity } from '../../../src/engine/runtime/input-activity.ts'
import { createTopic, lacksKafka, sharedBroker } from '../../broker/broker.ts'
import { jsonLines, run, scratch, start, until } from '../../support/cli.ts'
import { START, write } from '../../support/lines.ts'

const linesAt = (...seconds) => seconds.map((second) => `${write.ltsv({ time: START + second * 1000 })}\n`).join('')
const summary = ({ json }) =>
  json.map(({ type, start, revision, records }) =>
    type === 'total' ? `total=${records}` : `${start.slice(17, 19)}#${revision}=${records}`,
  )

test('a pipe that stays open turns live, revises, says that it waits, and ends well on Ctrl-C', async () => {
  const running = start(['count-paths', '-o', 'json', '--grace', '200ms'])
  running.child.stdin.write(linesAt(0, 5))
  await until(() => running.json.length === 2)
  running.child.stdin.write(linesAt(1))
  await until(() => running.json.length === 3 && running.stderr.includes('waiting for more data from stdin'))
  const { status, json } = await running.stop()
  expect([status, json.at(-1).complete, summary(running)]).toEqual([0, true, ['00#0=1', '05#0=1', '00#1=2', 'total=3']])
})

test('a pipe counts as live when little comes, or only fresh records', () => {
  const after = (bytes, age) => {
    const pace = new InputActivity(0)
    const before = pace.looksLive(START)
    pace.note(bytes, [START - age], START)
    return [before, pace.looksLive(START + 1999), pace.looksLive(START + 2000)]
  }
  expect(after(1000, 1e9)).toEqual([false, false, true])
  expect(after(1e7, 5000)).toEqual([false, false, true])
  expect(after(1e7, 1e9)).toEqual([false, false, false])
})

test.for([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s cuts a finite run short, which prints what it has', async ([signal, expected]) => {
  const running = start(['count-paths', '-o', 'json', '--emit', 'end'])
  running.child.stdin.write(`${linesAt(0, 1)}junk\n`)
  await until(() => running.stderr.includes('malformed'))
  const { status, json } = await running.stop(signal)
  expect([status, json.at(-1).complete, summary(running)]).toEqual([expected, false, ['00#0=2', 'total=2']])
})

test('a reader that takes nothing holds the source back, and a second signal exits at once', async () => {
  const running = start(['consume', '-o', 'raw'])
  running.child.stdout.pause()
  const block = linesAt(0).repeat(8000)
  let written = 0
  const taken = () =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, written > 0 ? 1500 : 30_000, false)
      running.child.stdin.write(block, () => resolve(clearTimeout(timer) ?? true))
    })
  while (written < 200e6 && (await taken())) written += block.length
  expect(written).toBeLessThan(50e6)
  await until(() => running.child.kill('SIGINT') === false || running.child.exitCode !== null)
  expect(running.child.exitCode).toBe(130)
})

test('a record for a forgotten window is late, kept by --rejects, and names --keep', async () => {
  const folder = scratch()
  const [log, rejects] = [join(folder, 'log'), join(folder, 'rejects')]
  writeFileSync(log, linesAt(0, 5, 10, 15))
  const running = start([
    'count-paths',
    '-f',
    log,
    '-o',
    'json',
    '--grace',
    '0',
    '--keep',
    '0',
    '--rejects',
    rejects,
    '--threads',
    '2',
  ])
  await until(() => running.json.length === 4)
  appendFileSync(log, linesAt(16, 1))
  await until(() => running.json.length === 5)
  const { json, stderr } = await running.stop()
  expect(summary(running).slice(4)).toEqual(['15#1=2', 'total=5'])
  expect(json.at(-1).lines).toEqual({ read: 6, counted: 5, filtered: 0, malformed: 0, late: 1 })
  expect(stderr).toContain('--keep')
  expect(jsonLines(readFileSync(rejects, 'utf8'))).toMatchObject([
    { line: 6, outcome: 'late', text: linesAt(1).trimEnd() },
  ])
})

test('--last keeps the newest windows of a backlog, and then every one', async () => {
  const log = join(scratch(), 'log')
  writeFileSync(log, linesAt(0, 5, 10, 15, 20, 25))
  const running = start(['count-paths', '-f', log, '-o', 'json', '--grace', '1', '--last', '3'])
  await until(() => running.json.length === 3)
  appendFileSync(log, linesAt(30, 35, 40, 45))
  await until(() => running.json.length === 7)
  expect(summary(await running.stop())).toEqual([
    ...[15, 20, 25, 30, 35, 40, 45].map((second) => `${second}#0=1`),
    'total=10',
  ])
  expect(running.stderr).toContain('3 older windows left out')
})

test('a live run whose input fails prints its open windows first', async () => {
  const running = start(['count-paths', '-o', 'json', '--emit', 'live', '--grace', '1000d'])
  running.child.stdin.write(gzipSync(`${linesAt(0, 1)}junk\n`))
  await until(() => running.stderr.includes('malformed'))
  running.child.stdin.end(gzipSync(linesAt(2)).fill(0xff, 10))
  const { status, json } = await running.done
  expect([status, json.at(-1).complete, summary(running)]).toEqual([1, false, ['00#0=2', 'total=2']])
})

test.skipIf(lacksKafka())("--last applies to a topic's backlog", async () => {
  const address = await sharedBroker()
  const topic = await createTopic(address, { partitions: 2 })
  await run(['produce', '-b', address, '-t', topic], { input: linesAt(0, 5, 10, 15, 20, 25, 30) })
  const running = start(['count-paths', '-b', address, '-t', topic, '-o', 'json', '--grace', '100ms', '--last', '3'])
  await until(() => summary(running).includes('30#0=1'))
  expect(summary(await running.stop())).toEqual(['20#0=1', '25#0=1', '30#0=1', 'total=7'])
})

test('--time arrival needs no time in the line, and prints empty intervals too', async () => {
  const began = Date.now()
  const running = start(['count-paths', '-o', 'json', '--time', 'arrival', '-i', '200ms'])
  running.child.stdin.write('uri:/a\tstatus:200\n'.repeat(3))
  await until(() => running.json.slice(0, -2).some(({ records }) => records === 3))
  running.child.stdin.end()
  const windows = (await running.done).json.slice(0, -1)
  expect(windows.filter(({ records }) => records > 0)).toHaveLength(1)
  expect(windows.slice(1).map(({ start }) => start)).toEqual(windows.slice(0, -1).map(({ end }) => end))
  expect(Date.parse(windows[0].end)).toBeGreaterThan(began)
})
