import { EventEmitter, once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Notices } from '../../base/notices.ts'
import { grouped } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Codec } from '../../sources/compression/blocks.ts'
import { HEADER_SIZE } from '../batches/header.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { KafkaError } from '../errors.ts'
import { noLeader, PartitionHealth } from '../partition-health.ts'
import { partitionId } from '../protocol/by-topic.ts'
import type { NewTopic } from '../protocol/create-topic.ts'
import { backoff } from '../retries.ts'
import type { Batch, Outgoing, ProducerSequence } from './batch.ts'
import { Dispatcher } from './dispatcher.ts'
import { partitionOfKey } from './murmur2.ts'
import { PartitionQueue, type QueueOwner } from './partition-queue.ts'
import { BATCH_FRAMING, type ProduceResult, producerIdRequest } from './requests.ts'
import { Topic } from './topic.ts'

export interface ProducerOptions {
  /** Made as given if it is missing. */
  topic: NewTopic
  codec?: Codec
  notices: Notices
  /** Milliseconds of outage after which it fails. Default: it never does. */
  retryTimeout?: number
  /** Told of each message that is too large, while the others go on. Without it, such a message fails the producer. */
  refused?(error: KafkaError): void
}

type Identity = Omit<ProducerSequence, 'sequence'>

/** Just under a broker's default `max.message.bytes`. */
const LARGEST_BATCH = 1_000_000
const BUFFER_SIZE = 16 * 1024 * 1024
/** Messages for failing partitions wait in memory of their own, so that they do not hold up the others. */
const STALLED_BUFFER_SIZE = 64 * 1024 * 1024
/** Milliseconds for which a batch that is not full waits for more messages. */
const LINGER = 5
/** Milliseconds between checks for added partitions. */
const METADATA_AGE = 60_000
/** The same while a partition has no leader. */
const LEADERLESS_METADATA_AGE = 2000

/**
 * An idempotent producer for one topic. A message counts as acknowledged once all replicas in sync have it. After a
 * failure the producer is of no more use.
 */
export class Producer {
  sent = 0
  acknowledged = 0
  private readonly owner: QueueOwner
  private readonly queues: PartitionQueue[] = []
  private readonly progress = new EventEmitter().setMaxListeners(0)
  private readonly ending = new AbortController()
  private readonly dispatcher: Dispatcher
  private readonly health: PartitionHealth
  /** The partitions whose last attempt failed. */
  private readonly failing = new Set<number>()
  private answeredAt = 0
  private refresher?: NodeJS.Timeout
  private lingering?: NodeJS.Timeout
  /** Messages with no key fill one partition's batch, then the next one's. */
  private sticky: number

  private constructor(
    private readonly client: KafkaClient,
    readonly topic: Topic,
    private readonly identity: Identity,
    private readonly options: ProducerOptions,
  ) {
    const { notices, retryTimeout = Number.POSITIVE_INFINITY } = options
    this.dispatcher = new Dispatcher(client, topic.name, () => this.progress.emit('change'))
    this.health = new PartitionHealth(
      notices,
      retryTimeout,
      'messages for that partition wait, and the others are sent',
    )
    this.sticky = Math.floor(Math.random() * this.partitions)
    this.nextSticky()
    this.watchLeaders()
    this.owner = {
      codec: options.codec,
      batchLimit: Math.min(LARGEST_BATCH, topic.limit ?? LARGEST_BATCH, this.dispatcher.room - BATCH_FRAMING),
      send: async (partition, bytes) => {
        const leader = topic.leaders[partition]
        if (leader < 0) throw noLeader({ topic: topic.name, partition })
        return this.dispatcher.send(leader, { partition, bytes })
      },
      retrying: (partition, attempt) => this.retrying(partition, attempt),
      errorOf: (result) => this.errorOf(result),
      settled: (batch, acknowledged) => this.settled(batch, acknowledged),
      lostMessages: (partition) =>
        options.notices.warn(
          `partition ${partition} of topic "${topic.name}" has lost messages that it had acknowledged; ` +
            'look for an unclean leader election, or a crash of its only replica',
        ),
      failed: (error) => this.end(error),
    }
  }

  static async open(client: KafkaClient, options: ProducerOptions): Promise<Producer> {
    const topic = new Topic(client, options.topic.name, options.notices)
    await client.retrying(() => topic.open(options.topic), options.retryTimeout)
    const identity = await client.retrying(async () => {
      const { error, ...given } = await client.requestAny(producerIdRequest)
      if (error === 0) return given
      const needs = 'Write on the topic (before Kafka 2.8, also IdempotentWrite on the cluster)'
      throw brokerError(error, `write to topic "${topic.name}"`, needs)
    }, options.retryTimeout)
    return new Producer(client, topic, identity, options)
  }

  get partitions(): number {
    return this.topic.leaders.length
  }

  /** Aborts when the producer fails or is closed, with the reason. */
  get signal(): AbortSignal {
    return this.ending.signal
  }

  /**
   * Takes the message at once, however many wait, and returns its partition. Await `room` every few hundred kilobytes.
   * `steer` may overrule the turn of the partitions, for a message that names none and has no key.
   */
  send(message: Outgoing, steer?: (inTurn: number) => number): number {
    const chosen = message.partition ?? (message.key && partitionOfKey(message.key, this.partitions))
    for (;;) {
      const partition = chosen ?? steer?.(this.sticky) ?? this.sticky
      if (this.queue(partition).add(message)) {
        this.sent++
        this.lingering ??= setTimeout(() => this.sendSoon(), LINGER)
        return partition
      }
      if (chosen === undefined && partition === this.sticky) this.nextSticky()
    }
  }

  /** Milliseconds for which Kafka has acknowledged nothing, not counting a pause that its quota asked for. */
  get silence(): number {
    return performance.now() - Math.max(this.answeredAt, this.dispatcher.throttledUntil)
  }

  /** Whether a quota has slowed it in the last `period` milliseconds. */
  throttledWithin(period: number): boolean {
    return this.dispatcher.throttledUntil > performance.now() - period
  }

  /** Resolves when few enough messages wait, or on `stop`. */
  async room(stop?: AbortSignal): Promise<void> {
    const hasRoom = (): boolean => {
      const stalled = [...this.failing].reduce((sum, partition) => sum + this.queues[partition].bytes, 0)
      const all = this.queues.reduce((sum, queue) => sum + queue.bytes, 0)
      // With every partition failing there are no others to make way for.
      if (this.failing.size === this.partitions) return all < BUFFER_SIZE
      return all - stalled < BUFFER_SIZE && stalled < STALLED_BUFFER_SIZE
    }
    const wake = (): void => void this.progress.emit('change')
    stop?.addEventListener('abort', wake)
    await this.until(() => stop?.aborted || hasRoom()).finally(() => stop?.removeEventListener('abort', wake))
  }

  /** The line numbers of the messages that are neither acknowledged nor refused, by input id, in no order. */
  pendingLines(): Map<string, number[]> {
    const lists = new Map<string, number[]>()
    for (const batch of this.queues.flatMap((queue) => queue.batches)) batch.listLines(lists)
    return lists
  }

  /** Sends nothing more, and waits for the answers to what is on its way. Resolves to false if a partition is failing. */
  async drain(): Promise<boolean> {
    this.dispatcher.stop()
    await this.until(() => this.dispatcher.inFlight === 0)
    return this.failing.size === 0
  }

  /** Resolves when every message sent before the call is acknowledged or refused. Sending may go on meanwhile. */
  flush(): Promise<void> {
    const marks = this.queues.map((queue) => queue.added)
    this.sendSoon()
    return this.until(() => marks.every((mark, partition) => this.queues[partition].settled >= mark))
  }

  /** Gives up what is not yet acknowledged: `flush` first. The client stays open. */
  close(): void {
    this.end(new KafkaError(`stopped before topic "${this.topic.name}" had acknowledged everything`, 'fatal'))
  }

  private queue(partition: number): PartitionQueue {
    if (!this.queues[partition]) {
      if (!(partition in this.topic.leaders)) {
        throw new KafkaError(`topic "${this.topic.name}" has no partition ${partition}`, 'fatal')
      }
      this.queues[partition] = new PartitionQueue(partition, this.identity, this.owner)
    }
    return this.queues[partition]
  }

  /** Moves to the next partition that is working or, failing that, to the next that has a leader. */
  private nextSticky(): void {
    let led: number | undefined
    for (let step = 1; step <= this.partitions; step++) {
      const partition = (this.sticky + step) % this.partitions
      if (this.topic.leaders[partition] < 0) continue
      led ??= partition
      if (this.failing.has(partition)) continue
      this.sticky = partition
      return
    }
    this.sticky = led ?? (this.sticky + 1) % this.partitions
  }

  /** Keeps the metadata fresh, and reports the partitions that have no leader although no message waits for them. */
  private watchLeaders(): void {
    const { name, leaders, created } = this.topic
    for (const [partition, leader] of leaders.entries()) {
      const place = { topic: name, partition }
      if (this.failing.has(partition)) continue
      if (leader >= 0) this.health.recovered(partitionId(place))
      else if (!created || this.refresher) this.health.warn(partitionId(place), noLeader(place))
    }
    const again = async (): Promise<void> => {
      // A failure here costs nothing: one that matters also fails a batch.
      await this.topic.refresh().catch(() => {})
      if (!this.signal.aborted) this.watchLeaders()
    }
    this.refresher = setTimeout(again, leaders.includes(-1) ? LEADERLESS_METADATA_AGE : METADATA_AGE).unref()
  }

  /** The client reports an outage of a broker. A fault that only this partition has is reported by its name. */
  private async retrying(partition: number, attempt: () => Promise<void>): Promise<void> {
    const id = partitionId({ topic: this.topic.name, partition })
    let failures = 0
    const succeeds = async (): Promise<boolean> => {
      this.signal.throwIfAborted()
      if (failures > 0) await this.topic.refresh()
      try {
        await attempt()
        return true
      } catch (error) {
        if (!(error instanceof KafkaError) || error.kind === 'fatal') throw error
        this.failing.add(partition)
        if (this.sticky === partition) this.nextSticky()
        this.progress.emit('change')
        if (failures++ > 0) this.health.failed(id, error)
        if (error.kind === 'unreachable') throw error
        return false
      }
    }
    while (!(await this.client.retrying(succeeds, this.options.retryTimeout))) {
      await sleep(backoff(failures - 1), undefined, { signal: this.signal })
    }
    if (!this.failing.delete(partition)) return
    this.health.recovered(id)
    this.progress.emit('change')
  }

  private sendSoon(): void {
    clearTimeout(this.lingering)
    if (this.lingering) this.nextSticky()
    this.lingering = undefined
    if (!this.signal.aborted) this.queues.forEach((queue) => void queue.sendSoon())
  }

  private async until(done: () => boolean): Promise<void> {
    while (!this.signal.aborted && !done()) await once(this.progress, 'change')
    this.signal.throwIfAborted()
  }

  private settled(batch: Batch, acknowledged: boolean): void {
    this.answeredAt = performance.now()
    if (acknowledged) this.acknowledged += batch.count
    else {
      const error = this.tooLarge([...batch.messages()][0], batch.size)
      if (!this.options.refused) throw error
      this.options.refused(error)
    }
    this.progress.emit('change')
  }

  private tooLarge({ input, line = 0, value }: Outgoing, size: number): KafkaError {
    const { name, limit } = this.topic
    const subject = `${input ? `${input.name}:${line}: ` : ''}a message of ${grouped(value.length)} bytes is too large`
    const room = this.dispatcher.room - BATCH_FRAMING
    const remedy =
      HEADER_SIZE + size > room && room < (limit ?? Number.POSITIVE_INFINITY)
        ? `for a request of ${grouped(this.client.settings.maxRequestBytes ?? 0)}; raise max.request.size or message.max.bytes`
        : `for topic "${name}"; raise its max.message.bytes${limit ? ` from ${grouped(limit)}` : ''}`
    return new KafkaError(`${subject} ${remedy}`, 'fatal')
  }

  private errorOf({ error, message }: ProduceResult): KafkaError {
    const failure = this.topic.failure(error)
    if (!message || failure.kind !== 'fatal' || failure.message.startsWith('no permission')) return failure
    return new KafkaError(`topic "${this.topic.name}" refused a message: ${excerpt(message, 200)}`, 'fatal', error)
  }

  private end(reason: unknown): void {
    this.dispatcher.stop()
    clearTimeout(this.refresher)
    clearTimeout(this.lingering)
    this.ending.abort(reason)
    this.progress.emit('change')
  }
}
