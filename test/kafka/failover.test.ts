// Faults of a real cluster of three brokers, which the tests share. ROUNDS=1 adds the slow ones.

import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Session } from '../../src/kafka/kafkajs.ts'
import { createTopic, javaTool, kcat, lacksKafka, startCluster, uniqueName, withAdmin } from '../broker/broker.ts'
import { requests } from '../engine/cluster/logs.ts'
import { eventually } from '../engine/cluster/members.ts'
import { run, scratch, start, until } from '../support/cli.ts'
import { lacksCommand, underRounds } from '../support/needs.ts'
import { clientOf, numbered, readAll, reading, text } from './recording.ts'

const ROUNDS = Number(process.env.ROUNDS ?? 0)
const SMALL_REQUESTS = ['-X', 'max.request.size=100000']

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('three brokers', { timeout: 240_000 }, () => {
  let cluster: Awaited<ReturnType<typeof startCluster>>
  /** Node 1, which is the only controller, and is stopped only by the rolling restart. */
  let address: string
  beforeAll(async () => {
    const properties = ({ id }) => ({
      'broker.session.timeout.ms': 6000,
      'broker.heartbeat.interval.ms': 500,
      'default.replication.factor': 3,
      'log.initial.task.delay.ms': 0,
      'log.retention.check.interval.ms': 500,
      ...(id === 3 && { 'socket.request.max.bytes': 200_000 }),
    })
    cluster = await startCluster({ nodes: 3, controllers: 1, properties })
    address = cluster.nodes[0].address
  })
  // A test may leave a node down.
  beforeEach(() => Promise.all(cluster.nodes.filter(({ running }) => !running).map((each) => each.start())))
  afterAll(() => cluster?.stop())

  const node = (id) => cluster.nodes[id - 1]
  const partitionsOf = async (topic) => JSON.parse(await kcat(address, ['-LJ', '-t', topic])).topics[0].partitions
  const ledBy = (topic, ...leaders) =>
    eventually(async () => `${(await partitionsOf(topic)).map(({ leader }) => leader)}` === `${leaders}`)
  const inSync = (topic) =>
    eventually(async () => (await partitionsOf(topic)).every(({ replicas, isrs }) => isrs.length === replicas.length))
  const fill = (topic, lines, partition = 0) => kcat(address, ['-P', '-t', topic, '-p', `${partition}`], text(lines))
  const stored = async (topic, ...args) =>
    `${await kcat(address, ['-Ceq', '-t', topic, '-X', 'fetch.wait.max.ms=10', ...args])}`.split('\n').slice(0, -1)
  const same = (lines, expected) =>
    expect([lines.length, text(lines.toSorted()) === text(expected.toSorted())]).toEqual([expected.length, true])
  const counting = (topic, ...args) => ['count-paths', '-o', 'json', '-b', address, '-t', topic, ...args]
  const linesRead = ({ status, stderr, json }) => {
    expect(status, stderr).toBe(0)
    return json.at(-1).lines.read
  }
  const says = (running, message) => until(() => running.stderr.includes(message))

  function saved(lines) {
    const path = join(scratch(), 'input.log')
    writeFileSync(path, text(lines))
    return path
  }

  /** `placement` has each partition's replicas, the leader first. */
  async function topicOn(placement, config = {}) {
    const topic = uniqueName()
    const replicaAssignment = placement.map((replicas, partition) => ({ partition, replicas }))
    const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }))
    await withAdmin(address, (admin) =>
      admin.createTopics({ topics: [{ topic, replicaAssignment, configEntries }], waitForLeaders: false }),
    )
    await ledBy(topic, ...placement.map(([leader]) => leader))
    return topic
  }

  const newGroup = async () => ['-g', uniqueName('group'), '--state-topic', await topicOn([[1]])]

  test('produce stays under the request limit of a broker, by the setting of Java or of librdkafka', async () => {
    const topic = await topicOn([[3], [3], [3], [3]])
    const lines = requests(20_000)
    for (const key of ['max.request.size', 'message.max.bytes']) {
      const args = ['produce', saved(lines), '-b', address, '-t', topic, '--timeout', '20s', '-X', `${key}=100000`]
      expect(await run(args)).toMatchObject({ status: 0, stderr: expect.not.stringContaining('warning') })
    }
    same(await stored(topic), [...lines, ...lines])
    const unset = await run(['produce', saved(lines), '-b', address, '-t', topic, '--timeout', '10s'])
    expect([unset.status, unset.stderr]).toEqual([1, expect.stringContaining('give a lower -X max.request.size')])
  })

  test('a topic that is created with the requests of Kafka 2.3 gets three replicas', async () => {
    const { greet } = Session.prototype
    const older = vi.spyOn(Session.prototype, 'greet').mockImplementation(async function () {
      return { ...(await greet.call(this)), 19: { minVersion: 0, maxVersion: 3 } }
    })
    onTestFinished(() => older.mockRestore())
    const name = uniqueName()
    await (await clientOf(address)).createTopic({ name })
    await eventually(async () => (await partitionsOf(name)).length > 0)
    expect((await partitionsOf(name))[0].replicas).toHaveLength(3)
  })

  test('under a quota, a stop and a resume of produce repeat nothing', async () => {
    const id = uniqueName('client')
    const quota = [
      '--alter',
      '--entity-type',
      'clients',
      '--entity-name',
      id,
      '--add-config',
      'producer_byte_rate=500000',
    ]
    await javaTool('ConfigCommand', ['--bootstrap-server', address, ...quota])
    const topic = await topicOn([[1], [1], [1]])
    const lines = numbered(100_000, 'x'.repeat(200))
    const args = ['produce', saved(lines), '-b', address, '-t', topic, '--checkpoint', scratch()]
    const first = start([...args, '-X', `client.id=${id}`])
    // The broker lets about ten seconds' worth through before it throttles.
    await eventually(
      async () =>
        (await readAll(address, topic, { from: 'end' })).chunks.reduce(
          (sum, { position }) => sum + position.offset,
          0,
        ) > 25_000,
    )
    const { status, stderr } = await first.stop('SIGTERM')
    const arrived = (await stored(topic)).length
    expect((await run(args)).status).toBe(0)
    same(await stored(topic), lines)
    expect([status, stderr]).toEqual([143, expect.stringContaining(`: ${arrived.toLocaleString('en')} of `)])
  })

  test('an unclean election is noticed by a paused reader, a checkpoint and both kinds of group', async () => {
    const topic = await topicOn([[2, 3]], { 'unclean.leader.election.enable': 'true' })
    const lines = requests(500)
    await fill(topic, lines.slice(0, 100))
    const group = await newGroup()
    await node(3).stop()
    await fill(topic, lines.slice(100, 200))

    const consuming = ['consume', '-o', 'raw', '-b', address, '-t', topic]
    const paused = start(consuming)
    const resumable = [counting(topic, '-e', '--checkpoint', scratch()), counting(topic, '-e', ...group)]
    const consumer = [...consuming, '-e', '-g', uniqueName('group')]
    for (const args of resumable) expect(linesRead(await run(args))).toBe(200)
    expect((await run(consumer)).stdout).toBe(text(lines.slice(0, 200)))
    const { positions: resume } = await readAll(address, topic)
    await until(() => paused.stdout === text(lines.slice(0, 200)))
    paused.child.kill('SIGSTOP')

    await node(2).stop()
    await node(3).start()
    await ledBy(topic, 3)
    // The new log is now exactly as long as the old one was, so that offsets alone show nothing.
    await fill(topic, lines.slice(200, 300))
    const loss = 'lost 100 messages (offsets 100 to 199) that had already been counted'
    for (const args of resumable) {
      const resumed = await run(args)
      expect.soft([linesRead(resumed), resumed.stderr]).toEqual([300, expect.stringContaining(loss)])
    }
    await fill(topic, lines.slice(300))
    paused.child.kill('SIGCONT')
    expect
      .soft(await run(consumer))
      .toMatchObject({ stdout: text(lines.slice(200)), stderr: expect.stringContaining(loss) })
    await until(() => paused.stdout.endsWith(text(lines.slice(-1))))
    expect.soft([paused.stdout, paused.stderr]).toEqual([text(lines), expect.stringContaining(loss)])
    await expect(readAll(address, topic, { resume, strict: true })).rejects.toThrow(loss)

    // A position from a release that stored no epoch is trusted.
    const { epoch: _, ...old } = resume.get(`${topic}/0`)
    const trusting = await readAll(address, topic, { resume: new Map([[`${topic}/0`, old]]) })
    expect([trusting.lines, trusting.said]).toEqual([lines.slice(300), []])
  })

  test('a partition with no leader holds up its windows, and neither reading nor producing in the others', async () => {
    const [topic, target] = [await topicOn([[1], [2]]), await topicOn([[2], [1], [2]])]
    const lines = requests(300)
    await fill(topic, lines.slice(0, 100), 0)
    await fill(topic, lines.slice(100, 200), 1)
    const early = reading(address, topic)
    await early.has(200)
    const group = await newGroup()
    await node(2).stop()
    await ledBy(topic, 1, -1)

    const live = reading(address, topic)
    const finite = start(counting(topic, '-e', '--emit', 'live'))
    const member = start(counting(topic, '-e', '--emit', 'live', ...group))
    const ended = reading(address, topic, { from: 'end' })
    await ended.until(() => ended.positions.size === 2)
    await ended.stop()
    await live.has(100)
    await fill(topic, lines.slice(200, 210), 0)
    await Promise.all([live.has(110), early.has(210)])

    const keyless = await run(['produce', saved(lines), '-b', address, '-t', target, '--timeout', '5s'])
    expect([keyless.status, keyless.stderr]).toEqual([0, expect.stringContaining(`${target}/0 has no leader`)])
    same(await stored(target, '-p', '1'), lines)
    const keyed = ['produce', saved(lines), '-b', address, '-t', target, '--key', 'ip', '--checkpoint', scratch()]
    const partial = await run([...keyed, '--timeout', '1s'])
    expect([partial.status, partial.stderr]).toEqual([1, expect.stringMatching(/\/[02] has no leader; gave up/)])
    expect((await stored(target, '-p', '1')).length).toBeGreaterThan(lines.length)

    const warning = `${topic}/1 has no leader`
    await Promise.all([
      says(finite, warning),
      says(member, warning),
      live.says(/has no leader/),
      early.says(/has no leader/),
    ])
    expect([live, early].map(({ flows }) => flows.get(`${topic}/1`))).toEqual(['waiting', 'waiting'])
    expect([finite.stdout, member.stdout]).toEqual(['', ''])

    await node(2).start()
    for (const counted of [finite, member]) expect([200, 210]).toContain(linesRead(await counted.done))
    await fill(topic, lines.slice(210), 1)
    for (const reader of [live, early]) {
      await Promise.all([reader.has(300), reader.says(/is available again/), reader.caughtUp(2)])
      same(reader.lines, lines)
    }
    // `--from end` meant the end at its own start, also in the partition that could not be asked then.
    same((await readAll(address, topic, { resume: ended.positions })).lines, lines.slice(200))
    expect((await run(keyed)).status).toBe(0)
    same(await stored(target), [...lines, ...lines])
  })

  underRounds(test)(
    'a group outlives the retention of its state topic, and says so once the state has expired',
    async () => {
      const topic = await topicOn([[1]])
      const state = await topicOn([[1]], { 'retention.ms': '10000', 'segment.ms': '500' })
      const args = counting(topic, '-g', uniqueName('group'), '--state-topic', state)
      const offsetAt = async (time) =>
        Number(/offset (\d+)/.exec(await kcat(address, ['-Q', '-t', `${state}:0:${time}`]))[1])
      await fill(topic, requests(100))
      const member = start(args)
      await until(() => member.json.length > 0)
      const counted = await offsetAt(-1)
      await eventually(async () => (await offsetAt(-2)) >= counted)
      await member.stop('SIGKILL')
      expect(member.stderr).toContain('keeps messages for 10s')
      expect(linesRead(await run([...args, '-e']))).toBe(100)
      await eventually(async () => (await offsetAt(-2)) === (await offsetAt(-1)))
      expect(await run([...args, '-e'])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('counts have expired'),
      })
    },
  )

  underRounds(test)(
    'rolling restarts and a crash under load lose and repeat nothing, and raise no false alarm',
    { timeout: 180_000 * ROUNDS },
    async () => {
      const topic = await createTopic(address, { partitions: 3, replicas: 3, config: { 'min.insync.replicas': 2 } })
      // Each knows only the broker that goes first, so it must have learnt of the others.
      const reader = reading(address, topic)
      const member = start(counting(topic, '-g', uniqueName('group'), ...SMALL_REQUESTS))
      const producer = start(['produce', '-b', address, '-t', topic, ...SMALL_REQUESTS])
      const sent = []
      const timer = setInterval(() => {
        const lines = numbered(20, 'line', sent.length).map(
          (line) => `time:2024-03-03T10:00:00Z\tpath:/a\tstatus:200\tid:${line}`,
        )
        sent.push(...lines)
        producer.child.stdin.write(text(lines))
      }, 50)
      onTestFinished(() => clearInterval(timer))
      const flowsEverywhere = async () => {
        await reader.until(() => reader.positions.size === 3)
        const before = new Map(reader.positions)
        await reader.until(() =>
          [...before].every(([id, { offset }]) => reader.positions.get(id).offset > offset + 100),
        )
      }
      await flowsEverywhere()
      for (let round = 0; round < ROUNDS; round++) {
        for (const [id, signal] of [
          [1, 'SIGTERM'],
          [2, 'SIGTERM'],
          [3, 'SIGKILL'],
        ]) {
          await node(id).stop(signal)
          await flowsEverywhere()
          await node(id).start()
          await inSync(topic)
        }
      }
      clearInterval(timer)
      producer.child.stdin.end()
      expect((await producer.done).status, producer.stderr).toBe(0)
      await reader.has(sent.length)
      same(reader.lines, sent)
      await member.stop()
      const total = await run([...member.child.spawnargs.slice(2), '-e'])
      expect(linesRead(total)).toBe(sent.length)
      expect([...reader.said, member.stderr, total.stderr, producer.stderr].join('\n')).not.toMatch(/lost|truncated/)
    },
  )
})
