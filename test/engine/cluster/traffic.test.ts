// The figures of docs/scaling.md. MEASURE=1 takes them over more seconds and partitions, and prints them.
import { expect, test } from 'vitest'
import { linesOf, T0 } from '../../spark/model.ts'
import { PRESETS, queryOf } from '../../support/engine.ts'
import { Peer, randomFrom, worldOf } from './peers.ts'

const MEASURE = process.env.MEASURE !== undefined
/** What Kafka adds to a message that has a batch to itself. */
const FRAMING = 70

/** One second of a site with 20 first segments and 100,000 visitors, each as likely as any other. */
const requests = (random, second, rate) =>
  Array.from({ length: rate }, (_, i) => {
    const who = random.below(100_000)
    const time = new Date(T0 + second * 1000 + (i * 1000) / rate).toISOString()
    const cost = `size:${100 + random.below(50_000)}\treqtime:${(random() ** 4).toFixed(3)}`
    return `time:${time}\thost:10.${who >> 16}.${(who >> 8) & 255}.${who & 255}\treq:GET /section${random.below(20)}/a HTTP/1.1\tstatus:200\t${cost}\tua:agent`
  })

const events = (random, second, rate) =>
  linesOf(
    Array.from({ length: rate / 2 }, (_, i) => {
      const launch = T0 + second * 1000 + Math.floor((i * 2000) / rate)
      return { id: random.below(2 ** 30), executor: String(i % 24), launch, finish: launch + random.below(1000) }
    }),
  )

/** Each with the most bytes a second that the docs allow a partition of 1,000 lines a second. */
const CASES = [
  ['count-paths', queryOf(PRESETS.counts, { interval: 5000 }), requests, 600],
  ['count-paths --stats', queryOf({ ...PRESETS.counts, stats: true }, { interval: 5000 }), requests, 7000],
  ['pvuv', queryOf(PRESETS.visits, { interval: 60_000 }), requests, 17_000],
  ['pvuv --approx', queryOf({ ...PRESETS.visits, approx: true }, { interval: 60_000 }), requests, 17_000],
  ['tasks', queryOf({ command: 'tasks' }, { interval: 1000 }), events, 9000],
]

/** Every partition has an owner of its own, which is the dearest case. Gives bytes and CPU time for each delta. */
async function measure(query, linesAt, rate, partitions, seconds) {
  const random = randomFrom(1)
  const world = await worldOf(query, Array(partitions).fill([]))
  const owners = world.ids.map((id) => new Peer(world).own([id]))
  for (let second = 0; second < seconds; second++) {
    for (const [i, id] of world.ids.entries()) {
      world.partitions.set(
        id,
        world.partitions
          .get(id)
          .map(() => '')
          .concat(linesAt(random, second, rate)),
      )
      owners[i].read(id, rate, 'x'.repeat(22)).publish()
    }
  }
  const times = Array.from({ length: MEASURE ? 5 : 1 }, () => {
    const member = new Peer(world)
    const before = process.cpuUsage()
    while (member.step()) member.progress.advance(0)
    const { user, system } = process.cpuUsage(before)
    expect(member.runState.tally.counted).toBe(rate * partitions * seconds)
    return user + system
  })
  const bytes = world.log.reduce((sum, message) => sum + message.length + FRAMING, 0)
  const deltas = partitions * seconds
  return { bytes: Math.round(bytes / deltas), microseconds: Math.round(Math.min(...times) / deltas) }
}

test.each(CASES)('the state traffic of %s', { timeout: 600_000 }, async (name, query, linesAt, most) => {
  expect((await measure(query, linesAt, 1000, 1, 10)).bytes).toBeLessThan(most)
  for (const rate of MEASURE ? [100, 1000, 10_000, 100_000] : []) {
    const [partitions, seconds] = rate === 100_000 ? [1, 3] : [20_000 / rate, 10]
    console.log(name, rate, await measure(query, linesAt, rate, partitions, seconds))
  }
})

if (MEASURE)
  test('the cost of many partitions', { timeout: 600_000 }, async () => {
    for (const partitions of [1000, 4000]) {
      console.log(partitions, 'partitions', await measure(CASES[0][1], requests, 20, partitions, 2))
    }
  })
