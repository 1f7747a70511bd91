import { setTimeout as sleep } from 'node:timers/promises'
import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { openBatches } from '../batches/records.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { CODES, KafkaError } from '../errors.ts'
import type { FetchResult } from '../fetch-cursor.ts'
import { Fetcher } from '../fetcher.ts'
import { offsetsAt } from '../offsets.ts'
import { Batch } from '../produce/batch.ts'
import { produceRequest, requestRoom, topicSettingRequest } from '../produce/requests.ts'
import { Topic } from '../produce/topic.ts'
import { deleteRecordsRequest } from './offset-requests.ts'

export interface StateMessage {
  offset: number
  value: Buffer
}

/** What Kafka keeps of a topic. Each is infinite for no limit, and undefined if the broker will not tell. */
export interface Retention {
  milliseconds?: number
  bytes?: number
}

const UNCOMPACTED = { 'cleanup.policy': 'delete' }
/** Members delete what a snapshot has replaced. With no retention, a group can be stopped for any length of time. */
const UNLIMITED = { ...UNCOMPACTED, 'retention.ms': '-1', 'retention.bytes': '-1' }
/** The settings to create the topic with, best first. Managed clusters forbid some of them. */
const CONFIGS: Record<string, string>[] = [
  // The disk is freed a segment at a time.
  { ...UNLIMITED, 'segment.bytes': String(64 << 20) },
  UNLIMITED,
  { ...UNCOMPACTED, 'retention.ms': '-1' },
  UNCOMPACTED,
  {},
]
const REFUSED_CONFIG: (number | undefined)[] = [CODES.policyViolation, CODES.invalidConfig, CODES.invalidRequest]
const LARGEST_MESSAGE = 512 << 10
const BATCH_OVERHEAD = 128
const MOST_INFLATED = 16 << 20
/** A message that is sent twice does no harm here, so none needs a producer's id. */
const UNSTAMPED = { producerId: -1, epoch: -1, sequence: -1 }

/** Partition 0 of a group's state topic: one log that every member appends to and reads. */
export class StateTopic {
  retention: Retention = {}
  private readonly topic: Topic
  private mayDelete = true
  private throttledUntil = 0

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
    const request = requestRoom(this.name, this.client.settings)
    return Math.min(LARGEST_MESSAGE, Math.min(this.topic.limit ?? request, request) - BATCH_OVERHEAD)
  }

  async exists(): Promise<boolean> {
    const { topics } = await this.client.retrying(() => this.client.metadata([this.name]), this.retryTimeout)
    return topics[0].error !== CODES.unknownTopic
  }

  /** Makes it if it is missing. */
  async open(): Promise<void> {
    try {
      await this.openWith(CONFIGS)
    } catch (error) {
      if (!(error instanceof KafkaError) || error.code === undefined) throw error
      const denied = error.code === CODES.topicDenied || error.code === CODES.clusterDenied
      const configs = Object.entries(UNLIMITED).map(([key, value]) => `--config ${key}=${value}`)
      throw new RunError(
        `${denied ? `no permission to create or use the state topic "${this.name}"` : error.message}; an administrator must create it, and allow Read, Write, Delete and DescribeConfigs on it:\n  kafka-topics.sh --create --topic ${this.name} --partitions 1 ${configs.join(' ')}`,
      )
    }
  }

  /** Says what to change if the topic is compacted, since its messages have no keys and all of them matter. */
  async compactionProblem(): Promise<string | undefined> {
    const policy = await this.setting('cleanup.policy')
    if (!policy?.includes('compact')) return undefined
    return `the state topic "${this.name}" has cleanup.policy=${policy}, and must not be compacted; change that:\n  kafka-configs.sh --alter --topic ${this.name} --add-config cleanup.policy=delete`
  }

  /** Updates `retention`. A limit that the broker does not tell this time keeps its last known value. */
  async readRetention(): Promise<void> {
    const limit = async (key: string): Promise<number | undefined> => {
      const value = Number.parseInt((await this.setting(key)) ?? '', 10)
      return Number.isNaN(value) ? undefined : value < 0 ? Number.POSITIVE_INFINITY : value
    }
    const { milliseconds, bytes } = this.retention
    this.retention = {
      milliseconds: (await limit('retention.ms')) ?? milliseconds,
      bytes: (await limit('retention.bytes')) ?? bytes,
    }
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
      const wait = this.throttledUntil - performance.now()
      if (wait > 0) await sleep(wait, undefined, { signal: this.client.signal })
      const result = (await this.client.request(leader, request, 'state')).get(0)
      this.throttledUntil = performance.now() + (result?.throttle ?? 0)
      if (result?.error !== 0) throw this.topic.failure(result?.error ?? CODES.serverError)
      batch.release()
      return result.offset
    })
  }

  /** One attempt, since the next snapshot brings another. A group also works where records cannot be deleted. */
  async deleteBefore(offset: number): Promise<void> {
    if (!this.mayDelete) return
    try {
      await this.topic.refresh()
      const request = deleteRecordsRequest(this.place, offset)
      // A broker may close the connection on a request that it does not know.
      const { error } = await this.client.request(this.topic.leaders[0], request, 'delete')
      if (error !== 0) throw brokerError(error, `delete old records of "${this.name}"`, 'Delete on the topic')
    } catch (error) {
      if (!(error instanceof KafkaError)) throw error
      if (error.kind !== 'fatal' || error.code === CODES.offsetOutOfRange) return
      this.mayDelete = false
      if (Number.isFinite(this.retention.milliseconds) || Number.isFinite(this.retention.bytes)) return
      const reason = error.code === undefined ? `the broker cannot delete old records of "${this.name}"` : error.message
      this.notices.warn(`${reason}; the topic keeps growing unless it has a retention.ms`)
    }
  }

  /** Hands messages to `take`, from wherever `seek` says. `last` is true when no more are known to be there. */
  reader(take: (messages: StateMessage[], last: boolean) => Promise<void>): {
    seek(offset: number): void
    done: Promise<void>
  } {
    const takeResult = async (result: FetchResult): Promise<void> => {
      if (result.kind !== 'unavailable') await take(this.messagesOf(result), result.lag === 0)
    }
    const fetcher = new Fetcher(this.client, takeResult, this.retryTimeout)
    return { seek: (offset) => fetcher.assign({ ...this.place, offset }), done: fetcher.done }
  }

  private get place(): { topic: string; partition: number } {
    return { topic: this.name, partition: 0 }
  }

  private async openWith([config, ...others]: Record<string, string>[]): Promise<void> {
    try {
      await this.client.retrying(() => this.topic.open({ name: this.name, partitions: 1, config }), this.retryTimeout)
    } catch (error) {
      if (others.length === 0 || !REFUSED_CONFIG.includes((error as KafkaError).code)) throw error
      await this.openWith(others)
    }
  }

  private setting(key: string): Promise<string | undefined> {
    return this.client.requestAny(topicSettingRequest(this.name, key)).catch(() => undefined)
  }

  private messagesOf({ kind, payload, release }: FetchResult): StateMessage[] {
    if (kind === 'gone' || kind === 'rewound' || kind === 'truncated') {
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
