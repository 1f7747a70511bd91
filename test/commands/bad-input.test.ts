import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BIN, jsonLines, run, scratch } from '../support/cli.ts'
import { write } from '../support/lines.ts'
import { lacks } from '../support/needs.ts'

test.for([
  ['-i 1h count-paths', 'the command comes first'],
  ['count-path', 'did you mean count-paths?'],
  ['help count-path', 'did you mean count-paths?'],
  ['count-paths --intervl 5', 'did you mean --interval?'],
  ['help feilds', 'did you mean fields?'],
  ['count-paths --limit 5', 'did you mean --top?'],
  ['pvuv --stats', 'it belongs to count-paths'],
  ['count-paths -i', '--interval expects a value'],
  ['count-paths -i 0', "--interval '0': expected a length of time above zero"],
  ['count-paths -i 5 --window 7', 'a multiple of the interval, 5s'],
  ['count-paths -o jsno', 'did you mean json?'],
  ['count-paths --top=-1', "--top '-1'"],
  ['count-paths --status 20', "--status '20'"],
  ['count-paths --sort p95', 'needs --stats'],
  ['count-paths -m (', 'a regular expression'],
  ['count-paths --tz Mars/Base', 'Asia/Tokyo'],
  ['count-paths --since lately', 'a length ago'],
  ['count-paths --where status>', '^'],
  ['count-paths --field client=a', "--field 'client'"],
  ['count-paths --time-format %H:%M', 'has no year'],
  ['count-paths --log-format plain', 'no $variable'],
  ['count-paths --encoding klingon', 'shift_jis'],
  ['count-paths --exit', 'needs --topic'],
  ['count-paths --topic a sample.log', 'cannot be read together'],
  ['count-paths --checkpoint state', 'cannot be read again'],
  ['count-paths sample.log --rejects ./sample.log', 'is also an input'],
])('%s is bad usage', async ([line, words]) => {
  const { status, stdout, stderr } = await run(line.split(' '))
  expect([status, stdout]).toEqual([2, ''])
  expect(stderr).toContain(words)
  expect(stderr).not.toMatch(/\n +at /)
})

test.for([
  'produce postgres://me:hunter2@db/logs',
  'count-paths sasl.password=hunter2',
  'count-paths --Xx=sasl.password=hunter2',
  'count-paths sasl.oauthbearer.client.secret=hunter2',
  'count-paths basic.auth.user.info=me:hunter2',
  'pvuv -o postgres://me:hunter2@db/logs',
  'merge https://me:hunter2@host/state',
  `pvuv -o postgres://me:hunter2${'x'.repeat(60)}@db/logs`,
  `postgres://me:hunter2${'x'.repeat(60)}@db/logs`,
])('%s prints no password', async (line) => {
  const { status, stderr } = await run(line.split(' '), { env: { DEBUG: 'logstream' } })
  expect(status).toBeGreaterThan(0)
  expect(stderr).not.toContain('hunter2')
})

const spark =
  '{"Event":"SparkListenerLogStart","Spark Version":"4.0.0"}\n{"Event":"SparkListenerApplicationEnd","Timestamp":1422981784234}\n'

test.for([
  ['a missing file', ['count-paths', 'sampel.log'], '', /^logstream: .*sampel\.log.*sample\.log.*\n$/],
  [
    'binary data',
    ['count-paths'],
    Buffer.from('\x7fELF\x02\x01\x01\0\0\0\x03\x04\x05'.repeat(50), 'latin1'),
    /^logstream: .*binary.*\n$/,
  ],
  [
    'no known format',
    ['count-paths'],
    'hello\nworld\n',
    /^logstream: no line could be read.*\nstdin:1: .*\n {2}hello\n.*\n {2}--regex .*\n--log-format/,
  ],
  [
    'a near miss',
    ['count-paths'],
    '1.2.3.4 - - [03/Mar/2024:10:00:01 +0000] "GET /" ok',
    /nearest is combined: expected a status.*\n.*\n {44}\^/,
  ],
  [
    'an ambiguous date',
    ['count-paths'],
    'time,path\n03/04/2024 10:00:00,/a\n',
    /day first or month first.*--time-format '%d\/%m\/%Y %H:%M:%S'/,
  ],
  ['a Spark log', ['pvuv'], spark, /^logstream: .*Spark.*'logstream tasks'.*\n$/],
])('%s fails with one message', async ([, args, input, message]) => {
  const { status, stdout, stderr } = await run(args, { input })
  expect([status, stdout]).toEqual([1, ''])
  expect(stderr).toMatch(message)
})

test('empty input is a total of zero', async () => {
  const { status, json } = await run(['count-paths', '-o', 'json'], { input: '\n \n' })
  const lines = { read: 0, counted: 0, filtered: 0, malformed: 0, late: 0 }
  expect([status, json]).toEqual([
    0,
    [{ type: 'total', records: 0, unmatched: 0, other: 0, rows: [], complete: true, lines }],
  ])
})

test.for([
  [['count-paths'], /no record had the field 'path'.*\n {2}fields found: time, ip, visitor/],
  [['pvuv', '--where', 'vistor = a'], /no record had the field 'vistor'.*did you mean 'visitor'/],
  [['consume', '--fields', 'time,colum2'], /did you mean 'column2'/],
])('%j warns of a field that no record had', async ([args, message]) => {
  const { status, stderr } = await run(args, { input: write.tilde() })
  expect(status).toBe(0)
  expect(stderr).toMatch(message)
})

test('lines that were only free text, and a name that is nested, are pointed out', async () => {
  const input = JSON.stringify({ '@timestamp': '2024-03-03T10:00:00Z', message: 'hello', host: { name: 'web1' } })
  expect((await run(['count-paths'], { input })).stderr).toContain('every line was free text in logstash')
  expect((await run(['consume', '--fields', 'host'], { input })).stderr).toContain("did you mean 'host.name'?")
})

test.for([
  [['--since', '1h'], 'the last one read is from 2024-03-03T19:00:00+09:00'],
  [['--where', 'duration > 500'], 'in seconds unless it says ms'],
  [['--stats', '--field', 'duration=Tt:ms'], "under the label 'Tt'"],
])('%j says why there is nothing to show', async ([args, words]) => {
  expect((await run(['count-paths', ...args], { input: write.ltsv() })).stderr).toContain(words)
})

const good = `${write.ltsv()}\n`
const damaged = Buffer.from(
  `${good}\njunk \xff\n${good}a|~|b\ntime:never\turi:/\n${'x'.repeat(5000)}\n${good}`,
  'latin1',
)

test('malformed lines are tallied, the first three shown, and all kept by --rejects', async () => {
  const file = join(scratch(), 'rejects')
  writeFileSync(file, 'of an earlier run\n')
  const { status, json, stderr } = await run(['count-paths', '-o', 'json', '--rejects', file, '--max-line', '1KB'], {
    input: damaged,
  })
  expect([status, json.at(-1).lines]).toEqual([0, { read: 7, counted: 3, filtered: 0, malformed: 4, late: 0 }])
  expect(stderr.match(/stdin:\d+/g)).toEqual(['stdin:3', 'stdin:5', 'stdin:6'])
  expect(jsonLines(readFileSync(file, 'utf8'))).toMatchObject([
    { input: 'stdin', line: 3, outcome: 'malformed', base64: Buffer.from('junk \xff', 'latin1').toString('base64') },
    { line: 5, reason: 'expected 7 columns, found 2', text: 'a|~|b' },
    { line: 6, reason: expect.stringContaining("'never'") },
    { line: 7, reason: expect.stringContaining('--max-line') },
  ])
})

test('--strict stops at the first, after the records before it', async () => {
  const { status, json, stderr } = await run(['consume', '-o', 'json', '--strict'], { input: damaged })
  expect([status, json.length]).toEqual([1, 1])
  expect(stderr).toContain('stopped by --strict at stdin:3: malformed')
})

function shell(script) {
  return spawnSync(
    'bash',
    ['-o', 'pipefail', '-c', script.replaceAll('logstream ', `"${process.execPath}" "${BIN}" `)],
    {
      encoding: 'utf8',
    },
  )
}

test.skipIf(lacks('bash and /dev/full', existsSync('/dev/full')))(
  'a closed pipe is quiet, and a full disk is an error',
  () => {
    const folder = scratch()
    writeFileSync(join(folder, 'log'), good.repeat(20_000))
    expect(shell(`logstream consume ${folder}/log -o raw | head -1`)).toMatchObject({
      status: 0,
      stdout: good,
      stderr: '',
    })
    expect(shell(`logstream consume ${folder}/log -o raw --checkpoint ${folder}/a | head -1`).status).toBe(141)
    expect(shell(`logstream count-paths sample.log --checkpoint ${folder}/b > /dev/full`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('the disk is full'),
    })
    // Nothing was printed, so nothing may count as printed.
    expect(jsonLines(shell(`logstream count-paths sample.log --checkpoint ${folder}/b -o json`).stdout)).toHaveLength(4)
    // With the size of files limited, the checkpoint cannot be written whole.
    const cramped = shell(`trap '' XFSZ; ulimit -f 1; logstream pvuv sample.log --checkpoint ${folder}/c | wc -l`)
    expect(cramped).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot save the checkpoint') })
    expect(shell(`logstream pvuv sample.log --checkpoint ${folder}/c -o json`).stdout).toContain(
      '"type":"total","pv":600,',
    )
  },
)

test.for(['--rejects', '--checkpoint'])('%s is not written where it would be read as a log', async (flag) => {
  const cwd = scratch()
  writeFileSync(join(cwd, 'access.log'), `${write.ltsv()}\njunk\n`)
  const refused = await run(['count-paths', '.', flag, 'kept'], { cwd })
  expect(refused.stderr).toContain(`${flag} kept is in the input folder .`)
  expect([refused.status, existsSync(join(cwd, 'kept'))]).toEqual([2, false])
  const { json } = await run(['count-paths', '.', flag, '.kept', '-o', 'json'], { cwd })
  expect(json.at(-1).lines).toMatchObject({ read: 2, counted: 1 })
})

test('merge says what is wrong with a long run of very short lines', async () => {
  const path = join(scratch(), 'numbers')
  writeFileSync(path, `${'\n'.repeat(600_000)}1\n`)
  expect((await run(['merge', path])).stderr).toContain(":600001: this is not the output of '-o state'")
})

test.for([
  ['count-paths', '--topic', 'a', 'clear\x1b[2J.log'],
  ['count-paths', 'sample.log', '--rejects', 'nowhere/clear\x1b[2J'],
])('%s %s %s spells out the control characters of a name', async (args) => {
  expect((await run(args)).stderr).toContain('clear\\x1b[2J')
})
