import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { openBatches } from '../batches/records.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { CODES, KafkaError } from '../errors.ts'
import { Fetcher, type FetchResult } from '../fetcher.ts'
import { offsetsAt } from '../offsets.ts'
import { Batch } from '../produce/batch.ts'
import { produceRequest, topicSettingRequest } from '../produce/requests.ts'
import { Topic } from '../produce/topic.ts'
import { deleteRecordsRequest } from './offset-requests.ts'

export interface StateMessage {
  offset: number
  value: Buffer
}

/** Members delete what a snapshot has made needless. Retention would delete the snapshot too. */
const KEEPING = { 'cleanup.policy': 'delete', 'retention.ms': '-1', 'retention.bytes': '-1' }
/** The disk is freed a segment at a time. */
const SEGMENT = 64 << 20
const LARGEST_MESSAGE = 512 << 10
const BATCH_OVERHEAD = 128
const MOST_INFLATED = 16 << 20
/** A message that is sent twice does no harm here, so none needs a producer's id. */
const UNSTAMPED = { producerId: -1, epoch: -1, sequence: -1 }

/** Partition 0 of a group's state topic: one log that every member appends to and reads. */
export class StateTopic {
  private readonly topic: Topic
  private mayDelete = true

  constructor(
    private readonly client: KafkaClient,
    readonly name: string,
    private readonly retryTimeout: number,
    private readonly notices: Notices,
  ) {
    this.topic = new Topic(client, name, notices)
  }

  /** The most bytes that `append` takes. */
  get room(): number {
    return Math.min(LARGEST_MESSAGE, (this.topic.limit ?? Number.POSITIVE_INFINITY) - BATCH_OVERHEAD)
  }

  async exists(): Promise<boolean> {
    const { topics } = await this.client.retrying(() => this.client.metadata([this.name]), this.retryTimeout)
    return topics[0].error !== CODES.unknownTopic
  }

  /** Makes it if it is missing. */
  async open(): Promise<void> {
    const wanted = { name: this.name, partitions: 1, config: { ...KEEPING, 'segment.bytes': String(SEGMENT) } }
    try {
      await this.client.retrying(() => this.topic.open(wanted), this.retryTimeout)
    } catch (error) {
      if (!(error instanceof KafkaError) || error.code === undefined) throw error
      const denied = error.code === CODES.topicDenied || error.code === CODES.clusterDenied
      const configs = Object.entries(KEEPING).map(([key, value]) => `--config ${key}=${value}`)
      throw new RunError(
        `${denied ? `no permission to create or use the state topic "${this.name}"` : error.message}; an administrator must create it, and allow Read, Write, Delete and DescribeConfigs on it:\n  kafka-topics.sh --create --topic ${this.name} --partitions 1 ${configs.join(' ')}`,
      )
    }
  }

  /** Says which of its settings could lose the state, if any could and the broker tells. */
  async retentionProblem(): Promise<string | undefined> {
    const wrong: [string, string, string][] = []
    for (const [key, needed] of Object.entries(KEEPING)) {
      const found = await this.client.requestAny(topicSettingRequest(this.name, key)).catch(() => undefined)
      if (found !== undefined && found !== needed) wrong.push([key, found, needed])
    }
    if (wrong.length === 0) return undefined
    const has = wrong.map(([key, found]) => `${key}=${found}`).join(' and ')
    const needs = wrong.map(([key, , needed]) => `${key}=${needed}`).join(',')
    return `the state topic "${this.name}" has ${has}, so Kafka could delete the group's only snapshot; change that:\n  kafka-configs.sh --alter --topic ${this.name} --add-config ${needs}`
  }

  offsetAt(mark: 'start' | 'end'): Promise<number> {
    return this.attempt(async (leader) => (await offsetsAt(this.client, [{ ...this.place, leader }], mark))[0])
  }

  /** Gives the message's offset, once all replicas have it. */
  async append(value: Buffer): Promise<number> {
    const batch = new Batch(value.length + BATCH_OVERHEAD)
    batch.add({ value }, Number.POSITIVE_INFINITY)
    const bytes = await batch.seal(undefined).encode(UNSTAMPED)
    const request = produceRequest(this.name, [{ partition: 0, bytes }], this.client.settings.requestTimeout)
    return this.attempt(async (leader) => {
      const result = (await this.client.request(leader, request)).get(0)
      if (result?.error !== 0) throw this.topic.failure(result?.error ?? CODES.serverError)
      batch.release()
      return result.offset
    })
  }

  /** A group works without the right to do this, but its topic then grows. */
  async deleteBefore(offset: number): Promise<void> {
    if (!this.mayDelete) return
    try {
      await this.attempt(async (leader) => {
        const { error } = await this.client.request(leader, deleteRecordsRequest(this.place, offset))
        if (error !== 0) throw brokerError(error, `delete old records of "${this.name}"`, 'Delete on the topic')
      })
    } catch (error) {
      if (!(error instanceof KafkaError)) throw error
      this.mayDelete = false
      this.notices.warn(`${error.message}; until then the topic keeps growing`)
    }
  }

  /** Hands messages to `take`, from wherever `seek` says. `last` is true when no more are known to be there. */
  reader(take: (messages: StateMessage[], last: boolean) => Promise<void>): {
    seek(offset: number): void
    done: Promise<void>
  } {
    const fetcher = new Fetcher(
      this.client,
      (result) => take(this.messagesOf(result), result.lag === 0),
      this.retryTimeout,
    )
    return { seek: (offset) => fetcher.assign({ ...this.place, offset }), done: fetcher.done }
  }

  private get place(): { topic: string; partition: number } {
    return { topic: this.name, partition: 0 }
  }

  private messagesOf({ kind, payload, release }: FetchResult): StateMessage[] {
    if (kind === 'gone' || kind === 'rewound') {
      const fate = kind === 'gone' ? 'was deleted' : 'lost its newest messages'
      throw new RunError(`the state topic "${this.name}" ${fate} while the group ran; start this member again`)
    }
    const messages: StateMessage[] = []
    if (!payload) return messages
    for (const records of openBatches(payload.bytes, MOST_INFLATED)) {
      while (records.next()) {
        const { bytes, baseOffset, offsetDelta, valueStart, valueSize } = records
        const offset = baseOffset + offsetDelta
        const value = Buffer.from(bytes.subarray(valueStart, valueStart + Math.max(0, valueSize)))
        if (offset >= payload.from && offset < payload.to) messages.push({ offset, value })
      }
    }
    release?.()
    return messages
  }

  private attempt<Result>(attempt: (leader: number) => Promise<Result>): Promise<Result> {
    return this.client.retrying(async (tries) => {
      if (tries > 0) await this.topic.refresh()
      return attempt(this.topic.leaders[0])
    }, this.retryTimeout)
  }
}
