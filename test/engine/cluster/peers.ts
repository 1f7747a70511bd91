// Members without Kafka: the real replica, delta buffer, stores and message format, over a state topic that is an array.

import { deltaOf } from '../../../src/engine/cluster/counting/source.ts'
import { DeltaBuffer } from '../../../src/engine/cluster/state/delta-buffer.ts'
import { encodeEntry } from '../../../src/engine/cluster/state/entries.ts'
import { newId, split } from '../../../src/engine/cluster/state/parts.ts'
import { Replica } from '../../../src/engine/cluster/state/replica.ts'
import { MemberStore } from '../../../src/engine/cluster/stores/member-store.ts'
import { executorFor } from '../../../src/engine/runtime/executor.ts'
import { jobFor } from '../../../src/engine/runtime/job-for.ts'
import { RunState } from '../../../src/engine/runtime/run-state.ts'
import { WatermarkTracker } from '../../../src/engine/window/watermark.ts'
import { inputOf } from '../../../src/kafka/inputs.ts'
import { recordingNotices } from '../../support/engine.ts'

export function randomFrom(seed) {
  const random = () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return seed / 2 ** 32
  }
  return Object.assign(random, { below: (limit) => Math.floor(random() * limit) })
}

export class Peer {
  /** Each window's last revision, by its end. */
  printed = new Map()
  buffer
  cursor = 0
  now = 0

  constructor(
    public world,
    keep = 64 << 20,
  ) {
    const { query, job } = world
    this.store = new MemberStore(query, job, { keep, notices: recordingNotices() })
    this.store.current = true
    this.store.goLive(true)
    this.runState = new RunState(this.store)
    this.replica = new Replica(job.aggregate, this.store, this.runState, () => {})
    this.progress = new WatermarkTracker(query.windows.interval ?? 0, 0, false)
  }

  /** Takes the next message, as the counting source does. No partition holds windows open, which is the hard case. */
  step() {
    const { log, first } = this.world
    this.cursor = Math.max(this.cursor, first)
    if (this.cursor >= log.length) return false
    const outcome = this.replica.take(this.cursor, log[this.cursor])
    this.cursor = this.replica.next
    for (const move of outcome?.deltas ?? []) {
      this.runState.add({ input: inputOf(move.id), delta: deltaOf(move) }, this.now)
      this.progress.note(move.id, 'caught-up', move.times, this.now)
    }
    if (outcome) this.onOutcome?.(outcome)
    return true
  }

  catchUp() {
    while (this.step());
    return this
  }

  print(after = 1000) {
    this.now += after
    this.progress.advance(this.now)
    return this.keep(this.store.due(this.progress))
  }

  keep(reports) {
    const all = [...reports]
    for (const { end, start, result } of all) this.printed.set(end, { start, end, result })
    return all
  }

  /** Prints the rest. */
  result() {
    this.keep(this.store.rest())
    const windows = [...this.printed.values()].sort((a, b) => a.end - b.end)
    return { windows, total: this.store.total(), lines: this.runState.tally }
  }

  own(share) {
    const { job, query } = this.world
    const gridless = query.windows.interval === null && query.preset.command !== 'tasks'
    this.share = share
    this.buffer = new DeltaBuffer(share, this.replica.partitions, job.aggregate, this.store, gridless)
    this.offsets = new Map(share.map((id) => [id, this.buffer.positions().get(id)?.offset ?? 0]))
    return this
  }

  /** Reads some lines of a partition, as the scheduler does. */
  read(id, count = Number.POSITIVE_INFINITY, topicId = 'first') {
    const all = this.world.partitions.get(id)
    const from = this.offsets.get(id)
    const lines = all.slice(from, from + count)
    const input = inputOf(id)
    const payload = { kind: 'lines', bytes: Buffer.from(lines.map((line) => `${line}\n`).join('')) }
    const assignment = { input, payload, context: this.buffer.contextOf(input) }
    let delta = lines.length > 0 ? this.world.execute(assignment) : undefined
    const late = delta?.panes.map(({ start }) => start).filter((start) => this.buffer.isForgotten(start))
    if (late?.length) delta = this.world.execute({ ...assignment, late: new Set(late) })
    const offset = from + lines.length
    this.offsets.set(id, offset)
    this.buffer.add({ input, position: { offset, topicId }, delta, lag: all.length - offset })
    return this
  }

  messages(entry = { kind: 'moves', moves: this.buffer.take() }, id = newId()) {
    return split(encodeEntry(entry, this.world.job.aggregate), id, false, this.world.room)
  }

  publish(entry?) {
    this.world.log.push(...this.messages(entry))
    return this
  }

  /** Gives the offset of the snapshot's mark. */
  save() {
    const { log, room } = this.world
    this.publish({ kind: 'mark' }).catchUp()
    const at = log.length - 1
    log.push(...split(this.replica.snapshot(), newId(), true, room))
    this.publish({ kind: 'saved', at, time: 0, bytes: 0 })
    return at
  }
}

/** `partitions` are lists of lines. Messages before `first` have been deleted. */
export async function worldOf(query, partitions, room = 1 << 20) {
  const job = await jobFor(query)
  const execute = await executorFor(job, { query, policy: { keepAll: false, strict: false }, kafka: false })
  const byId = new Map(partitions.map((lines, i) => [`logs/${i}`, lines]))
  return { query, job, execute, room, partitions: byId, ids: [...byId.keys()], log: [], first: 0 }
}

/** What the ordinary store makes of the same lines. */
export function aloneOver({ job, execute, partitions }) {
  const store = job.store({ keep: 1 << 30, memory: 1 << 30, files: {}, notices: recordingNotices() })
  const runState = new RunState(store)
  for (const [id, lines] of partitions) {
    const payload = { kind: 'lines', bytes: Buffer.from(lines.map((line) => `${line}\n`).join('')) }
    runState.add({ input: inputOf(id), delta: execute({ input: inputOf(id), payload, context: {} }) }, 0)
  }
  const windows = [...store.rest()].map(({ start, end, result }) => ({ start, end, result }))
  return { windows, total: store.total(), lines: runState.tally }
}
