import { expect, test } from 'vitest'
import { run, start } from '../support/cli.ts'
import { START, wrap, write } from '../support/lines.ts'

const EVENT = {
  message: 'disk is full',
  path: '/var/log/app.log',
  host: 'web1',
  lineno: 301.42,
  '@timestamp': '2015-02-13T08:00:00.000Z',
}
const event = `${JSON.stringify(EVENT)}\n`
const requests = [1, 2, 3].map((n) => `${wrap.fluentd(write.ltsv({ target: `/${n}?q` }))}\n`).join('')

test('a Logstash event shows its five fields under their own names, and the format is named', async () => {
  const [json, table] = await Promise.all([
    run(['consume', '-o', 'json'], { input: event }),
    run(['consume'], { input: event }),
  ])
  expect(json.json).toEqual([{ time: '2015-02-13T08:00:00+00:00', ...EVENT }])
  expect(table.stdout + table.stderr).toMatchInlineSnapshot(`
    "2015-02-13 08:00:00 - 08:00:05 +00:00
    +----------+--------------+------------------+------+--------+--------------------------+
    | time     | message      | path             | host | lineno | @timestamp               |
    +----------+--------------+------------------+------+--------+--------------------------+
    | 08:00:00 | disk is full | /var/log/app.log | web1 | 301.42 | 2015-02-13T08:00:00.000Z |
    +----------+--------------+------------------+------+--------+--------------------------+

    total: 1 record
    logstream: format: free text in logstash
    logstream: 1 line read: 1 counted, 0 filtered, 0 malformed, 0 late
    "
  `)
})

test('a table has the first rows, and says how many more', async () => {
  const { stdout, stderr } = await run(['consume', '--top', '2'], { input: requests })
  expect(stdout + stderr).toMatchInlineSnapshot(`
    "2024-03-03 19:00:00 - 19:00:05 +09:00
    +----------+-----------+--------+------+--------+------+----------+------------+
    | time     | ip        | method | path | status | size | duration | ua         |
    +----------+-----------+--------+------+--------+------+----------+------------+
    | 19:00:00 | 192.0.2.7 | GET    | /1   |    200 |  512 |     0.25 | curl/8.5.0 |
    | 19:00:00 | 192.0.2.7 | GET    | /2   |    200 |  512 |     0.25 | curl/8.5.0 |
    +----------+-----------+--------+------+--------+------+----------+------------+
    and 1 more (--top 0 shows all)

    total: 3 records
    logstream: format: ltsv in fluentd
    logstream: 3 lines read: 3 counted, 0 filtered, 0 malformed, 0 late
    "
  `)
})

test('json, csv and ltsv', async () => {
  const outputs = await Promise.all(
    [['json'], ['csv'], ['ltsv', '--fields', 'time,host,req']].map((args) =>
      run(['consume', '-n', '1', '-o', ...args], { input: requests }),
    ),
  )
  expect(outputs.map(({ stdout }) => stdout).join('')).toMatchInlineSnapshot(`
    "{"time":"2024-03-03T19:00:00+09:00","ip":"192.0.2.7","method":"GET","path":"/1","query":"q","status":200,"size":512,"duration":0.25,"ua":"curl/8.5.0","timestamp":"2016-12-26T11:05:07+0900"}
    time,ip,forwarded,method,path,query,status,size,duration,referer,ua,visitor,vhost,timestamp
    2024-03-03T19:00:00+09:00,192.0.2.7,,GET,/1,q,200,512,0.25,,curl/8.5.0,,,2016-12-26T11:05:07+0900
    time:2024-03-03T19:00:00+09:00	host:192.0.2.7	req:GET /1?q HTTP/1.1
    "
  `)
})

test('records keep the order of the input, whatever their times and however many threads read them', async () => {
  const paths = Array.from({ length: 20_000 }, (_, i) => `/${i}`)
  const input = paths.map((target, i) => write.ltsv({ target, time: START + (i % 7) * 60_000 })).join('\n')
  const { json } = await run(['consume', '-o', 'json', '--fields', 'path', '--threads', '2'], { input })
  expect(json.map(({ path }) => path)).toEqual(paths)
})

test('--count ends a stream that stays open, and the tally stops with it', async () => {
  const running = start(['consume', '-o', 'json', '-n', '2', '--where', 'path != /1', '--fields', 'path'])
  running.child.stdin.write(`junk\n${requests}junk\n${requests}`)
  const { json, stderr, status } = await running.done
  expect([status, json]).toEqual([0, [{ path: '/2' }, { path: '/3' }]])
  expect(stderr).toContain('4 lines read: 2 counted, 1 filtered, 1 malformed')
})

test('raw is the bytes, parsed or not; a filter needs them parsed', async () => {
  const input = Buffer.concat([Buffer.from('caf\xe9 \x1b\r\n\n', 'latin1'), Buffer.from(requests)])
  const [all, first, some] = await Promise.all(
    [[], ['-n', '1'], ['--where', 'path = /2']].map((args) => run(['consume', '-o', 'raw', ...args], { input })),
  )
  expect([all.status, all.bytes, all.stderr]).toEqual([0, input, expect.stringContaining('4 lines read: 4 counted')])
  expect(first.bytes).toEqual(input.subarray(0, 8))
  expect(some.stdout).toBe(`${requests.split('\n')[1]}\n`)
})

test('-o raw --strict prints nothing after a line that is too long', async () => {
  const input = `before\n${'x'.repeat(200)}\nafter\n`
  const { status, stdout } = await run(['consume', '-o', 'raw', '--strict', '--max-line', '100'], { input })
  expect([status, stdout]).toEqual([1, 'before\n'])
})

const ODD_TEXTS = [
  'plain',
  'a, b',
  'a"b',
  'a\\b',
  '=1+1',
  ' pad',
  '-',
  '',
  'é\u202e',
  'a\tb\n',
  '\x7f',
  'x'.repeat(20_000),
]
const ODD_VALUES = [...ODD_TEXTS, 1.5, -1, 1e21, true, null, ['a'], ['a', 1], { a: 1 }]

test.for([
  ['json', []],
  ['json', ['--tz', 'America/New_York']],
  ['csv', []],
  ['ltsv', []],
])('-o %s %s writes the same for a line that the kernel reads as for one that it cannot', async ([output, more]) => {
  const lines = Array.from({ length: 600 }, (_, i) => {
    const time = new Date(START + i * 1250).toISOString().replace('Z', ['Z', '+09:00', '-03:30'][Math.floor(i / 7) % 3])
    const [ua, note] = [ODD_TEXTS[i % ODD_TEXTS.length], ODD_VALUES[i % 23]]
    return JSON.stringify({ time, uri: `/${i}?q`, status: 200 + i, ua, note })
  })
  const args = ['consume', '--fields', 'note,time,path,status,ua,time.hour', '-o', output, ...more]
  // Only the plain parser takes a line that begins with a space.
  const [fast, plain] = await Promise.all(
    ['', ' '].map((lead) =>
      run(args, { input: lines.map((line) => `${lead}${line}\n`).join(''), env: { DEBUG: 'logstream' } }),
    ),
  )
  const plainLines = ({ stderr }) => Number(/plain parser read (\d+)/.exec(stderr)[1])
  expect(plainLines(plain)).toBe(600)
  expect(plainLines(fast)).toBeLessThan(200)
  expect(fast.stdout.split('\n').length).toBeGreaterThan(600)
  expect(fast.stdout).toBe(plain.stdout)
})

test('a record that is printed whole is read under the header that it stood under', async () => {
  const rows = (names, cells) => [`#Fields: date time ${names}`, ...Array(20).fill(`2024-03-03 10:00:00 ${cells}`)]
  const input = `${[...rows('cs-uri-stem sc-status', '/a 200'), ...rows('sc-status cs-uri-stem', '404 /b')].join('\n')}\n`
  const { json } = await run(['consume', '-o', 'json'], { input })
  expect(json.map(({ path, status }) => `${path} ${status}`)).toEqual([
    ...Array(20).fill('/a 200'),
    ...Array(20).fill('/b 404'),
  ])
})
