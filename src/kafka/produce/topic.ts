import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { CODES, KafkaError } from '../errors.ts'
import type { NewTopic } from '../protocol/create-topic.ts'
import { topicSettingRequest } from './requests.ts'

/** What a producer knows of its topic. Each method is one attempt, as the client's are. */
export class Topic {
  leaders: number[] = []
  /** Whether this process made it. */
  created = false
  /** Its `max.message.bytes`. Reading that takes a permission that producers often lack. */
  limit?: number
  private id?: string
  private refreshing?: Promise<void>

  constructor(
    private readonly client: KafkaClient,
    readonly name: string,
    private readonly notices: Notices,
  ) {}

  failure(code: number): KafkaError {
    return brokerError(code, `write to topic "${excerpt(this.name)}"`, 'Write on the topic')
  }

  /** Finds the topic, and makes it as `wanted` if it is missing. */
  async open(wanted: NewTopic): Promise<void> {
    try {
      await this.refresh()
    } catch (error) {
      if (this.created || (error as KafkaError).code !== CODES.unknownTopic) throw error
      this.created = await this.client.createTopic(wanted)
      await this.refresh()
    }
    const asking = this.client.requestAny(topicSettingRequest(this.name, 'max.message.bytes'))
    this.limit = Number(await asking.catch(() => undefined)) || undefined
  }

  /** Partitions that fail together share one request. */
  refresh(): Promise<void> {
    this.refreshing ??= this.learnLeaders().finally(() => {
      this.refreshing = undefined
    })
    return this.refreshing
  }

  private async learnLeaders(): Promise<void> {
    const [{ error, id, leaders }] = (await this.client.metadata([this.name])).topics
    if (error !== 0 || leaders.length === 0) throw this.failure(error || CODES.unknownTopic)
    if (this.id && id && id !== this.id) {
      const message = `topic "${this.name}" was deleted and made again`
      if (leaders.length < this.leaders.length) {
        throw new KafkaError(`${message} with only ${plural(leaders.length, 'partition')}; start again`, 'fatal')
      }
      this.notices.warn(`${message}; the messages that were sent to the old topic are lost`)
    }
    this.id = id
    // A broker that lags may not know of added partitions yet.
    this.leaders = [...leaders, ...this.leaders.slice(leaders.length)]
  }
}
