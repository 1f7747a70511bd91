import { expect, test } from 'vitest'
import { newId, split } from '../../../src/engine/cluster/state/parts.ts'
import { PRESETS, queryOf } from '../../support/engine.ts'
import { dealt, requests, taskEvents } from './logs.ts'
import { aloneOver, Peer, randomFrom, worldOf } from './peers.ts'

const SEED = Number(process.env.SEED ?? 20161222)
const MEMBERS = 50
const PARTITIONS = 60
/** After the logs. Steps that are ahead of the clock never make others old enough to forget. */
const NOW = Date.UTC(2025, 0)

/**
 * Members read, publish, print and fall behind at random. Their messages are repeated, delayed and lost; they crash,
 * and go on reading partitions that they have lost; anyone writes evictions and snapshots, and old messages are deleted.
 */
function simulate(world, seed, keep) {
  const random = randomFrom(seed)
  const pick = (items) => items[random.below(items.length)]
  const seen = { passedOver: 0, restored: 0, evictions: 0, split: 0 }
  const delayed = []
  const send = (messages) => {
    if (messages.length > 1) seen.split++
    for (const message of messages) {
      const fate = random()
      if (fate < 0.03) continue
      if (fate > 0.08) world.log.push(message)
      if (fate < 0.14) delayed.push(message)
    }
  }
  const born = () => {
    const peer = Object.assign(new Peer(world, keep), { now: NOW })
    peer.onOutcome = ({ id, restored }) => {
      if (restored) seen.restored++
      if (restored) peer.restored = true
      if (id !== peer.mark) return
      // The snapshot itself arrives whole, with other members' messages before it.
      const at = peer.replica.next - 1
      world.log.push(...split(peer.replica.snapshot(), newId(), true, world.room))
      if (random() < 0.5) world.first = Math.max(world.first, at)
      peer.mark = undefined
    }
    return peer.own([])
  }
  const peers = Array.from({ length: MEMBERS }, born)
  const witness = Object.assign(new Peer({ ...world }, keep), { now: NOW })
  const rebalance = (heeded) => {
    const turn = random.below(MEMBERS)
    for (const [i, peer] of peers.entries()) {
      if (random() < heeded) peer.own(world.ids.filter((_, n) => (n + turn) % MEMBERS === i))
    }
  }
  const work = (peer, lines, deliver) => {
    if (peer.replica.lost || peer.cursor < (peer.sentTo ?? 0)) return
    if (!peer.buffer.follows(peer.replica.partitions)) {
      seen.passedOver++
      peer.own(peer.share)
    }
    for (const id of peer.share) peer.read(id, lines)
    if (peer.buffer.any) deliver(peer.messages())
    peer.sentTo = world.log.length
  }

  rebalance(1)
  for (let step = 0; step < 1000; step++) {
    const place = random.below(MEMBERS)
    const peer = peers[place]
    const chance = random()
    for (let left = random.below(250); left > 0 && peer.step(); left--);
    if (chance < 0.4) work(peer, 1 + random.below(12), send)
    else if (chance < 0.85) peer.print(random.below(3000))
    else if (chance < 0.93 && delayed.length > 0) world.log.push(...delayed.splice(random.below(delayed.length), 1))
    else if (chance < 0.94) rebalance(0.8)
    else if (chance < 0.95) peers[place] = born()
    else if (chance < 0.96) {
      peer.mark = newId()
      send(peer.messages({ kind: 'mark' }, peer.mark))
    } else {
      const eviction = peer.store.propose()
      if (eviction) seen.evictions++
      if (eviction) send(peer.messages(eviction))
    }
    witness.catchUp().print(10)
  }

  // Then the faults end, but for what is still on its way.
  rebalance(1)
  for (let round = 0, length = -1; length < world.log.length; round++) {
    expect(round).toBeLessThan(10)
    length = world.log.length
    for (const peer of peers) work(peer.catchUp(), Number.POSITIVE_INFINITY, (all) => world.log.push(...all))
    world.log.push(...delayed.splice(0))
  }
  pick(peers).catchUp().save()
  return { seen, witness: witness.catchUp().result(), peers: [...peers, born()].map((peer) => peer.catchUp()) }
}

const REQUESTS = requests(3000, 100)
const CASES = {
  'count-paths': [queryOf(PRESETS.counts, { interval: 5000 }), REQUESTS],
  'pvuv, sliding': [queryOf(PRESETS.visits, { interval: 1000, window: 10_000 }), REQUESTS],
  'pvuv, one window': [queryOf(PRESETS['visits by path']), REQUESTS],
  tasks: [queryOf({ command: 'tasks' }, { interval: 1000 }), taskEvents(1500, 200)],
}

test.each(Object.keys(CASES))('50 members with faults of every kind agree on %s', async (name) => {
  const [query, lines] = CASES[name]
  const world = await worldOf(query, dealt(lines, PARTITIONS), 300)
  const { seen, witness, peers } = simulate(world, SEED, 2000)
  expect(Math.min(seen.passedOver, seen.restored, seen.split)).toBeGreaterThan(20)
  const { read, counted, filtered, malformed, late } = witness.lines
  expect([read, counted + filtered + malformed + late]).toEqual([lines.length, lines.length])
  // With so little to keep, windows are forgotten all along, and some records come too late for theirs.
  if (query.windows.interval) expect(Math.min(late, seen.evictions), JSON.stringify(seen)).toBeGreaterThan(0)

  const windows = new Map(witness.windows.map((window) => [window.end, window]))
  for (const peer of peers) {
    const result = peer.result()
    expect([result.total, result.lines]).toEqual([witness.total, witness.lines])
    if (!peer.restored) expect(result.windows).toEqual(witness.windows)
    // One that went on from a snapshot has missed the end of the windows that were forgotten before it.
    const held = result.windows.filter(({ start }) => !peer.store.isForgotten(start))
    expect(held.length).toBeGreaterThan(0)
    expect(held).toEqual(held.map(({ end }) => windows.get(end)))
  }
})

test.each(['count-paths', 'pvuv, one window'])('with room to keep all, they equal one run: %s', async (name) => {
  const [query, lines] = CASES[name]
  const world = await worldOf(query, dealt(lines, PARTITIONS), 300)
  const alone = aloneOver(world)
  for (const peer of simulate(world, SEED + 1, 1 << 30).peers) expect(peer.result()).toEqual(alone)
})
