import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { AssignerProtocol } from 'kafkajs'
import { onTestFinished } from 'vitest'
import { connect } from '../../../src/kafka/client.ts'
import { readProperties } from '../../../src/kafka/config/properties.ts'
import { settingsFrom } from '../../../src/kafka/config/settings-from.ts'
import { StateTopic } from '../../../src/kafka/group/state-topic.ts'
import { createTopic, kcat, sharedBroker, uniqueName, withAdmin } from '../../broker/broker.ts'
import { text } from '../../spark/model.ts'
import { finalWindows, run, scratch, start } from '../../support/cli.ts'

/** Like `until`, for a condition that costs the broker or the parser some work. */
export async function eventually(condition) {
  for (const end = Date.now() + 100_000; !(await condition()); await sleep(200)) {
    if (Date.now() > end) throw new Error(`never true: ${condition}`)
  }
}

/** The final windows and the total of JSON output. */
export const resultOf = ({ json }) => ({
  windows: finalWindows(json),
  total: json.find(({ type }) => type === 'total'),
})

export async function overFile(command, lines) {
  const path = join(scratch(), 'input.log')
  writeFileSync(path, text(lines))
  return resultOf(await run([...command, '-o', 'json', path]))
}

export const hasPrinted = (member, { windows }) => {
  if (member.status !== undefined) throw new Error(`the member ended with ${member.status}: ${member.stderr}`)
  return isDeepStrictEqual(finalWindows(member.json), windows)
}

/** For what a leader does only after five minutes. */
export async function openState(address, name, notices, properties = []) {
  const settings = settingsFrom(readProperties(undefined, properties), address, notices)
  const client = await connect(settings, notices, new AbortController().signal)
  onTestFinished(() => client.close())
  const state = new StateTopic(client, name, 60_000, notices)
  await state.open()
  return state
}

/** A new topic, and the name of a new group for it. */
export async function scene(partitions, address?) {
  address ??= await sharedBroker()
  const topic = await createTopic(address, { partitions })
  const group = uniqueName('group')
  const admin = (use) => withAdmin(address, use)
  // A new broker takes a moment to load its coordinator, and kafkajs does not wait for that.
  await eventually(() => admin((one) => one.fetchOffsets({ groupId: group, topics: [topic] })).catch(() => false))
  const argsOf = (args) => [...args, '-o', 'json', '-b', address, '-t', topic, '-g', group]
  return {
    address,
    topic,
    group,
    admin,
    stateTopic: `logstream-state-${group}`,
    start: (...args) => start([...argsOf(args), '-X', 'session.timeout.ms=3000']),
    run: (...args) => run(argsOf(args)),
    fill: (lines, partition = -1) =>
      kcat(address, ['-P', '-t', topic, '-p', String(partition), '-X', 'sticky.partitioning.linger.ms=0'], text(lines)),
    /** How many partitions each member has, as another client reads it; empty during a rebalance. */
    async shares() {
      const [{ state, members }] = (await admin((one) => one.describeGroups([group]))).groups
      if (state !== 'Stable') return []
      const decoded = members.map(({ memberAssignment }) => AssignerProtocol.MemberAssignment.decode(memberAssignment))
      return decoded.map(({ assignment }) => assignment[topic]?.length ?? 0)
    },
    deleteBefore: (name, offset) =>
      admin(async (one) => {
        await one.fetchTopicOffsets(name)
        await one.deleteTopicRecords({ topic: name, partitions: [{ partition: 0, offset: String(offset) }] })
      }),
    async committed() {
      const [stored] = await admin((one) => one.fetchOffsets({ groupId: group, topics: [topic] }))
      return stored.partitions.reduce((sum, { offset }) => sum + Math.max(0, Number(offset)), 0)
    },
  }
}
