import { readFileSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { metadataOf } from '../../../src/engine/cluster/commit-metadata.ts'
import { partOf } from '../../../src/engine/cluster/state/parts.ts'
import { deletableBefore, isSnapshotDue, outgrowsRetention } from '../../../src/engine/cluster/state/snapshot-policy.ts'
import { T0 } from '../../spark/model.ts'
import { PRESETS, queryOf } from '../../support/engine.ts'
import { dealt, requests, taskEvents } from './logs.ts'
import { aloneOver, Peer, worldOf } from './peers.ts'

const COUNTS = queryOf(PRESETS.counts, { interval: 1000 })
const TASKS = queryOf({ command: 'tasks' }, { interval: 1000 })
const ID = 'logs/0'
const owner = (world, keep?) => new Peer(world, keep).catchUp().own(world.ids)

test('a delta counts once, and only from the position of the group', async () => {
  const world = await worldOf(COUNTS, [requests(100)])
  const [paused, heir] = [owner(world), owner(world)]
  const stale = paused.read(ID, 30).messages()
  const first = heir.read(ID, 50).messages()
  const second = heir.read(ID, 50).messages()
  world.log.push(...second, ...first, ...first, ...stale)
  expect(paused.catchUp().runState.tally.read).toBe(50)
  expect(paused.buffer.follows(paused.replica.partitions)).toBe(false)
  world.log.push(...second, ...second)
  expect(paused.catchUp().result()).toEqual(aloneOver(world))
  expect(heir.buffer.follows(heir.catchUp().replica.partitions)).toBe(true)
})

test('a log that has become shorter does not let an old delta count again', async () => {
  const world = await worldOf(COUNTS, [requests(100)])
  const peer = owner(world).read(ID, 40).publish()
  const old = peer.read(ID, 60).messages()
  world.log.push(...old)
  peer.offsets.set(ID, 40)
  peer.read(ID, 0).publish()
  world.log.push(...old)
  expect([peer.catchUp().runState.tally.read, peer.replica.partitions.get(ID).to.offset]).toEqual([100, 40])
})

test('a header moves with its partition, also through a snapshot', async () => {
  const rows = Array.from({ length: 20 }, (_, i) => `2024-03-03T10:00:${10 + i}Z,/a/${i},200,500`)
  const world = await worldOf(COUNTS, [['time,path,status,size', ...rows]])
  world.first = owner(world).read(ID, 5).publish().save()
  const heir = owner(world).read(ID).publish().catchUp()
  expect(heir.result().lines).toMatchObject({ read: 20, counted: 20 })
})

test('an entry whose parts lie on both sides of a mark counts for nobody', async () => {
  const world = await worldOf(COUNTS, [requests(500)], 100)
  const [part, ...others] = owner(world).read(ID).messages()
  const old = new Peer({ ...world })
  world.log.push(part)
  world.first = new Peer(world).save()
  world.log.push(...others)
  expect([old, new Peer(world)].map((peer) => peer.catchUp().runState.tally.read)).toEqual([0, 0])
})

test('records that were read before their window was forgotten are read again, and are late', async () => {
  const world = await worldOf(COUNTS, dealt(requests(400), 2))
  const slow = new Peer(world).own(['logs/1']).read('logs/1')
  const quick = new Peer(world, 0).own([ID]).read(ID).publish().catchUp()
  expect(quick.print(60_000)).toHaveLength(8)
  quick.publish(quick.store.propose())
  slow.publish().catchUp()
  expect(slow.runState.tally.read).toBe(200)
  slow.own(['logs/1']).read('logs/1').publish().catchUp()
  expect(slow.runState.tally).toMatchObject({ read: 400, late: 150 })
  // It had printed none of the six windows when they were forgotten.
  expect(slow.result()).toEqual(quick.catchUp().result())
})

test.each([
  ['count-paths', COUNTS, requests(200)],
  ['one window', queryOf(PRESETS.visits), requests(200)],
  ['tasks', TASKS, taskEvents(50)],
])('a newcomer prints every window that is held, one revision on: %s', async (_, query, lines) => {
  const world = await worldOf(query, [lines])
  const old = owner(world).read(ID).publish().catchUp()
  const before = old.keep(old.store.rest())
  world.first = old.save()
  const after = [...new Peer(world).catchUp().store.rest()]
  expect(before.length).toBeGreaterThan(0)
  expect(after).toEqual(before.map((report) => ({ ...report, revision: 1 })))
})

test('the origin of tasks is the first launch at the eviction, whenever a member caught up', async () => {
  const [name, ...events] = taskEvents(50)
  const world = await worldOf(TASKS, [events.slice(10), events.slice(4, 10), [name, ...events.slice(0, 4)]])
  const early = owner(world).read(ID).publish().catchUp()
  expect([early.print(60_000), early.store.propose()]).toEqual([[], { kind: 'origin' }])
  early.read('logs/1').publish().publish({ kind: 'origin' }).read('logs/2').publish().publish({ kind: 'origin' })
  const { windows } = early.catchUp().result()
  expect(windows[1].start).toBe(T0 + 2 * 37)
  expect(new Peer(world).catchUp().result().windows).toEqual(windows)
})

test('messages go once a later snapshot is five minutes old', () => {
  const saves = [0, 100, 200].map((at) => ({ at, time: at * 1000 }))
  expect([299, 300, 450].map((seconds) => deletableBefore(saves, seconds * 1000))).toEqual([undefined, 0, 100])
})

test('a snapshot is renewed well within the retention, by time and by size', () => {
  const last = { time: 0, bytes: 1000 }
  const forever = { milliseconds: Infinity, bytes: Infinity }
  const dueAt = (retention, ...times) => times.map((now) => isSnapshotDue(last, 0, retention, now))
  expect(dueAt(forever, 1e12)).toEqual([false])
  expect(dueAt({ ...forever, milliseconds: 4000 }, 999, 1000)).toEqual([false, true])
  expect(dueAt({}, 14 * 60_000, 15 * 60_000)).toEqual([false, true])
  expect([forever, {}].map((retention) => isSnapshotDue(undefined, 0, retention, 0))).toEqual([false, true])
  const small = { ...forever, bytes: 40_000 }
  expect([9999, 10_000].map((unsaved) => isSnapshotDue(last, unsaved, small, 0))).toEqual([false, true])
  expect([15_000, 15_001].map((size) => outgrowsRetention(size, small))).toEqual([false, true])
})

describe('the stored formats', () => {
  const CASES = {
    'count-paths': [queryOf(PRESETS.stats, { interval: 1000 }), requests(200)],
    pvuv: [queryOf(PRESETS.visits, { interval: 1000 }), requests(200)],
    tasks: [TASKS, taskEvents(40)],
  }
  const pathOf = (name) => new URL(`../../fixtures/group-state-v1-${name}.base64`, import.meta.url)

  test.each(Object.keys(CASES))('version 1 of the state topic is read: %s', async (name) => {
    const [query, lines] = CASES[name]
    const world = await worldOf(query, dealt(lines, 2), 1000)
    if (process.env.WRITE_FIXTURES) {
      const starts = world.ids.map((id) => [id, { offset: 0, topicId: 'first', lap: 0 }])
      new Peer(world).publish({ kind: 'founding', id: 'f', terms: { command: name }, starts })
      const peer = owner(world).read(ID).read('logs/1', 20).publish().publish({ kind: 'origin' })
      peer.save()
      peer.read('logs/1').publish()
      writeFileSync(pathOf(name), world.log.map((message) => `${message.toString('base64')}\n`).join(''))
    }
    const stored = readFileSync(pathOf(name), 'utf8').trim().split('\n')
    world.log = stored.map((line) => Buffer.from(line, 'base64'))
    const mark = world.log.findIndex((message) => partOf(message).snapshot) - 1
    for (const first of [0, mark]) {
      const peer = new Peer({ ...world, first }).catchUp()
      expect([peer.result(), peer.replica.init.terms]).toEqual([aloneOver(world), { command: name }])
    }
  })

  test("a newer version, or another writer's message, is refused", () => {
    const message = Buffer.from(readFileSync(pathOf('pvuv'), 'utf8').split('\n')[0], 'base64')
    message[4] = 3
    expect(() => partOf(message)).toThrow('it has format version 3, and this logstream reads up to 2')
    expect(() => partOf(Buffer.from(requests(1)[0]))).toThrow("it is not logstream's")
  })

  test("version 1 of an offset's metadata is read", () => {
    const noteIn = (metadata) => metadataOf({ topic: 'logs', partition: 0, offset: 1, metadata })
    expect(noteIn('{"logstream":1,"state":"f","snapshot":7}')).toMatchObject({ state: 'f', snapshot: 7 })
    expect([noteIn(''), noteIn('{"other":1}')]).toEqual([undefined, undefined])
    expect(() => noteIn('{"logstream":2}')).toThrow('format version 2')
  })
})
