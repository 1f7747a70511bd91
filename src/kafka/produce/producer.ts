import { EventEmitter, once } from 'node:events'
import type { Notices } from '../../base/notices.ts'
import { grouped } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Codec } from '../../sources/compression/blocks.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { KafkaError } from '../errors.ts'
import type { NewTopic } from '../protocol/create-topic.ts'
import type { Batch, Outgoing, ProducerSequence } from './batch.ts'
import { Dispatcher } from './dispatcher.ts'
import { partitionOfKey } from './murmur2.ts'
import { PartitionQueue, type QueueOwner } from './partition-queue.ts'
import { type ProduceResult, producerIdRequest } from './requests.ts'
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
/** Milliseconds for which a batch that is not full waits for more messages. */
const LINGER = 5
/** Milliseconds between checks for added partitions. */
const METADATA_AGE = 60_000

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
  private readonly refresher: NodeJS.Timeout
  private lingering?: NodeJS.Timeout
  /** Messages with no key fill one partition's batch, then the next one's. */
  private sticky: number

  private constructor(
    client: KafkaClient,
    readonly topic: Topic,
    private readonly identity: Identity,
    private readonly options: ProducerOptions,
  ) {
    const dispatcher = new Dispatcher(client, topic.name)
    this.sticky = Math.floor(Math.random() * this.partitions)
    // A failure here costs nothing: one that matters also fails a batch.
    this.refresher = setInterval(() => topic.refresh().catch(() => {}), METADATA_AGE).unref()
    this.owner = {
      codec: options.codec,
      batchLimit: Math.min(LARGEST_BATCH, topic.limit ?? LARGEST_BATCH),
      send: (partition, bytes) => dispatcher.send(topic.leaders[partition], { partition, bytes }),
      retrying: (attempt) =>
        client.retrying(async (tries) => {
          this.signal.throwIfAborted()
          if (tries > 0) await topic.refresh()
          return attempt()
        }, options.retryTimeout),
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

  /** Takes the message at once, however many wait. Await `room` every few hundred kilobytes. */
  send(message: Outgoing): void {
    const chosen = message.partition ?? (message.key && partitionOfKey(message.key, this.partitions))
    while (!this.queue(chosen ?? this.sticky).add(message)) if (chosen === undefined) this.nextSticky()
    this.sent++
    this.lingering ??= setTimeout(() => this.sendSoon(), LINGER)
  }

  /** Resolves when few enough messages wait. */
  room(): Promise<void> {
    return this.until(() => this.queues.reduce((sum, queue) => sum + queue.bytes, 0) < BUFFER_SIZE)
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

  /** To the next partition that has a leader, if any has. */
  private nextSticky(): void {
    for (let left = this.partitions; left > 0; left--) {
      this.sticky = (this.sticky + 1) % this.partitions
      if (this.topic.leaders[this.sticky] >= 0) return
    }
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
    if (acknowledged) this.acknowledged += batch.count
    else {
      const error = this.tooLarge([...batch.messages()][0])
      if (!this.options.refused) throw error
      this.options.refused(error)
    }
    this.progress.emit('change')
  }

  private tooLarge({ input, line = 0, value }: Outgoing): KafkaError {
    const { name, limit } = this.topic
    return new KafkaError(
      `${input ? `${input}:${line}: ` : ''}a message of ${grouped(value.length)} bytes is too large for topic ` +
        `"${name}"; raise its max.message.bytes${limit ? ` from ${grouped(limit)}` : ''}`,
      'fatal',
    )
  }

  private errorOf({ error, message }: ProduceResult): KafkaError {
    const failure = this.topic.failure(error)
    if (!message || failure.kind !== 'fatal' || failure.message.startsWith('no permission')) return failure
    return new KafkaError(`topic "${this.topic.name}" refused a message: ${excerpt(message, 200)}`, 'fatal', error)
  }

  private end(reason: unknown): void {
    clearInterval(this.refresher)
    clearTimeout(this.lingering)
    this.ending.abort(reason)
    this.progress.emit('change')
  }
}
