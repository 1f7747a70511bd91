import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { KafkaClient } from '../../../src/kafka/client.ts'
import { CODES, KafkaError } from '../../../src/kafka/errors.ts'
import { Session } from '../../../src/kafka/kafkajs.ts'
import { createTopic, javaTool, kafkajs, kcat, lacksKafka, uniqueName } from '../../broker/broker.ts'
import { run as runAlone } from '../../support/cli.ts'
import { recordingNotices } from '../../support/engine.ts'
import { lacksCommand } from '../../support/needs.ts'
import { requests } from './logs.ts'
import { eventually, openState, scene } from './members.ts'

test.each([
  [['pvuv', '-g', 'g', 'sample.log'], '--group is for Kafka, and needs --topic'],
  [['pvuv', '-t', 'a', '--state-topic', 's'], 'needs --group'],
  [
    ['pvuv', '-t', 'a', '-g', 'g', '--checkpoint', 'x'],
    '--group saves progress in Kafka and --checkpoint saves it on disk',
  ],
  [['pvuv', '-t', 'a', '-g', 'g', '--time', 'arrival'], '--time arrival does not go with --group'],
  [['pvuv', '-t', 'a', '-g', 'g', '-o', 'state'], 'already combine their results'],
  [['pvuv', '-t', 'a', '-g', 'my group'], 'give --state-topic a name'],
  [['pvuv', '-t', 'a', '-g', 'g', '--state-topic', 'a'], 'is also an input'],
  [['consume', '-t', 'a', '-g', 'g', '--state-topic', 's'], 'it does not use --state-topic'],
])('%j is bad usage', async (args, message) => {
  const { status, stderr } = await runAlone(args)
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)])
})

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('on a cluster with restrictions', () => {
  // A broker's policy is a Java class, and no release from 0.11 on lacks DeleteRecords, so both are imitated here.
  test('the state topic takes the settings that are allowed, and does without DeleteRecords', async () => {
    const { address, stateTopic } = await scene(1)
    const { createTopic: create } = KafkaClient.prototype
    const { greet } = Session.prototype
    const spies = [
      vi.spyOn(KafkaClient.prototype, 'createTopic').mockImplementation(async function (topic) {
        if (topic.config['retention.ms']) throw new KafkaError('not allowed', 'fatal', CODES.policyViolation)
        return create.call(this, topic)
      }),
      vi.spyOn(Session.prototype, 'greet').mockImplementation(async function () {
        return { ...(await greet.call(this)), 21: undefined }
      }),
    ]
    onTestFinished(() => spies.forEach((spy) => void spy.mockRestore()))
    const notices = recordingNotices()
    const state = await openState(address, stateTopic, notices)
    await eventually(async () => {
      await state.readRetention()
      return state.retention.milliseconds
    })
    await state.append(Buffer.from('one'))
    await state.deleteBefore(1)
    expect(state.retention).toEqual({ milliseconds: 7 * 86_400_000, bytes: Infinity })
    expect([await state.offsetAt('start'), notices.said]).toEqual([0, []])
  })
})

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('a member is refused', { timeout: 120_000 }, () => {
  const refused = async (running, ...messages) => {
    const { status, stdout, stderr } = await running
    expect([status, stdout], stderr).toEqual([1, ''])
    for (const message of messages) expect(stderr).toContain(message)
  }
  const setOffset = ({ admin, group, topic }, offset) =>
    admin((one) => one.setOffsets({ groupId: group, topic, partitions: [{ partition: 0, offset }] }))

  test('with another query, whether or not the group is running', async () => {
    const { start, run, fill, committed, address, topic, stateTopic } = await scene(1)
    await fill(requests(10))
    const member = start('pvuv')
    await eventually(async () => (await committed()) === 10)
    await refused(run('pvuv', '-i', '5'), '--interval is 1m there and 5s here')
    await refused(run('consume'), 'command is pvuv there and consume here')
    await member.stop()
    await refused(run('pvuv', '--approx'), '--approx is not given there and given here')
    await refused(run('tasks'), 'command is pvuv there and tasks here')
    await refused(run('consume'), 'has the offsets of a logstream command that counts')
    const other = ['pvuv', '-b', address, '-t', topic, '-g', uniqueName(), '--state-topic', stateTopic]
    await refused(runAlone(other), 'each group needs a --state-topic of its own')
  })

  test("by another application's group, and creates nothing", async () => {
    const { run, shares, admin, address, group, topic, stateTopic } = await scene(1)
    const consumer = kafkajs(address).consumer({ groupId: group, maxWaitTimeInMs: 100 })
    onTestFinished(() => consumer.disconnect())
    await consumer.subscribe({ topic })
    await consumer.run({ eachMessage: async () => {} })
    await eventually(async () => (await shares()).length === 1)
    await refused(run('pvuv'), 'is in use by another application (kafkajs at 127.0.0.1)')
    await consumer.commitOffsets([{ topic, partition: 0, offset: '0' }])
    await consumer.disconnect()
    await refused(run('pvuv'), 'has offsets, but the state topic', 'You can do one of these')
    expect(await admin((one) => one.listTopics())).not.toContain(stateTopic)
  })

  test("by a group of Kafka 4's own protocol, which lets any member in", async () => {
    const { run, address, group, topic, admin } = await scene(2)
    const flags = ['--bootstrap-server', address, '--topic', topic, '--group', group, '--max-messages', '1']
    const properties = ['group.protocol=consumer', 'enable.auto.commit=false', 'auto.offset.reset=earliest']
    const consumer = javaTool('consumer.ConsoleConsumer', [
      ...flags,
      ...properties.flatMap((one) => ['--command-property', one]),
    ])
    try {
      await eventually(async () =>
        (await admin((one) => one.listGroups())).groups.some(({ groupId }) => groupId === group),
      )
      await refused(run('consume'), 'is in use by another application')
    } finally {
      await kcat(address, ['-P', '-t', topic], 'bye\n')
      await consumer
    }
  })

  test('after a reset of the offsets, or the loss of the state, and each choice works', async () => {
    const place = await scene(1)
    const { run, fill, admin, group, stateTopic } = place
    const read = async () => (await run('pvuv', '--exit')).json.at(-1).lines.read
    await fill(requests(100))
    expect(await read()).toBe(100)
    await setOffset(place, '40')
    await refused(
      run('pvuv'),
      'were reset from outside',
      'is at 40, but is counted up to 100',
      'You can do one of these',
    )
    await admin((one) => one.deleteGroups([group]))
    await fill(requests(20))
    expect(await read()).toBe(120)

    await place.deleteBefore(stateTopic, -1)
    await refused(run('pvuv'), 'holds no snapshot')
    await admin((one) => one.deleteTopics({ topics: [stateTopic] }))
    await eventually(async () => !(await admin((one) => one.listTopics())).includes(stateTopic))
    await refused(run('pvuv'), 'has offsets, but the state topic')
    await admin((one) => one.deleteGroups([group]))
    expect(await read()).toBe(120)
  })

  test('by a state topic that is compacted, or that holds other data', async () => {
    const { run, address, stateTopic } = await scene(1)
    await createTopic(address, { name: stateTopic, config: { 'cleanup.policy': 'compact' } })
    await refused(run('pvuv'), 'has cleanup.policy=compact', '--add-config cleanup.policy=delete')
    await kcat(address, ['-P', '-t', stateTopic, '-k', 'key'], 'hello\n')
    await refused(run('pvuv'), `cannot read offset 0 of the state topic "${stateTopic}": it is not logstream's`)
  })
})
