import { randomBytes } from 'node:crypto'
import fc from 'fast-check'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { connect } from '../../../src/kafka/client.ts'
import { readProperties } from '../../../src/kafka/config/properties.ts'
import { settingsFrom } from '../../../src/kafka/config/settings-from.ts'
import { KafkaError } from '../../../src/kafka/errors.ts'
import { Producer } from '../../../src/kafka/produce/producer.ts'
import { Writer } from '../../../src/kafka/protocol/wire.ts'
import { createTopic, javaTool, kcat, lacksKafka, sharedBroker, uniqueName, withAdmin } from '../../broker/broker.ts'
import { lacksCommand } from '../../support/needs.ts'

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('the producer', () => {
  let address: string
  beforeAll(async () => {
    address = await sharedBroker()
  })

  /** `meddle` stands between the producer and the real broker, for faults that the broker cannot be made to show. */
  async function open(name, { meddle = (_request, send) => send(), X = [], ...options } = {}) {
    const warnings = []
    const notices = { info: () => {}, warn: (message) => warnings.push(message) }
    const settings = settingsFrom(readProperties(undefined, X), address, notices)
    const client = await connect(settings, notices, new AbortController().signal)
    const [request, requestAny] = [client.request.bind(client), client.requestAny.bind(client)]
    client.request = (node, asked, lane) => meddle(asked, () => request(node, asked, lane))
    client.requestAny = (asked) => meddle(asked, () => requestAny(asked))
    const producer = await Producer.open(client, { topic: { name }, notices, ...options })
    onTestFinished(() => {
      producer.close()
      client.close()
    })
    return { producer, warnings }
  }

  const read = async (topic, format = '%s\n', ...more) =>
    (
      await kcat(address, [
        '-Ceq',
        '-t',
        topic,
        '-f',
        format,
        '-X',
        'check.crcs=true',
        '-X',
        'fetch.wait.max.ms=10',
        ...more,
      ])
    )
      .toString()
      .split('\n')
      .slice(0, -1)
  const numbered = (count) => Array.from({ length: count }, (_, n) => `message ${n}`)
  const sendAll = (producer, values, more = {}) => {
    for (const [index, value] of values.entries()) {
      producer.send({ value: Buffer.from(value), input: { id: 'a', name: 'a.log' }, line: index + 1, ...more })
    }
    return producer.flush()
  }

  test('writes keys and values on either side of each length of varint, with the time of sending', async () => {
    const topic = await createTopic(address, { config: { 'max.message.bytes': 4 << 20 } })
    const { producer } = await open(topic)
    const sizes = [0, 1, 55, 56, 57, 58, 63, 64, 8191, 8192, 2 ** 20 - 1, 2 ** 20]
    const before = Date.now()
    for (const size of sizes) producer.send({ key: Buffer.alloc(size, 'k'), value: Buffer.alloc(size, 'v') })
    for (const size of sizes) producer.send({ value: Buffer.alloc(size + 2, 'v'), start: 1, end: size + 1 })
    await sendAll(producer, numbered(9000))
    const got = (await read(topic, '%K %S %T %s\n')).map((line) => line.split(' '))
    expect(got.slice(0, 24).map(([key, value]) => `${key} ${value}`)).toEqual([
      ...sizes.map((size) => `${size} ${size}`),
      ...sizes.map((size) => `-1 ${size}`),
    ])
    expect(got.slice(24).map((words) => words.slice(3).join(' '))).toEqual(numbered(9000))
    expect(got.every(([, , time]) => time >= before && time <= Date.now())).toBe(true)
    expect(producer.acknowledged).toBe(9024)
  })

  test('gives each key the partition that the Java producer gives it', async () => {
    const [ours, java] = await Promise.all([1, 2].map(() => createTopic(address, { partitions: 7 })))
    const keys = Array.from({ length: 300 }, (_, n) => `${'é日x'.repeat(n % 5)}${n ** (n % 4)}${n % 2 ? 'ÿ' : ''}`)
    const { producer } = await open(ours)
    for (const key of keys) producer.send({ key: Buffer.from(key), value: Buffer.from('v') })
    await producer.flush()
    const args = ['--bootstrap-server', address, '--topic', java, '--reader-property', 'parse.key=true']
    await javaTool('ConsoleProducer', args, keys.map((key) => `${key}\tv\n`).join(''))
    const placed = (await read(ours, '%p %k\n')).sort()
    expect(placed).toHaveLength(300)
    expect(placed).toEqual((await read(java, '%p %k\n')).sort())
  })

  test('spreads messages with no key, and obeys a chosen partition', async () => {
    const topic = await createTopic(address, { partitions: 3, config: { 'max.message.bytes': 2000 } })
    const { producer } = await open(topic)
    await sendAll(producer, numbered(1000))
    await sendAll(producer, Array(500).fill('pinned'), { partition: 2, key: Buffer.from('k') })
    const placed = new Set((await read(topic, '%p %s\n')).map((line) => line.replace(/ \d+$/, '')))
    expect([...placed].sort()).toEqual(['0 message', '1 message', '2 message', '2 pinned'])
    expect(() => producer.send({ value: Buffer.of(1), partition: 3 })).toThrow(`"${topic}" has no partition 3`)
  })

  test.each([undefined, 'gzip'])('loses and repeats nothing when requests and answers get lost (%s)', async (codec) => {
    const topic = await createTopic(address, { partitions: 2, config: { 'max.message.bytes': 3000 } })
    const faults = fc.sample(fc.nat(11), 500)
    const lost = new KafkaError('lost', 'unreachable')
    let requests = 0
    const meddle = async (request, send) => {
      const fault = request.name === 'Produce' ? faults[requests++ % faults.length] : undefined
      if (fault === 0) throw lost
      const answer = await send()
      if (fault === 1) throw lost
      return answer
    }
    const { producer, warnings } = await open(topic, { meddle, codec })
    const values = numbered(8000)
    await Promise.all([0, 1].map((partition) => sendAll(producer, values, { partition })))
    expect(faults.slice(0, requests)).toEqual(expect.arrayContaining([0, 1]))
    for (const partition of ['0', '1']) expect(await read(topic, '%s\n', '-p', partition)).toEqual(values)
    expect([producer.acknowledged, warnings.filter((text) => !text.startsWith('lost'))]).toEqual([16_000, []])
  })

  test("finds the topic's limit by trial when it may not ask, and names each message that is too large", async () => {
    const topic = await createTopic(address, { config: { 'max.message.bytes': 5000 } })
    const refusals = []
    const { producer } = await open(topic, {
      meddle: (request, send) => (request.name === 'DescribeConfigs' ? Promise.resolve(undefined) : send()),
      refused: (error) => refusals.push(error.message),
    })
    const values = numbered(3000).with(0, 'x'.repeat(5000)).with(1700, 'x'.repeat(6000))
    await sendAll(producer, values, { key: Buffer.from('k') })
    expect(await read(topic, '%k %s\n')).toEqual(
      values.filter((value) => value[0] !== 'x').map((value) => `k ${value}`),
    )
    expect(refusals).toEqual([
      `a.log:1: a message of 5,000 bytes is too large for topic "${topic}"; raise its max.message.bytes`,
      `a.log:1701: a message of 6,000 bytes is too large for topic "${topic}"; raise its max.message.bytes`,
    ])
  })

  test('sends a message that fits once compressed, and fails on one that does not', async () => {
    const topic = await createTopic(address, { config: { 'max.message.bytes': 5000 } })
    const { producer } = await open(topic, { codec: 'zstd' })
    await sendAll(producer, ['x'.repeat(50_000)])
    await expect(sendAll(producer, [randomBytes(6000)])).rejects.toThrow('raise its max.message.bytes from 5,000')
    expect(await read(topic, '%S\n')).toEqual(['50000'])
  })

  test('keeps each request within max.request.size, and names a message that cannot fit', async () => {
    const topic = await createTopic(address, { partitions: 6 })
    const sizes = []
    const meddle = (request, send) => {
      const writer = new Writer().int32(0).int16(0).int16(0).int32(0).string('logstream')
      if (request.name === 'Produce') {
        request.encode(writer, 8)
        sizes.push(Buffer.concat(writer.finish()).length)
      }
      return send()
    }
    const refusals = []
    const refused = (error) => refusals.push(error.message)
    const { producer } = await open(topic, { meddle, refused, X: ['max.request.size=2000'] })
    const fitting = Array.from({ length: 130 }, (_, n) => 'x'.repeat(1800 + n))
    await sendAll(producer, [...numbered(3000), ...fitting])
    expect(Math.max(...sizes)).toBe(2000)
    expect((await read(topic)).length + refusals.length).toBe(3130)
    expect(refusals).toContain(
      'a.log:3130: a message of 1,929 bytes is too large for a request of 2,000; raise max.request.size or message.max.bytes',
    )
  })

  test('with no setting, a request is small enough for Event Hubs, and a broker gets only one until it answers', async () => {
    const topic = await createTopic(address, { partitions: 4 })
    const [sizes, events] = [[], []]
    const meddle = (request, send) => {
      if (request.name !== 'Produce') return send()
      const writer = new Writer()
      request.encode(writer, 8)
      sizes.push(Buffer.concat(writer.finish()).length)
      events.push('sent')
      return send().finally(() => events.push('answered'))
    }
    const { producer } = await open(topic, { meddle })
    await sendAll(producer, Array(800).fill('x'.repeat(10_000)))
    expect(Math.max(...sizes)).toBeLessThan(1_046_528)
    expect(events.slice(0, 2)).toEqual(['sent', 'answered'])
  })

  test('holds the sender back while the broker is silent', async () => {
    const gate = {}
    gate.promise = new Promise((resolve) => {
      gate.resolve = resolve
    })
    const meddle = (request, send) => (request.name === 'Produce' ? gate.promise.then(send) : send())
    const { producer } = await open(uniqueName(), { meddle })
    for (let n = 0; n < 200; n++) producer.send({ value: Buffer.alloc(100_000) })
    const acknowledgedAtRoom = producer.room().then(() => producer.acknowledged)
    setImmediate(gate.resolve)
    expect(await acknowledgedAtRoom).toBeGreaterThan(30)
  })

  test('warns and goes on when the broker has lost what it acknowledged', async () => {
    const topic = await createTopic(address)
    let requests = 0
    const pretended = new Map([[0, { error: 0 }]])
    const meddle = async (request, send) => (request.name === 'Produce' && ++requests === 2 ? pretended : send())
    const { producer, warnings } = await open(topic, { meddle })
    for (const value of ['one', 'two', 'three', 'four']) await sendAll(producer, [value])
    expect(await read(topic)).toEqual(['one', 'three', 'four'])
    expect(warnings).toEqual([expect.stringContaining('has lost messages that it had acknowledged')])
  })

  test('notices a topic that was deleted and made again', async () => {
    const name = await createTopic(address)
    const { producer, warnings } = await open(name)
    await sendAll(producer, ['old'])
    await withAdmin(address, (admin) => admin.deleteTopics({ topics: [name] }))
    const sent = sendAll(producer, ['new'])
    await createTopic(address, { name })
    await sent
    await producer.topic.refresh()
    expect(await read(name)).toEqual(['new'])
    expect(warnings).toContainEqual(expect.stringContaining('was deleted and made again'))
  })

  test('gives up when its retry timeout ends', async () => {
    const meddle = (request, send) =>
      request.name === 'Produce' ? Promise.reject(new KafkaError('gone', 'unreachable')) : send()
    const { producer } = await open(uniqueName(), { meddle, retryTimeout: 100 })
    await expect(sendAll(producer, ['one'])).rejects.toThrow('gone; gave up')
    expect(producer.acknowledged).toBe(0)
  })
})
