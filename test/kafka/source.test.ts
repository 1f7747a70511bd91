import { randomBytes } from 'node:crypto'
import { beforeAll, describe, expect, test } from 'vitest'
import { createTopic, javaTool, kcat, lacksKafka, sharedBroker, uniqueName, withAdmin } from '../broker/broker.ts'
import { until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { numbered, producerOn, readAll, reading, text } from './recording.ts'

const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd']
const OFTEN = ['metadata.max.age.ms=100']

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('the Kafka source', () => {
  let address: string
  beforeAll(async () => {
    address = await sharedBroker()
  })

  const fill = (topic, lines, partition = 0, args = []) =>
    kcat(address, ['-P', '-t', topic, '-p', String(partition), ...args], text(lines))
  const filled = async (lines, options = {}, args = []) => {
    const topic = await createTopic(address, options)
    await fill(topic, lines, 0, args)
    return topic
  }
  const linesOf = (run, id) => run.chunks.filter(({ input }) => input.id === id).flatMap(({ lines }) => lines)
  const deleteTopic = (topic) =>
    withAdmin(address, async (admin) => {
      await admin.deleteTopics({ topics: [topic] })
      await until(async () => !(await admin.listTopics()).includes(topic))
    })
  const deleteBefore = (topic, offset) =>
    withAdmin(address, async (admin) => {
      await admin.fetchTopicOffsets(topic)
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: `${offset}` }] })
    })

  describe('to the end', () => {
    test('reads every partition of several topics in order, and announces all before any data', async () => {
      const [a, b] = [await createTopic(address, { partitions: 3 }), await filled(numbered(5, 'b'))]
      await fill(a, numbered(1000, 'a0'), 0)
      await fill(a, numbered(20, 'a2'), 2)
      const run = await readAll(address, [a, b, a])

      expect(linesOf(run, `${a}/0`)).toEqual(numbered(1000, 'a0'))
      expect(linesOf(run, `${a}/2`)).toEqual(numbered(20, 'a2'))
      expect(linesOf(run, `${b}/0`)).toEqual(numbered(5, 'b'))
      const announced = run.chunks.slice(0, 4).map(({ input, flow, lag, size }) => [input.id, [flow, lag, size]])
      expect(Object.fromEntries(announced)).toEqual({
        [`${a}/0`]: ['waiting', 1000, 0],
        [`${a}/1`]: ['ended', 0, 0],
        [`${a}/2`]: ['waiting', 20, 0],
        [`${b}/0`]: ['waiting', 5, 0],
      })
      expect([...run.flows.values()]).toEqual(['ended', 'ended', 'ended', 'ended'])
      expect(run.positions.get(`${a}/0`)).toEqual({ offset: 1000, topicId: expect.any(String), epoch: 0 })
      expect(run.expected).toEqual([[1025, 'messages']])
      expect(run.chunks.reduce((sum, { advance = 0 }) => sum + advance, 0)).toBe(1025)
      expect(run.said).toEqual([expect.stringMatching(/^reading the 1,025 messages already in .*--from end/)])
    })

    test('an empty topic ends at once, without a word', async () => {
      const run = await readAll(address, await createTopic(address))
      expect([run.lines, run.said, [...run.flows.values()]]).toEqual([[], [], ['ended']])
    })

    test.each(CODECS)("reads kcat's %s batches", async (codec) => {
      const topic = await filled(numbered(20_000), {}, ['-z', codec])
      expect((await readAll(address, topic)).lines).toEqual(numbered(20_000))
    })

    test.each(CODECS.slice(1))("reads Java's %s batches, as the broker compresses them", async (codec) => {
      const topic = await filled(numbered(20_000), { config: { 'compression.type': codec } })
      const run = await readAll(address, topic)
      expect(run.lines).toEqual(numbered(20_000))
      expect(run.chunks.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(text(run.lines).length * 1.2)
    })

    test("reads what Java's console producer wrote", async () => {
      const topic = await createTopic(address)
      const args = ['--bootstrap-server', address, '--topic', topic, '--compression-codec', 'zstd']
      await javaTool('ConsoleProducer', args, text(numbered(5000)))
      expect((await readAll(address, topic)).lines).toEqual(numbered(5000))
    })

    test('stops at the end that it saw at the start', async () => {
      const topic = await filled(numbered(3000), {}, ['-X', 'batch.num.messages=100'])
      let extra: Promise<unknown>
      const room = () => (extra ??= fill(topic, numbered(500, 'later')))
      const run = await readAll(address, topic, { room, X: ['max.partition.fetch.bytes=5000'] })
      expect(run.lines).toEqual(numbered(3000))
    })

    test('reads batches far larger than the fetch size, from every partition', async () => {
      const topic = await createTopic(address, { partitions: 2, config: { 'max.message.bytes': 30e6 } })
      const large = [20e6, 3e6].map((size) => numbered(size / 1e6, randomBytes(5e5).toString('hex')))
      const args = ['-X', 'message.max.bytes=30000000', '-X', 'batch.size=30000000', '-X', 'linger.ms=300']
      for (const partition of [0, 1]) await fill(topic, large[partition], partition, args)
      const run = await readAll(address, topic, { X: ['fetch.message.max.bytes=1000'] })
      expect([0, 1].map((at) => text(linesOf(run, `${topic}/${at}`)) === text(large[at]))).toEqual([true, true])
    })

    test('reads a busy partition and a quiet one at the same pace', async () => {
      const topic = await createTopic(address, { partitions: 2 })
      const sizes = [40_000, 10_000]
      for (const at of [0, 1]) await fill(topic, numbered(sizes[at], 'x'.repeat(200)), at, ['-X', 'batch.size=10000'])
      const run = await readAll(address, topic, { X: ['max.partition.fetch.bytes=400000'] })
      const done = [0, 0]
      for (const { input, position } of run.chunks) {
        done[input.kafka.partition] = position.offset / sizes[input.kafka.partition]
        expect(Math.abs(done[0] - done[1])).toBeLessThan(0.25)
      }
      expect(done).toEqual([1, 1])
    })

    test('a missing topic fails with the near names, and is not created', async () => {
      const topic = await createTopic(address, { name: uniqueName('nginx') })
      const typo = topic.replace('nginx', 'ngnix')
      await expect(readAll(address, typo)).rejects.toThrow(`topic "${typo}" does not exist; did you mean "${topic}"`)
      await expect(readAll(address, 'qq')).rejects.toThrow(/does not exist; the cluster has \S+/)
      await expect(readAll(address, 'a b')).rejects.toThrow('cannot read topic "a b": a name has up to 249 letters')
      expect(await withAdmin(address, (admin) => admin.listTopics())).not.toContain(typo)
    })

    test("a failure of the feed is the run's", async () => {
      const room = () => Promise.reject(new Error('the disk is full'))
      await expect(readAll(address, await filled(['a']), { room })).rejects.toThrow('the disk is full')
    })
  })

  describe('positions', () => {
    test('resumes in the middle of a batch, and reads all of a partition that was added since', async () => {
      const topic = await filled(numbered(100))
      const { positions } = await readAll(address, topic)
      positions.get(`${topic}/0`).offset = 37
      await withAdmin(address, (admin) => admin.createPartitions({ topicPartitions: [{ topic, count: 2 }] }))
      await until(async () => (await kcat(address, ['-L', '-t', topic])).includes('partition 1, leader 1'))
      await fill(topic, ['added'], 1)
      const run = await readAll(address, topic, { resume: positions, from: 'end' })
      expect(run.lines.toSorted()).toEqual(['added', ...numbered(63, 'line', 37)])
      expect([run.said, run.expected]).toEqual([[], [[64, 'messages']]])
    })

    test('--from end stores its place even if nothing comes', async () => {
      const topic = await filled(numbered(10))
      const run = await readAll(address, topic, { from: 'end' })
      expect([run.lines, run.said, run.positions.get(`${topic}/0`).offset]).toEqual([[], [], 10])
    })

    test("--since seeks by Kafka's timestamps, with a minute to spare", async () => {
      const topic = await createTopic(address, { partitions: 2 })
      const now = Date.now()
      const producer = await producerOn(address)
      const aged = (minutes, partition) => ({ value: `${minutes}`, timestamp: `${now - minutes * 60_000}`, partition })
      await producer.send({ topic, messages: [aged(60, 0), aged(12, 0), aged(10.5, 0), aged(5, 0), aged(40, 1)] })
      const run = await readAll(address, topic, { since: now - 10 * 60_000 })
      expect([run.lines, run.expected]).toEqual([['10.5', '5'], [[2, 'messages']]])
      expect((await readAll(address, topic, { since: 59_999 })).lines).toHaveLength(5)
    })

    test('--since skips nothing in a partition whose messages lack timestamps', async () => {
      const topic = await createTopic(address, { partitions: 7 })
      const now = Date.now()
      const [none, seconds, old, recent] = [-1, Math.floor(now / 1000), now - 3_600_000, now]
      const producer = await producerOn(address)
      const partitions = [
        [none, none],
        [none, recent],
        [old, none],
        [old, none, old, recent],
        [old, old, recent],
        [seconds, seconds],
        [old, seconds, recent],
      ]
      for (const [partition, times] of partitions.entries()) {
        for (const [i, time] of times.entries()) {
          await producer.send({ topic, messages: [{ partition, value: `${partition}.${i}`, timestamp: `${time}` }] })
        }
      }
      expect(`${await kcat(address, ['-Ceq', '-t', topic, '-p', '0', '-f', '%T '])}`).toBe('-1 -1 ')
      const run = await readAll(address, topic, { since: now - 60_000 })
      expect(run.lines.toSorted().join(' ')).toBe('0.0 0.1 1.0 1.1 2.0 2.1 3.0 3.1 3.2 3.3 4.2 5.0 5.1 6.0 6.1 6.2')
      expect(run.said).toContainEqual(expect.stringContaining('no Kafka timestamp'))
    })

    test('says how much retention took, and --strict fails', async () => {
      const topic = await filled(numbered(10))
      const { positions: resume } = await readAll(address, topic)
      await fill(topic, numbered(90, 'line', 10))
      await deleteBefore(topic, 60)
      const loss = `${topic}/0: 50 messages (offsets 10 to 59) expired or were deleted unread`
      const run = await readAll(address, topic, { resume })
      expect(run.lines).toEqual(numbered(40, 'line', 60))
      expect(run.said).toEqual([`warning: ${loss}; going on from offset 60`])
      await expect(readAll(address, topic, { resume, strict: true })).rejects.toThrow(loss)
      expect((await readAll(address, topic, { strict: true })).lines).toHaveLength(40)

      await deleteBefore(topic, 100)
      expect((await readAll(address, topic, { resume })).said).toEqual([expect.stringContaining('90 messages')])
    })

    test('retention that overtakes a slow reader is counted exactly', async () => {
      const topic = await filled(numbered(5000), {}, ['-X', 'batch.num.messages=100'])
      let deleting: Promise<unknown>
      const room = () => (deleting ??= deleteBefore(topic, 4000))
      const run = await readAll(address, topic, { room, X: ['max.partition.fetch.bytes=3000'] })
      const lost = Number(/: ([\d,]+) messages \(offsets \d+ to 3999\)/.exec(run.said[1])[1].replace(',', ''))
      expect(run.lines).toEqual([...numbered(4000 - lost), ...numbered(1000, 'line', 4000)])
    })

    test('a log that is shorter than the stored position is reported', async () => {
      const topic = await filled(numbered(10))
      const { positions: resume } = await readAll(address, topic)
      resume.get(`${topic}/0`).offset = 500
      const run = await readAll(address, topic, { resume })
      expect(run.said).toEqual([expect.stringMatching(/no longer reaches offset 500.*going on from offset 10$/)])
      expect([run.lines, run.flows.get(`${topic}/0`)]).toEqual([[], 'ended'])
    })

    test('a topic made anew while stopped is read from its beginning, even if it is longer', async () => {
      const name = await filled(numbered(10, 'old'), { partitions: 2 })
      const { positions: resume } = await readAll(address, name)
      await deleteTopic(name)
      await filled(numbered(30, 'new'), { name })
      const run = await readAll(address, name, { resume, from: 'end' })
      expect(run.lines).toEqual(numbered(30, 'new'))
      expect(run.said).toEqual([expect.stringMatching(/^warning: .* was deleted and made again/)])
      expect([...run.positions.keys()]).toEqual([`${name}/0`])
    })

    test('a topic that is deleted under a finite run fails it', async () => {
      const topic = await filled(numbered(5000), {}, ['-X', 'batch.num.messages=100'])
      let deleting: Promise<unknown>
      const options = { room: () => (deleting ??= deleteTopic(topic)), X: ['max.partition.fetch.bytes=3000'] }
      await expect(readAll(address, topic, options)).rejects.toThrow('was deleted while it was being read')
    })
  })

  describe('committed records only', () => {
    const transactional = () => producerOn(address, { transactionalId: uniqueName(), maxInFlightRequests: 1 })
    const send = (to, topic, ...values) => to.send({ topic, messages: values.map((value) => ({ value })) })

    test('leaves out aborted and open transactions, however they interleave', async () => {
      const topic = await createTopic(address)
      const [one, two, plain] = [await transactional(), await transactional(), await producerOn(address)]
      const long = await one.transaction()
      await send(long, topic, 'aborted 1', 'aborted 2')
      for (const [value, end] of [
        ['aborted 3', 'abort'],
        ['kept 1', 'commit'],
        ['aborted 4', 'abort'],
      ]) {
        const short = await two.transaction()
        await send(short, topic, value)
        await short[end]()
      }
      // The last marker is written after the abort has been answered.
      const end = ['-Q', '-t', `${topic}:0:-1`, '-X', 'isolation.level=read_uncommitted']
      await until(async () => (await kcat(address, end)).includes('offset 8'))
      await send(plain, topic, 'kept 2')
      await send(long, topic, 'aborted 5')
      await long.abort()
      const open = await one.transaction()
      await send(open, topic, 'kept 3')
      await send(plain, topic, 'kept 4')

      // The second size makes every fetch start in the middle of a transaction.
      for (const X of [[], ['max.partition.fetch.bytes=1']]) {
        const run = await readAll(address, topic, { X })
        expect(run.lines).toEqual(['kept 1', 'kept 2'])
        expect(run.said[0]).toMatch(/^warning: .*transaction that is still open, before the last 2 messages/)
      }
      const live = reading(address, topic)
      await live.caughtUp()
      await open.commit()
      await live.until(() => live.positions.get(`${topic}/0`).offset === 14)
      expect(live.lines).toEqual(['kept 1', 'kept 2', 'kept 3', 'kept 4'])
      expect((await readAll(address, topic)).lines).toEqual(live.lines)
    })

    test('reads a compacted topic with tombstones and emptied batches as kcat does', async () => {
      const config = { 'cleanup.policy': 'compact', 'segment.ms': 1, 'min.cleanable.dirty.ratio': 0 }
      const topic = await createTopic(address, { config })
      const [first, second] = [await producerOn(address, { idempotent: true }), await producerOn(address)]
      const now = Date.now()
      const keyed = (age, ...pairs) => pairs.map(([key, value]) => ({ key, value, timestamp: `${now - age}` }))
      // The last batch of an idempotent producer stays behind, empty, when all its records are replaced.
      await first.send({ topic, messages: keyed(4000, ['a', 'old a'], ['b', 'old b']) })
      await second.send({ topic, messages: keyed(3000, ['c', 'c'], ['a', 'older a'], ['d', 'old d']) })
      await second.send({ topic, messages: keyed(2000, ['a', 'a'], ['b', 'b'], ['d', null]) })
      await second.send({ topic, messages: keyed(1000, ['e', 'e']) })
      const byKcat = async () => `${await kcat(address, ['-C', '-e', '-q', '-t', topic, '-X', 'fetch.wait.max.ms=10'])}`
      await until(async () => !(await byKcat()).includes('old'))
      for (const X of [[], ['max.partition.fetch.bytes=1']]) {
        expect((await readAll(address, topic, { X })).lines).toEqual(['c', 'a', 'b', 'e'])
      }
    })
  })

  describe('live', () => {
    test('--from end gives only what comes later, and says when it has caught up', async () => {
      const topic = await filled(numbered(10, 'old'), { partitions: 2 })
      const run = reading(address, topic, { from: 'end' })
      await run.caughtUp(2)
      await fill(topic, numbered(5, 'new'), 1)
      await run.has(5)
      await run.caughtUp(2)
      expect((await run.stop()).lines).toEqual(numbered(5, 'new'))
    })

    test('waits for a missing topic, then reads it and its added partitions from their beginning', async () => {
      const name = uniqueName()
      const run = reading(address, name, { from: 'end', X: OFTEN })
      await run.says(/does not exist yet, so waiting for it/)
      await filled(['first'], { name })
      await run.has(1)
      await withAdmin(address, (admin) => admin.createPartitions({ topicPartitions: [{ topic: name, count: 3 }] }))
      await run.caughtUp(3)
      await fill(name, ['third'], 2)
      await run.has(2)
      expect(run.lines).toEqual(['first', 'third'])
      expect(run.said.slice(1)).toEqual([`topic "${name}" is there now`])
    })

    test('notices a topic that is deleted and made again', async () => {
      const name = await filled(numbered(10, 'old'), { partitions: 2 })
      const run = reading(address, name, { X: OFTEN })
      await run.has(10)
      await deleteTopic(name)
      await run.says(/was deleted; waiting/)
      await filled(numbered(30, 'new'), { name })
      await run.has(40)
      expect(run.lines).toEqual([...numbered(10, 'old'), ...numbered(30, 'new')])
      expect(run.said.slice(2)).toEqual([expect.stringContaining('was deleted and made again')])
      expect([...run.positions.keys()]).toEqual([`${name}/0`])
    })

    test('stops while the feed has no room', async () => {
      const run = reading(address, await filled(['a']), { room: () => new Promise(() => {}) })
      await run.has(1)
      await expect(run.stop()).resolves.toBe(run)
    })
  })
})
