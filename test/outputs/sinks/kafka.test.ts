import { describe, expect, test } from 'vitest'
import { createTopic, kcat, lacksKafka, sharedBroker, uniqueName, withAdmin } from '../../broker/broker.ts'
import { run, start, until } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { hit, traffic } from './stores.ts'

async function messagesOf(broker, topic) {
  const lines = (await kcat(broker, ['-C', '-e', '-q', '-t', topic, '-f', '%k\t%s\n'])).toString().split('\n')
  return lines.slice(0, -1).map((line) => line.split('\t').map((part) => JSON.parse(part)))
}

const windowsOf = ({ json }) => json.filter(({ type }) => type === 'window')

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('--sink kafka:', () => {
  test('sends every revision under the key of its window, and the open window after a stop', async () => {
    const broker = await sharedBroker()
    const source = await createTopic(broker)
    const topic = uniqueName()
    await kcat(broker, ['-P', '-t', source], hit(0) + hit(600))
    const live = start(['pvuv', '-b', broker, '-t', source, '--grace', '0', '-o', 'json', '--sink', `kafka:${topic}`])
    await until(() => live.json.length >= 2)
    const future = hit(0, '/', { time: '2099-01-01T00:00:00Z' })
    await kcat(broker, ['-P', '-t', source], future + hit(1))
    await until(() => live.json.some(({ revision }) => revision === 1))
    expect((await live.stop()).status).toBe(0)

    const messages = await messagesOf(broker, topic)
    expect(messages.map(([, value]) => value)).toEqual(windowsOf(live))
    const query = expect.stringMatching(`^${source}/1m/[0-9a-f]{12}$`)
    const starts = ['2024-03-01T00:00', '2024-03-01T00:10', '2024-03-01T00:00', '2099-01-01T00:00']
    expect(messages.map(([key]) => key)).toEqual(starts.map((start) => ({ query, start: `${start}:00.000Z` })))
    const resources = [{ type: 2, name: topic, configNames: ['cleanup.policy'] }]
    const described = await withAdmin(broker, (admin) => admin.describeConfigs({ resources, includeSynonyms: false }))
    expect(described.resources[0].configEntries[0].configValue).toBe('compact')
  })

  test('sends the windows of stats, also one whose records have no times', async () => {
    const broker = await sharedBroker()
    const topic = uniqueName()
    const flags = [
      'stats',
      '--by',
      'status',
      '-a',
      'count, max(size)',
      '-o',
      'json',
      '-b',
      broker,
      '--sink',
      `kafka:${topic}`,
    ]
    const timed = await run([...flags, '-i', '5'], { input: traffic(0, 10) })
    const timeless = await run(flags, { input: '{"status":200,"size":1}\n' })
    const values = (await messagesOf(broker, topic)).map(([, value]) => value)
    expect(values).toEqual([...windowsOf(timed), ...windowsOf(timeless)])
    expect(values.map(({ records }) => records)).toEqual([50, 50, 1])
  })

  test('serves merge, and fails on a window that the topic will not take', async () => {
    const broker = await sharedBroker()
    const topic = await createTopic(broker, { config: { 'max.message.bytes': 400 } })
    const { stdout: input } = await run(['count-paths', '-o', 'state'], { input: traffic(0, 10) })
    const merge = (top) =>
      run(['merge', '--top', top, '-o', 'json', '-b', broker, '--sink', `kafka:${topic}`], { input })
    const small = await merge('1')
    expect(small.status).toBe(0)
    expect((await messagesOf(broker, topic)).map(([, value]) => value)).toEqual(windowsOf(small))
    expect(await merge('0')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('raise its max.message.bytes'),
    })
  })
})
