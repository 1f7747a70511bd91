import { describe, expect, onTestFinished, test } from 'vitest'
import { createTopic, kcat, lacksKafka, startCluster } from '../broker/broker.ts'
import { lacksCommand } from '../support/needs.ts'
import { numbered, reading, text } from './recording.ts'

async function ownCluster(options) {
  const cluster = await startCluster(options)
  onTestFinished(() => cluster.stop())
  return cluster
}

const QUICK_FAILOVER = { 'broker.session.timeout.ms': 3000, 'broker.heartbeat.interval.ms': 500 }

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('outages', { timeout: 240_000 }, () => {
  test('a crash of the only broker is told once, as is its return, and costs no line', async () => {
    const { address, nodes } = await ownCluster({ properties: QUICK_FAILOVER })
    const topic = await createTopic(address, { partitions: 2 })
    const fill = (lines, partition) =>
      kcat(address, ['-P', '-t', topic, '-p', `${partition}`, '-X', 'batch.num.messages=100'], text(lines))
    await fill(numbered(5000), 0)

    // One run has caught up when the broker dies. A finite one is held in the middle, and a third is stopped.
    const [live, stopped] = [reading(address, topic), reading(address, topic)]
    let crashed: () => void
    const crash = new Promise<void>((resolve) => {
      crashed = resolve
    })
    const finite = reading(address, topic, { exit: true, room: () => crash, X: ['max.partition.fetch.bytes=3000'] })
    await Promise.all([live.has(5000), stopped.has(5000), finite.has(1)])
    await nodes[0].stop('SIGKILL')
    crashed()
    await Promise.all([live, stopped, finite].map((run) => run.says(/trying again/)))
    await stopped.stop()
    await nodes[0].start()
    await fill(numbered(100, 'line', 5000), 1)

    await Promise.all([live.has(5100), live.says(/is back after/), finite.done])
    expect(live.lines).toEqual(numbered(5100))
    expect(finite.lines).toEqual(numbered(5000))
    expect(live.said.slice(1)).toEqual([
      `warning: cannot reach Kafka at ${address}: connection refused; trying again until Kafka is back`,
      expect.stringMatching(/^Kafka is back after \d+ s$/),
    ])
  })
})
