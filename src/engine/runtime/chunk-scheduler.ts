import { availableParallelism } from 'node:os'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { type Context, sameContext } from '../../formats/context.ts'
import { aheadOf } from '../../formats/framing/seam.ts'
import type { Chunk, Feed, Input, Payload, Position, Source } from '../../sources/source.ts'
import type { Assignment, Delta } from '../read/delta.ts'
import type { Job } from '../read/job.ts'
import type { DeltaSource, InputUpdate } from './delta-source.ts'
import { EntrySeams } from './entry-seams.ts'
import type { Executor, WorkerSetup } from './executor.ts'
import { Pool, QUEUED_PER_WORKER } from './pool.ts'
import { WORTH_THREADS } from './threads.ts'

/** What the chunks that have been counted mean for the next one. */
export interface ReadProgress {
  positions(): ReadonlyMap<string, Position>
  contextOf(input: Input): Context
  isForgotten(start: number): boolean
  forget(id: string): void
  readonly takesPacked?: boolean
}

export interface SchedulerOptions extends WorkerSetup {
  /** Chosen from the cores and the input when absent. */
  threads?: number
  /** Stop after this many records. */
  count?: number
  /** A later run will go on, so a split line at the end of an input waits for it. */
  resumable: boolean
}

interface QueuedChunk<S> {
  chunk: Chunk
  state: 'new' | 'away' | 'done'
  /** The context that the delta was read under. */
  assumed?: Context
  /** A worker's delta stays as bytes until its turn, since thousands of small panes take far more room as objects. */
  delta?: () => Delta<S>
  byWorker?: boolean
}

/** Past this, the one thread that merges cannot keep more of them busy. */
const MOST_THREADS = 8
/** Kafka chunks this small cost the connections' thread less to read than to hand over. */
const SMALL_CHUNK = 64 * 1024

const sizeOf = (payload: Payload | undefined): number =>
  payload?.kind === 'range' ? payload.end - payload.start : (payload?.bytes.length ?? 0)

/**
 * Reads a source's chunks on many threads and gives their deltas in order. A thread assumes that the chunks before its
 * own changed nothing that it depends on; when they did (a new header, a split line, a forgotten window, a turn to
 * live), its chunk is read again. So the result is always that of one thread reading every line in turn.
 */
export class ChunkScheduler<S> implements DeltaSource<S>, Feed {
  readonly endless: boolean
  backlog: DeltaSource<S>['backlog']
  fromWorkers = 0
  private readonly queue: (QueuedChunk<S> | { forget: string })[] = []
  private readonly stopping = new AbortController()
  private readonly reading: Promise<void>
  private readonly workers: number
  private readonly seams: EntrySeams<S>
  private pool: Pool<S> | undefined
  private ended: { error?: unknown } | undefined
  private pushed = 0
  private counted = 0
  private finished = false
  private woken = false
  private changed: (() => void) | undefined
  private pushers: (() => void)[] = []

  constructor(
    source: Source,
    private readonly job: Job<S>,
    private readonly execute: Executor<S>,
    private readonly progress: ReadProgress,
    private readonly options: SchedulerOptions,
  ) {
    const threads = options.threads ?? Math.min(availableParallelism(), MOST_THREADS)
    // For Kafka the main thread keeps to the connections, so every core gets a worker.
    this.workers = options.count ? 0 : options.kafka && !options.threads ? threads : threads - 1
    this.endless = source.endless
    this.seams = new EntrySeams(execute)
    this.reading = source
      .read(this, progress.positions(), this.stopping.signal)
      .then(
        () => ({}),
        (error: unknown) => ({ error }),
      )
      .then((ended) => {
        this.ended = ended
        this.changed?.()
      })
  }

  async push(chunk: Chunk): Promise<void> {
    if (this.finished) return chunk.release?.()
    const size = sizeOf(chunk.payload)
    this.queue.push({ chunk, state: chunk.payload ? 'new' : 'done' })
    this.pushed += size
    if (
      size > 0 &&
      (this.options.threads || (this.options.kafka ? size > SMALL_CHUNK : this.pushed > WORTH_THREADS / 4))
    )
      this.startWorkers()
    this.changed?.()
    while (this.isFull()) await new Promise<void>((resolve) => this.pushers.push(resolve))
  }

  expect(amount: number, unit: 'bytes' | 'messages'): void {
    this.backlog = { amount, unit }
    if (amount > (unit === 'bytes' ? WORTH_THREADS : WORTH_THREADS / 256)) this.startWorkers()
  }

  forget(id: string): void {
    this.queue.push({ forget: id })
  }

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    const contextOf = (input: Input): Context => this.progress.contextOf(input)
    while (!this.finished) {
      if (this.stopping.signal.aborted) this.dropUnreadRanges()
      const [head] = this.queue
      const own = this.dispatch()
      if (head && ('forget' in head || head.state === 'done')) {
        this.queue.shift()
        if (!('forget' in head)) return this.arrive(head)
        this.progress.forget(head.forget)
      } else if (own) {
        this.read(own)
        // Signals, sockets and the workers' answers all wait for the event loop.
        await nextTurn()
      } else if (!head && this.ended) {
        if ('error' in this.ended) throw this.ended.error
        // A run that is stopped has not seen how an entry goes on, which matters only if another run will.
        if (this.stopping.signal.aborted && this.options.resumable) break
        return this.seams.releaseLast(contextOf, this.options.resumable) ?? 'done'
      } else if (this.woken) {
        const released = head ? undefined : this.seams.release(contextOf)
        if (released) return released
        this.woken = false
        return 'idle'
      } else await new Promise<void>((resolve) => (this.changed = resolve))
    }
    return 'done'
  }

  wake(): void {
    this.woken = true
    this.changed?.()
  }

  stop(): void {
    this.stopping.abort()
  }

  async close(): Promise<void> {
    this.finished = true
    this.stop()
    this.pool?.close()
    for (const place of this.queue.splice(0)) if ('chunk' in place) place.chunk.release?.()
    this.admit()
    await this.reading
  }

  /** A range has not been read from its file yet, so a run that is stopping loses nothing by leaving it there. */
  private dropUnreadRanges(): void {
    for (const [i, place] of [...this.queue.entries()].reverse()) {
      if (!('chunk' in place) || place.state !== 'new' || place.chunk.payload?.kind !== 'range') continue
      this.queue.splice(i, 1)
      place.chunk.release?.()
    }
    this.admit()
  }

  private startWorkers(): void {
    const { query, policy, kafka, threads } = this.options
    if (this.pool || this.workers === 0) return
    const eager = threads !== undefined || kafka
    this.pool = new Pool(this.workers, { query, policy, kafka }, this.job.aggregate, eager, () => this.changed?.())
  }

  /** Gives the workers what they have room for, and returns a chunk for this thread if one is left. */
  private dispatch(): QueuedChunk<S> | undefined {
    const { pool } = this
    for (const place of this.queue) {
      if (!('chunk' in place) || place.state !== 'new') continue
      const size = sizeOf(place.chunk.payload)
      if (!pool?.size || size === 0 || (this.options.kafka && !this.options.threads && size <= SMALL_CHUNK))
        return place
      const assignment = this.assignmentFor(place)
      const taken = pool.offer(assignment, (delta) => Object.assign(place, { state: 'done', delta, byWorker: true }))
      if (taken) place.state = 'away'
      // Kafka's connections and heartbeats live on this thread, so it stays free for them.
      else return this.options.kafka ? undefined : place
    }
    return undefined
  }

  private assignmentFor(place: QueuedChunk<S>): Assignment {
    const { input, payload, flow } = place.chunk
    const { count, resumable } = this.options
    const context = this.progress.contextOf(input)
    const ahead = this.seams.inUse && count === undefined && this.queue.indexOf(place) > 0
    place.assumed = ahead ? aheadOf(context) : context
    const limit = count === undefined ? undefined : count - this.counted
    const last = flow === 'ended' && (input.end ? input.end === 'final' : !resumable || this.endless)
    return { input, payload, context: place.assumed, limit, last, pack: this.progress.takesPacked }
  }

  private read(place: QueuedChunk<S>, late?: Set<number>): Delta<S> {
    const delta = this.execute({ ...this.assignmentFor(place), late })
    place.delta = () => delta
    place.byWorker = false
    place.state = 'done'
    return delta
  }

  private arrive(place: QueuedChunk<S>): InputUpdate<S> {
    const { chunk } = place
    const context = this.progress.contextOf(chunk.input)
    const { assumed = context } = place
    let delta = place.delta?.()
    if (delta && assumed.leading) delta = this.seams.join(chunk.input, assumed, context, delta)
    const stale = !delta || !(assumed.leading || sameContext(assumed, context))
    const unread = chunk.payload ? stale : chunk.flow === 'ended' && context.held
    if (unread) delta = this.read(place)
    if (delta?.packed && !this.progress.takesPacked) delta = this.read(place)
    const late = delta?.panes.map(({ start }) => start).filter((start) => this.progress.isForgotten(start))
    if (late?.length) delta = this.read(place, new Set(late))
    chunk.release?.()
    this.seams.note(chunk, delta?.context ?? context)
    if (place.byWorker) this.fromWorkers += delta?.lines ?? 0
    this.counted += delta?.tally.counted ?? 0
    if (delta?.halted !== undefined) this.finished = true
    this.admit()
    return { ...chunk, delta, bytes: sizeOf(chunk.payload) }
  }

  private isFull(): boolean {
    return this.queue.length >= (this.pool ? (this.workers + 1) * QUEUED_PER_WORKER : 2)
  }

  private admit(): void {
    for (const resolve of this.pushers.splice(0)) resolve()
  }
}
