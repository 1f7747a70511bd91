import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { parseSize } from '../../src/base/text/amounts.ts'
import { durationText, parseDuration } from '../../src/base/time/duration.ts'
import { intervalFlag, readingFlags } from '../../src/cli/flags.ts'
import { queryOf } from '../../src/cli/query.ts'
import { joinSplitValues } from '../../src/cli/split-values.ts'
import { parseRowCondition } from '../../src/query/measures/row-condition.ts'
import { BIN, ROOT, run } from '../support/cli.ts'
import { statsOf } from '../support/engine.ts'
import { lacks, lacksCommand } from '../support/needs.ts'

test.for([
  ['1min', '1m'],
  ['2 hours', '2h'],
  ['1w', '7d'],
  ['1 Hour 30 mins', '90m'],
  ['1h 30m', '90m'],
  ['.5sec', '500ms'],
  ['day', '1d'],
])('the duration %s is %s', ([typed, plain]) => {
  expect(durationText(parseDuration(typed))).toBe(plain)
})

test.for(['1M', '1 month', '1y', 'm', '', '1h 30', '5 apples', '-5'])('%j is no duration', (typed) => {
  expect(parseDuration(typed)).toBeUndefined()
})

test('sizes take short and long units', () => {
  const typed = ['500 bytes', '1k', '1.5 MiB', '2 megabytes', '1TB', '1 kega', 'MB']
  expect(typed.map(parseSize)).toEqual([500, 1024, 1.5 * 2 ** 20, 2 ** 21, 2 ** 40, undefined, undefined])
})

test.for([
  [{ since: '10:00' }, ['2024-03-03T10:00']],
  [{ since: '9:05:30', until: '3pm' }, ['2024-03-03T09:05:30', '2024-03-03T15:00']],
  [{ since: '12am', tz: 'Asia/Tokyo' }, ['2024-03-03T15:00']],
  [{ since: '10:00+09:00' }, ['2024-03-03T01:00']],
  [{ since: '2020-01-02 10:00', until: '11:00' }, ['2020-01-02T10:00', '2020-01-02T11:00']],
  [{ since: '2020-01-02 23:00', until: '1:00' }, ['2020-01-02T23:00', '2020-01-03T01:00']],
  [{ since: '23:00', until: 'today' }, ['2024-03-02T23:00', '2024-03-03T00:00']],
  [{ since: 'yesterday 9am', until: 'now' }, ['2024-03-02T09:00', '2024-03-03T20:00']],
  [{ since: '2 hours ago', until: 'now-1h' }, ['2024-03-03T18:00', '2024-03-03T19:00']],
  [{ since: '1709460000', until: '-10m' }, ['2024-03-03T10:00', '2024-03-03T19:50']],
])('at 20:00 UTC on 2024-03-03, %j is %j', ([flags, expected]) => {
  const usual = { interval: 'all', 'max-line': '1MB' }
  const { since, until } = queryOf(statsOf([]), { ...usual, ...flags }, Date.UTC(2024, 2, 3, 20)).filter
  expect([since.time, until?.time].filter(Boolean)).toEqual(expected.map((time) => Date.parse(`${time}Z`)))
})

test('a test of measures takes units that stand apart', () => {
  const source = 'count > 1 and max(size) > 1 MB and p95(duration) > 2 seconds and share(ua ~ /\\(/) > 5 %'
  const { holds } = parseRowCondition('--having', source, [])
  expect(holds((i) => [2, 2 ** 20 + 1, 2.1, 0.06][i])).toBe(true)
  expect(holds((i) => [2, 2 ** 20 + 1, 1.9, 0.06][i])).toBe(false)
})

test.for([
  ['-i 2 hours a.log', '-i|2 hours|a.log'],
  ['--since 2024-03-03 10:00 --until 10 minutes ago', '--since|2024-03-03 10:00|--until|10 minutes ago'],
  ['--keep 1 GB -i 5 sample.log', '--keep|1 GB|-i|5|sample.log'],
  ['--where 2 hours -- -i 2 hours', '--where|2|hours|--|-i|2|hours'],
])('%s is read as %s', ([typed, words]) => {
  expect(joinSplitValues(typed.split(' '), { ...readingFlags, ...intervalFlag(5) }).join('|')).toBe(words)
})

test('--json and --status are short for -o and --where', async () => {
  const [short, long, clash] = await Promise.all([
    run(['consume', 'sample.log', '--json', '--status', '5xx,404', '--where', 'method = GET or size > 1']),
    run([
      'consume',
      'sample.log',
      '-o',
      'json',
      '--where',
      '(status >= 500 or status = 404) and (method = GET or size > 1)',
    ]),
    run(['consume', 'sample.log', '--json', '-o', 'csv']),
  ])
  expect(short.json.length).toBeGreaterThan(0)
  expect(short.json).toEqual(long.json)
  expect(clash.status).toBe(2)
})

test.for([
  ['grep sample.log', 'did you mean consume?'],
  ['consume sample.log --during 10:00..11:00', 'did you mean --since FROM --until TO?'],
  ['stats sample.log --from 10:00', 'to start at a time, use --since'],
  ['stats sample.log -i 1m --top 3', 'to see only the busy windows, use --having'],
  ['stats sample.log --by time.hour', 'time.hour is in UTC, but the log is at +09:00'],
  ['stats sample.log --since 1h', 'the last one read is from 2016-12-22T18:08:09+09:00'],
])('%s gets the hint %j', async ([command, hint]) => {
  expect((await run(command.split(' '))).stderr).toContain(hint)
})

test('--min-size is not called the default', async () => {
  const { stdout } = await run(['count-paths', 'sample.log', '--min-size', '1'])
  expect(stdout).toContain('size >= 1 (status = 200 is the default;')
})

test("on a pipe, the spelling that is suggested for a time of day has the log's own date and zone", async () => {
  const input = ['20:00', '21:30', '22:30']
    .map((clock) => `192.0.2.1 - - [01/Jul/1995:${clock}:00 -0400] "GET / HTTP/1.0" 200 500\n`)
    .join('')
  const { stderr } = await run(['stats', '--since', '21:00', '--until', '22:00'], { input })
  expect(stderr).toContain("give --since '1995-07-01 21:00' --tz -04:00\n")
  const retry = ['stats', '--since', '1995-07-01 21:00', '--tz', '-04:00', '--until', '22:00', '--json']
  expect((await run(retry, { input })).json.at(-1).records).toBe(1)

  const explained = await run(['explain', '--during', '21:00..22:00'], { input })
  expect(explained.stderr).toContain("read as UTC (--during '21:00'), but the log is at -04:00")
  expect(explained.stderr).toContain("give --during '1995-07-01 21:00..22:00' --tz -04:00\n")
})

test.skipIf(lacksCommand('script') || lacks('Linux', process.platform === 'linux'))(
  'consume shows only the newest windows on a terminal',
  () => {
    const command = `"${process.execPath}" "${BIN}" consume sample.log -i 1`
    const { stdout } = spawnSync('script', ['-qec', command, '/dev/null'], { cwd: ROOT, encoding: 'utf8' })
    expect(stdout).toMatch(/\d+ older windows left out; --last 0 shows all/)
    expect(stdout.split('\n').length).toBeLessThan(100)
  },
)
