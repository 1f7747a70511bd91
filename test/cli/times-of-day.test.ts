import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, expect, test } from 'vitest'
import { zoneOf } from '../../src/base/time/zone.ts'
import { datedFor } from '../../src/cli/times-of-day.ts'
import { query } from '../../src/index.ts'
import { run } from '../support/cli.ts'

const NOW = Date.UTC(2030, 0, 1)
const spanOf = (first, last, zone = 'UTC') => ({ first: Date.parse(first), last: Date.parse(last), zone: zoneOf(zone) })
const LOGS = {
  'one morning': spanOf('2024-03-03T09:50Z', '2024-03-03T10:10Z'),
  'one night': spanOf('2024-03-03T22:00Z', '2024-03-04T02:00Z'),
  'three days': spanOf('2024-03-01T06:25Z', '2024-03-04T06:25Z'),
  'a morning in Japan': spanOf('2024-03-03T07:00+09:00', '2024-03-03T08:00+09:00', '+09:00'),
  'a day on which the clocks change': spanOf('2024-03-09T20:00Z', '2024-03-10T20:00Z', 'America/New_York'),
}

test.for([
  ['one morning', { since: '10:00' }, { since: '2024-03-03 10:00' }],
  ['one morning', { since: '23:00' }, { since: '2024-03-03 23:00' }],
  ['one morning', { until: '23:00' }, { until: '2024-03-03 23:00' }],
  ['one morning', { during: '..10am' }, { during: '..2024-03-03 10am' }],
  ['one morning', { since: '23:00', until: '10:00' }, { since: '2024-03-02 23:00', until: '2024-03-03 10:00' }],
  ['one morning', { since: '10:00', until: '1h' }, {}],
  ['one night', { since: '21:00' }, { since: '2024-03-03 21:00' }],
  ['one night', { since: '1:00' }, { since: '2024-03-04 1:00' }],
  ['one night', { during: '23:00..1:00' }, { during: '2024-03-03 23:00..2024-03-04 1:00' }],
  ['three days', { since: '10:00' }, { since: '2024-03-03 10:00' }],
  ['three days', { since: '5:00' }, { since: '2024-03-04 5:00' }],
  ['three days', { during: '7:00..', since: '6:00' }, { during: '2024-03-03 7:00..', since: '2024-03-03 6:00' }],
  [
    'three days',
    { during: '2024-03-02 10:00..11:00', baseline: '9:00..10:00' },
    { baseline: '2024-03-02 9:00..2024-03-02 10:00' },
  ],
  ['a morning in Japan', { since: '7:30' }, { since: '2024-03-03 7:30+09:00' }],
  ['a morning in Japan', { since: '22:30Z' }, { since: '2024-03-02 22:30Z' }],
  [
    'a day on which the clocks change',
    { since: '23:30', until: '4:00', tz: 'America/New_York' },
    { since: '2024-03-09 23:30', until: '2024-03-10 4:00' },
  ],
])('in a log of %s, %j becomes %j', ([log, typed, dated]) => {
  expect(datedFor(typed, LOGS[log], NOW)).toEqual(dated)
})

const folder = mkdtempSync(join(tmpdir(), 'logstream-test-'))
afterAll(() => rmSync(folder, { recursive: true }))
const file = join(folder, 'access.log.gz')
const times = ['01/Jul/1995:20:00', '01/Jul/1995:21:30', '01/Jul/1995:22:30', '01/Jan/2099:21:30']
writeFileSync(file, gzipSync(times.map((time) => `192.0.2.1 - - [${time}:00 -0400] "GET / HTTP/1.0" 200 5\n`).join('')))

test("a time of day is on a file's own day and clock, whatever a stray record says", async () => {
  const { json, stderr } = await run(['stats', file, '--since', '21:00', '--until', '22:00', '--json'])
  expect(json[0]).toMatchObject({ start: '1995-07-01T21:30:00-04:00', records: 1 })
  expect(stderr).toContain("--since '1995-07-01 21:00-04:00' --until '1995-07-01 22:00-04:00'")
  expect(stderr).not.toContain('warning')
  expect((await run(['explain', file, '--during', '21:00..23:00'])).stdout).toContain('2 records during the period')
})

test('the library reads a time of day as the command does', async () => {
  const results = []
  for await (const result of query({ files: [file], since: '21:00', until: '22:00' })) results.push(result)
  expect(results.at(-1).records).toBe(1)
})

test('a run with a checkpoint keeps the time as typed, so that it can resume on another day', async () => {
  const args = ['stats', file, '--since', '21:00', '--checkpoint', join(folder, 'state')]
  expect(await run(args)).toMatchObject({ status: 0, stderr: expect.not.stringContaining("log's own date") })
})
