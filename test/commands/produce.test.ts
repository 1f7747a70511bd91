import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  createTopic,
  freePorts,
  javaTool,
  kcat,
  lacksKafka,
  sharedBroker,
  uniqueName,
  withAdmin,
} from '../broker/broker.ts'
import { finalWindows, ROOT, run, scratch, start, until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'

const SAMPLE = join(ROOT, 'sample.log')
const request = (n, second = 0) =>
  `time:2016-12-22T18:07:${String(second).padStart(2, '0')}Z\thost:192.0.2.${n % 50}\treq:GET /item/${n} HTTP/1.1\tstatus:200`
const requests = (from, to) => Array.from({ length: to - from }, (_, n) => request(from + n))
const text = (lines) => lines.map((line) => `${line}\n`).join('')

function saved(content, name = 'access.log') {
  const path = join(scratch(), name)
  writeFileSync(path, content)
  return path
}

test.each([
  [['--topic', 'a,b'], "--topic 'a,b': expected one name"],
  [['--topic', '__consumer_offsets'], "other than Kafka's internal ones"],
  [['-z', 'zstandard'], 'expected one of none, gzip, snappy, lz4, zstd'],
  [['--envelope', 'fluent'], 'did you mean fluentd?'],
  [['--rate', '0'], "--rate '0': expected a number of lines per second above zero"],
  [['--replay', 'fast'], "--replay 'fast': expected a speed above zero"],
  [['--partitions', '0'], "--partitions '0': expected a whole number from 1"],
  [['--key', 'ip,path'], "expected one field's name"],
  [['--timeout', 'soon'], "--timeout 'soon': expected a length of time"],
  [['--checkpoint', 'state'], 'stdin cannot be read again'],
])('%j is a usage error', async (args, message) => {
  const [port] = await freePorts(1)
  expect(await run(['produce', '-b', `127.0.0.1:${port}`, ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  })
})

test('a broker that is not there is one message', async () => {
  const [port] = await freePorts(1)
  const { status, stderr } = await run(['produce', SAMPLE, '-b', `127.0.0.1:${port}`])
  expect(stderr).toMatch(/^logstream: cannot reach Kafka at 127.0.0.1:\d+: connection refused;.*\n$/)
  expect(status).toBe(1)
})

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('on a real broker', () => {
  let address: string
  beforeAll(async () => {
    address = await sharedBroker()
  })
  const produce = (topic, ...args) => ['produce', '-b', address, '-t', topic, ...args]
  const stored = (topic, format = '%s\n') =>
    kcat(address, ['-Ceq', '-t', topic, '-f', format, '-X', 'check.crcs=true', '-X', 'fetch.wait.max.ms=10'])
  const lines = async (topic, format) => (await stored(topic, format)).toString().split('\n').slice(0, -1)

  test('kcat and the Java consumer read every codec and envelope back', async () => {
    const odd = Buffer.from('crlf\r\n\n  \ncaf\xe9 \xff\n\xe6\x97\xa5 "q" \\ \x1b[0m\0\nno newline', 'latin1')
    const bytes = Buffer.concat([readFileSync(SAMPLE), odd])
    const [file, prefix] = [saved(bytes), uniqueName()]
    const variants = [
      ...['none', 'gzip', 'snappy', 'lz4', 'zstd'].map((codec) => ['-z', codec]),
      ['--envelope', 'fluentd'],
      ['--envelope', 'logstash'],
    ]
    const count = bytes.toString().split('\n').length
    let all = ''
    for (const [flag, value] of variants) {
      const topic = `${prefix}-${value}`
      const { status, stdout, stderr } = await run(produce(topic, file, flag, value))
      expect([status, stdout]).toEqual([0, ''])
      expect(stderr).toContain(`created topic "${topic}" with 1 partition\n`)
      expect(stderr.endsWith(`logstream: ${count} messages acknowledged by topic "${topic}"\n`)).toBe(true)
      const got = await stored(topic)
      all += got.toString()
      if (flag === '-z') expect(got.toString('latin1')).toBe(`${bytes.toString('latin1')}\n`)
      else {
        expect(stderr).toContain(`${file}:${count - 2} is not UTF-8, which an envelope needs`)
        const messages = (await lines(topic)).map((line) => JSON.parse(line).message)
        expect(messages).toEqual(bytes.toString().split('\n').with(-3, 'café ÿ'))
      }
    }
    const args = ['--include', `${prefix}-.*`, '--from-beginning', '--max-messages', String(count * variants.length)]
    const java = await javaTool('consumer.ConsoleConsumer', ['--bootstrap-server', address, ...args])
    expect(java.split('\n').sort()).toEqual(all.split('\n').sort())
  })

  test('a Logstash envelope names the file and the line, and counts as the file does', async () => {
    const topic = uniqueName()
    await run(produce(topic, 'sample.log', '--envelope', 'logstash', '-z', 'lz4'))
    expect(JSON.parse((await lines(topic))[11])).toMatchObject({ path: SAMPLE, host: hostname(), lineno: 12 })
    const fromTopic = await run(['count-paths', '-b', address, '-t', topic, '-e', '-o', 'json'])
    const fromFile = await run(['count-paths', SAMPLE, '-o', 'json'])
    expect(finalWindows(fromFile.json).length).toBeGreaterThan(1)
    expect(fromTopic.json).toEqual(fromFile.json)
  })

  test('files go in the order given, compressed or not, with stdin among them', async () => {
    const topic = uniqueName()
    const files = [saved(gzipSync(text(requests(0, 20_000)))), '-', saved(text(requests(20_010, 40_000)))]
    expect((await run(produce(topic, ...files), { input: text(requests(20_000, 20_010)) })).status).toBe(0)
    expect(await lines(topic)).toEqual(requests(0, 40_000))
  })

  test('a missing file leaves no topic behind', async () => {
    const topic = uniqueName()
    const { status, stderr } = await run(produce(topic, 'no-such.log'))
    expect([status, stderr]).toEqual([1, expect.stringContaining('no-such.log: no such file')])
    expect(await withAdmin(address, (admin) => admin.listTopics())).not.toContain(topic)
  })

  test('a line on stdin goes out while stdin stays open, and Ctrl-C gives the count', async () => {
    const topic = await createTopic(address)
    const running = start(produce(topic, '--partitions', '3'))
    running.child.stdin.write('one\n')
    await until(async () => (await lines(topic)).length === 1)
    const { status, stderr } = await running.stop()
    expect(stderr).toContain('already has 1 partition; --partitions is only for a new topic')
    expect([status, stderr]).toEqual([130, expect.stringContaining('1 message acknowledged')])
  })

  test('--key puts each value on one partition, and tells of lines that have none', async () => {
    const topic = uniqueName()
    const input = text([...requests(0, 3000), 'no record', ...requests(3000, 6000)])
    const { status, stderr } = await run(produce(topic, '--key', 'ip', '--partitions', '5'), { input })
    expect([status, stderr]).toEqual([0, expect.stringContaining("1 line had no 'ip', so no key was set")])
    const got = (await lines(topic, '%p|%k|%s\n')).map((line) => line.split('|'))
    expect(got).toHaveLength(6001)
    expect(got.filter(([, key, line]) => key !== (/host:(\S+)/.exec(line)?.[1] ?? ''))).toEqual([])
    expect(new Set(got.map(([partition, key]) => `${partition} ${key}`)).size).toBe(51)
    expect(new Set(got.map(([partition]) => partition)).size).toBe(5)
    const mistyped = await run(produce(topic, '--key', 'pth'), { input: text(requests(0, 1)) })
    expect(mistyped.stderr).toContain("the first record has no field 'pth'; did you mean 'path'?")
  })

  const rows = (row) => Array.from({ length: 400 }, (_, n) => row(n))
  test.each([
    [
      'W3C',
      1,
      ['#Version: 1.0', '#Fields: date time c-ip cs-uri-stem', ...rows((n) => `2016-12-22 18:07:56 192.0.2.1 /${n}`)],
    ],
    ['CSV', 1, ['Requests in December', 'time,ip,path', ...rows((n) => `2016-12-22T18:07:56Z,192.0.2.1,/${n}`)]],
    [
      'Docker',
      1,
      rows((n) => JSON.stringify({ log: `${request(n)}\n`, stream: 'stdout', time: '2016-12-22T18:07:56Z' })),
    ],
    ['CRI', 1, rows((n) => `2016-12-22T18:07:56Z stdout F ${request(n)}`)],
    ['LTSV', 3, rows(request)],
    ['Spark', 3, rows((n) => JSON.stringify({ Event: 'SparkListenerTaskStart', 'Task Info': { 'Task ID': n } }))],
  ])('a %s log goes to %i of three partitions', async (_, count, log) => {
    const topic = await createTopic(address, { partitions: 3, config: { 'max.message.bytes': 2000 } })
    await run(produce(topic, saved(text(log))))
    const partitions = await lines(topic, '%p\n')
    expect([partitions.length, new Set(partitions).size]).toEqual([log.length, count])
  })

  test('two stateful files get a partition each, whatever their keys', async () => {
    const topic = uniqueName()
    const files = ['a', 'b'].map((name) =>
      saved(text(['time,ip,path', ...rows((n) => `1482397676,192.0.2.${n % 9},/${name}`)])),
    )
    const { stderr } = await run(produce(topic, ...files, '--key', 'path', '--partitions', '2'))
    expect(stderr).toMatch(/depend on each other, so they all go to partition \d, whatever their keys/)
    const placed = [...new Set(await lines(topic, '%p%k\n'))].sort().join(' ')
    expect(['0 0/a 1 1/b', '0 0/b 1 1/a']).toContain(placed)
  })

  test('lines that are too large are named, the others go, and the status is 1', async () => {
    const topic = await createTopic(address, { config: { 'max.message.bytes': 2000 } })
    const file = saved(text(['one', 'x'.repeat(9000), 'three', 'x'.repeat(3000), 'five']))
    const { status, stderr } = await run(produce(topic, file, '--max-line', '4KB'))
    expect(stderr.split('\n')).toEqual([
      `logstream: warning: ${file}:2: the line is longer than 4 KB; raise --max-line`,
      `logstream: warning: ${file}:4: a message of 3,000 bytes is too large for topic "${topic}"; raise its max.message.bytes from 2,000`,
      `logstream: 3 of 4 messages acknowledged by topic "${topic}"; 2 lines left out as too large`,
      '',
    ])
    expect([status, await lines(topic)]).toEqual([1, ['one', 'three', 'five']])
  })

  test("a refusal by the broker is given in the broker's words", async () => {
    const topic = await createTopic(address, { config: { 'cleanup.policy': 'compact' } })
    const { status, stderr } = await run(produce(topic), { input: 'one\n' })
    expect([status, stderr]).toEqual([1, expect.stringMatching(/0 of 1 message ack.*\n.*message without key/)])
  })

  test.each([
    ['--rate', '5', requests(0, 4)],
    ['--replay', '50', [0, 10, 20, 30].map((second) => request(0, second))],
  ])('%s %s lets no line leave early', async (flag, value, log) => {
    const topic = uniqueName()
    const began = Date.now()
    expect((await run(produce(topic, flag, value), { input: text(log) })).status).toBe(0)
    const times = (await lines(topic, '%T\n')).map(Number)
    expect(times.map((time, index) => time - began >= index * 200)).toEqual([true, true, true, true])
    expect(times[3]).toBeGreaterThan(times[0])
  })

  describe('--checkpoint', () => {
    test('sends only what is new, with its line numbers and under its header', async () => {
      const [topic, file] = [uniqueName(), saved('time,path\n1482397676,/a\n1482397676,/')]
      const args = produce(
        topic,
        file,
        '--checkpoint',
        scratch(),
        '--envelope',
        'logstash',
        '--key',
        'path',
        '--partitions',
        '3',
      )
      await run(args)
      appendFileSync(file, 'b\n1482397676,/c\n')
      await run(args)
      expect((await run(args)).stderr).toContain('0 messages acknowledged')
      const got = (await lines(topic, '{"partition":%p,"key":"%k","value":%s}\n')).map((line) => JSON.parse(line))
      expect(got.map(({ key, value }) => `${value.lineno}${key}`)).toEqual(['1', '2/a', '3/b', '4/c'])
      expect(new Set(got.map(({ partition }) => partition)).size).toBe(1)
      const other = await run(args.with(4, uniqueName()))
      expect([other.status, other.stderr]).toEqual([1, expect.stringContaining(`--topic is ${topic} there`)])
    })

    test('repeats nothing after Ctrl-C in the middle of paced lines', async () => {
      const topic = await createTopic(address)
      const args = produce(topic, saved(text(requests(0, 5000))), '--checkpoint', scratch())
      const slow = start([...args, '--rate', '20'])
      await until(async () => (await lines(topic)).length > 2)
      expect((await slow.stop()).status).toBe(130)
      expect((await run(args)).status).toBe(0)
      expect(await lines(topic)).toEqual(requests(0, 5000))
    })

    test('with --follow loses nothing to kill -9 and rotation', async () => {
      const [topic, file, folder] = [await createTopic(address), saved(text(requests(0, 100))), scratch()]
      const args = produce(topic, file, '--follow', '--checkpoint', folder)
      const first = start(args)
      await until(() => existsSync(join(folder, 'checkpoint')))
      appendFileSync(file, text(requests(100, 200)))
      await first.stop('SIGKILL')
      appendFileSync(file, text(requests(200, 300)))
      renameSync(file, `${file}.1`)
      writeFileSync(file, text(requests(300, 400)))
      const second = start(args)
      await until(async () => (await lines(topic)).includes(request(399)))
      expect((await second.stop('SIGTERM')).status).toBe(0)
      const got = await lines(topic)
      expect([...new Set(got)]).toEqual(requests(0, 400))
      expect(got.filter((line) => line === request(0))).toHaveLength(1)
    })
  })
})
