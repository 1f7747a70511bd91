import { once } from 'node:events'
import { connect as connectTo, createServer } from 'node:net'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { kafkaSettings } from '../../src/cli/kafka-flags.ts'
import { connect } from '../../src/kafka/client.ts'
import { Connection } from '../../src/kafka/connection.ts'
import { KafkaError } from '../../src/kafka/errors.ts'
import { Session } from '../../src/kafka/kafkajs.ts'
import { metadataRequest } from '../../src/kafka/protocol/metadata.ts'
import { Retries } from '../../src/kafka/retries.ts'
import { freePorts, kcat, lacksKafka, sharedBroker, uniqueName } from '../broker/broker.ts'
import { until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { clientOf, numbered, readAll, reading, recordedNotices, text } from './recording.ts'

/** A server that is no broker. */
async function serverThat(serve) {
  const sockets = []
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}))
    serve(socket)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return { address: `127.0.0.1:${server.address().port}`, sockets }
}

describe('with no broker', () => {
  test('a closed port fails at once, with the next step', async () => {
    const [port] = await freePorts(1)
    await expect(clientOf(`127.0.0.1:${port}`)).rejects.toThrow(
      `cannot reach Kafka at 127.0.0.1:${port}: connection refused; check that it is running, or name another with --brokers`,
    )
  })

  test.each([
    ['says nothing', () => {}, /: no answer; check/],
    ['hangs up', (socket) => socket.once('data', () => socket.end()), /at once; does it want TLS/],
    ['speaks HTTP', (socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'), /does not answer as Kafka does/],
    ['answers what was not asked', (socket) => socket.write('\0\0\0\x04abcd'), /does not answer as Kafka does/],
    [
      'answers too little',
      (socket) => socket.on('data', () => socket.write('\0\0\0\x04\0\0\0\0')),
      /not answer as Kafka/,
    ],
  ])('a server that %s', async (what, serve, message) => {
    const { address } = await serverThat(serve)
    const X = what === 'says nothing' ? ['socket.connection.setup.timeout.ms=300'] : []
    await expect(clientOf(address, X)).rejects.toThrow(message)
  })

  test('a stop while connecting is no error, and closes the socket', async () => {
    const { address, sockets } = await serverThat((socket) => socket.resume())
    const run = reading(address, 'topic', { X: ['socket.connection.setup.timeout.ms=600000'] })
    await until(() => sockets.length === 1)
    await run.stop()
    await until(() => sockets[0].destroyed)
  })

  test('nothing is opened after a stop', async () => {
    const { address, sockets } = await serverThat(() => {})
    const notices = recordedNotices()
    const connecting = connect(await kafkaSettings({ brokers: address }, notices), notices, AbortSignal.abort())
    await expect(connecting).rejects.toMatchObject({ name: 'AbortError' })
    expect(sockets).toEqual([])
  })

  test('retries end when the retry timeout does, and at once for what cannot pass', async () => {
    const retries = new Retries(recordedNotices(), new AbortController().signal)
    const failing = (kind) => vi.fn().mockRejectedValue(new KafkaError('it is down', kind))
    const [away, fatal] = [failing('unreachable'), failing('fatal')]
    await expect(retries.run(away, 30)).rejects.toThrow(/^it is down; gave up after \d+ s$/)
    await expect(retries.run(fatal, 30_000)).rejects.toThrow(/^it is down$/)
    expect([away.mock.calls.length > 1, fatal.mock.calls.length]).toEqual([true, 1])
  })
})

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('on a real broker', () => {
  let address: string
  beforeAll(async () => {
    address = await sharedBroker()
  })

  test('creates a topic once, and never by asking about it', async () => {
    const client = await clientOf(address)
    const name = uniqueName()
    expect((await client.metadata([name])).topics).toEqual([{ name, error: 3, leaders: [], epochs: [] }])
    expect(await client.createTopic({ name, partitions: 3 })).toBe(true)
    expect(await client.createTopic({ name })).toBe(false)
    await until(async () => (await client.metadata([name])).topics[0].error === 0)
    expect((await client.metadata([name])).topics[0]).toMatchObject({ leaders: [1, 1, 1], id: expect.any(String) })
    await expect(client.createTopic({ name: uniqueName(), replicas: 3 })).rejects.toThrow(
      /cannot create .*only 1 broker/,
    )
  })

  test('dead addresses in the list do not hold up a live one', async () => {
    const silent = await serverThat(() => {})
    const brokers = `${silent.address},127.0.0.1:${await freePorts(1)},${address}`
    const client = await clientOf(brokers, ['socket.connection.setup.timeout.ms=600000'])
    expect((await client.metadata([])).brokers).toHaveLength(1)
  })

  /** A connection through a proxy, whose side towards the broker is `upstream`. */
  async function proxied() {
    const upstream = connectTo(Number(address.split(':')[1]), '127.0.0.1')
    const proxy = await serverThat((socket) => socket.pipe(upstream).pipe(socket))
    const settings = await kafkaSettings({ brokers: proxy.address }, recordedNotices())
    const connection = new Connection(settings.brokers[0], settings, false)
    onTestFinished(() => {
      connection.close(new Error('the test is over'))
      upstream.destroy()
    })
    await connection.ready
    return { connection, settings, upstream }
  }

  test('a connection that falls silent is given up', async () => {
    const { connection, settings, upstream } = await proxied()
    settings.requestTimeout = 100
    upstream.unpipe()
    const failure = { kind: 'unreachable', message: expect.stringMatching(/no answer$/) }
    await expect(connection.send(metadataRequest([]))).rejects.toMatchObject(failure)
    expect(connection.failed).toBe(true)
  })

  test('a connection is not given up for the silence that a quota has announced', async () => {
    const { connection, settings, upstream } = await proxied()
    await connection.send({ ...metadataRequest([]), throttleIn: () => 600_000 })
    settings.requestTimeout = 20
    upstream.pause()
    setTimeout(() => upstream.resume(), 200)
    expect((await connection.send(metadataRequest([]))).brokers).toHaveLength(1)
  })

  // The newest versions of Fetch, ListOffsets, Metadata and CreateTopics that each release has.
  test.each([
    ['1.0', 6, 2, 5, 2],
    ['1.1', 7, 2, 5, 2],
    ['2.1', 10, 4, 7, 3],
    ['2.3', 11, 5, 8, 3],
    ['2.7', 12, 5, 9, 6],
    ['2.8', 12, 6, 11, 7],
  ])('speaks the request versions of Kafka %s', async (_, fetch, listOffsets, metadata, createTopics) => {
    const greet = Session.prototype.greet
    const older = vi.spyOn(Session.prototype, 'greet').mockImplementation(async function () {
      const versions = await greet.call(this)
      for (const [key, newest] of [
        [1, fetch],
        [2, listOffsets],
        [3, metadata],
        [19, createTopics],
      ]) {
        versions[key].maxVersion = newest
      }
      return versions
    })
    onTestFinished(() => older.mockRestore())
    const name = uniqueName()
    const client = await clientOf(address)
    await client.createTopic({ name, partitions: 2 })
    await until(async () => (await client.metadata([name])).topics[0].error === 0)
    await kcat(address, ['-P', '-t', name, '-p', '1'], text(numbered(100)))
    const run = await readAll(address, name)
    expect(run.lines).toEqual(numbered(100))
    expect('topicId' in run.positions.get(`${name}/1`)).toBe(metadata >= 10)
    expect(run.positions.get(`${name}/1`).epoch).toBe(0)
  })
})
