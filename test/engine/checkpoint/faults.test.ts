// Three live runs are killed, rotated under and cut off from their broker. ROUNDS=200 makes it long; SEED varies it.
import { execFileSync } from 'node:child_process'
import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { createTopic, kcat, lacksKafka, startCluster } from '../../broker/broker.ts'
import { finalWindows, run, scratch, start } from '../../support/cli.ts'
import { START, write } from '../../support/lines.ts'
import { lacksCommand } from '../../support/needs.ts'

const ROUNDS = Number(process.env.ROUNDS ?? 9)
const ROTATIONS = ['create', 'create, then gzip', 'copytruncate', 'copytruncate, then gzip']

const round = fc.record({
  lines: fc.integer({ min: 1, max: 4000 }),
  // Some rounds end before the first checkpoint, and some after one or two.
  pause: fc.integer({ min: 0, max: 25 }).map((tenths) => tenths * 100),
  rotation: fc.option(fc.constantFrom(...ROTATIONS), { freq: 2 }),
  rotateWhileDown: fc.boolean(),
})

/** A command that is killed and started again, and all that its lives have printed. */
function survivor(args, endless) {
  const printed = []
  let running = start([...args, ...endless])
  return {
    async kill() {
      const { status, json, stderr } = await running.stop('SIGKILL')
      // A run that starts while the broker is down gives up, as it should.
      if (!/^logstream: cannot reach Kafka/m.test(stderr)) expect(status, stderr).toBe('SIGKILL')
      printed.push(...json)
    },
    revive() {
      running = start([...args, ...endless])
    },
    async finish(finite) {
      await this.kill()
      const { status, json, stderr } = await run([...args, ...finite])
      expect(status, stderr).toBe(0)
      return [...printed, ...json]
    },
  }
}

test.skipIf(lacksKafka() || lacksCommand('kcat') || lacksCommand('logrotate'))(
  `${ROUNDS} rounds of kill -9, rotation and broker restarts lose and double nothing`,
  { timeout: 120_000 + ROUNDS * 20_000 },
  async () => {
    const folder = scratch()
    const [log, whole, config] = ['access.log', 'whole.txt', 'rotate.conf'].map((name) => join(folder, name))
    const cluster = await startCluster()
    onTestFinished(() => cluster.stop())
    const topic = await createTopic(cluster.address, { partitions: 3 })
    const rotate = (how) => {
      // If these settings changed between rotations, logrotate would overwrite old files of its own.
      writeFileSync(config, `${log} {\nrotate 1000\ncompress\ndelaycompress\n${how.split(',')[0]}\n}\n`, {
        mode: 0o644,
      })
      execFileSync('logrotate', ['--force', '--state', join(folder, 'rotate.state'), config])
      if (how.endsWith('gzip')) execFileSync('gzip', [`${log}.1`])
    }
    let count = 0
    // Every tenth line is a minute behind, so printed windows keep being revised.
    const lineOf = (n) =>
      write.ltsv({
        time: START + n * 20 - (n % 10 ? 0 : 60_000),
        ip: `10.0.${n % 50}.${n % 199}`,
        target: `/${n % 7}`,
        duration: (n % 900) / 1000,
      })
    const produce = async (lines) => {
      const text = Array.from({ length: lines }, () => `${lineOf(count++)}\n`).join('')
      for (const file of [log, whole]) appendFileSync(file, text)
      await kcat(cluster.address, ['-P', '-t', topic, '-X', 'enable.idempotence=true'], text)
    }

    const queries = [
      ['count-paths', '--stats'],
      ['pvuv', '-i', '10'],
      ['stats', '--by', 'path', '-a', 'count, avg(duration), p95(duration), distinct(ip)', '-i', '5'],
    ].map((query) => [...query, '-o', 'json'])
    await produce(10)
    // A log that is rotated away before it was ever read was never asked for.
    const first = await run([...queries[0], log, '--checkpoint', join(folder, 'a')])
    const readers = [
      survivor([...queries[0], log, '--checkpoint', join(folder, 'a'), '--grace', '100ms'], ['--follow']),
      survivor(
        [...queries[1], '-b', cluster.address, '-t', topic, '--checkpoint', join(folder, 'b'), '--grace', '100ms'],
        [],
      ),
      survivor(
        [...queries[2], '-b', cluster.address, '-t', topic, '--checkpoint', join(folder, 'c'), '--grace', '100ms'],
        [],
      ),
    ]
    const rounds = fc.sample(round, { numRuns: ROUNDS, unbiased: true })
    for (const [i, { lines, pause, rotation, rotateWhileDown }] of rounds.entries()) {
      await produce(lines)
      if (i % 8 === 3) await cluster.restart(i % 16 === 3 ? 'SIGKILL' : 'SIGTERM')
      await sleep(pause / 2)
      if (rotation && !rotateWhileDown) rotate(rotation)
      await produce(lines)
      await sleep(pause / 2)
      await Promise.all(readers.map((reader) => reader.kill()))
      if (rotation && rotateWhileDown) rotate(rotation)
      for (const reader of readers) reader.revive()
    }

    const outputs = [
      [...first.json, ...(await readers[0].finish([]))],
      ...(await Promise.all(readers.slice(1).map((reader) => reader.finish(['--exit'])))),
    ]
    for (const [i, printed] of outputs.entries()) {
      const undisturbed = (await run([...queries[i], whole])).json
      expect(printed.at(-1)).toEqual(undisturbed.at(-1))
      expect(printed.at(-1).lines.counted).toBe(count)
      expect(finalWindows(printed)).toEqual(finalWindows(undisturbed))
      const newest = new Map()
      for (const { start, revision } of printed.filter(({ type }) => type === 'window')) {
        expect(revision).toBeGreaterThanOrEqual(newest.get(start) ?? 0)
        newest.set(start, revision)
      }
    }
  },
)
