import { setMaxListeners } from 'node:events'
import type { Notices } from '../base/notices.ts'
import { excerpt } from '../base/text/visible.ts'
import { Connection } from './connection.ts'
import { brokerError } from './diagnose.ts'
import { CODES, KafkaError } from './errors.ts'
import { createTopicRequest, type NewTopic } from './protocol/create-topic.ts'
import { type Metadata, metadataRequest } from './protocol/metadata.ts'
import type { Request } from './protocol/wire.ts'
import { Retries } from './retries.ts'
import { type Address, addressText, type KafkaSettings } from './settings.ts'

/** Milliseconds of outage after which a run that has an end gives up. */
export const RETRY_TIMEOUT = 120_000
/** Milliseconds that one address has to itself before the next is tried too. */
const HEAD_START = 300

function laneKey(address: Address, lane: string): string {
  return `${addressText(address)} ${lane}`
}

/** The first success. Each attempt starts when the one before has failed or had its head start. */
function firstOf<Result>(attempts: (() => Promise<Result>)[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    const errors: KafkaError[] = []
    let started = 0
    let won = false
    let timer: NodeJS.Timeout | undefined
    const startNext = (): void => {
      clearTimeout(timer)
      if (won || started === attempts.length) return
      timer = setTimeout(startNext, HEAD_START)
      attempts[started++]().then(
        (result) => {
          won = true
          clearTimeout(timer)
          resolve(result)
        },
        (error) => {
          errors.push(error)
          startNext()
          if (errors.length === attempts.length) reject(errors.find(({ kind }) => kind === 'fatal') ?? errors[0])
        },
      )
    }
    startNext()
  })
}

/** Connections to a cluster, opened as they are needed. Each call is one attempt: wrap it in `retrying`. */
export class KafkaClient {
  private readonly closing = new AbortController()
  private readonly retries: Retries
  private readonly connections = new Map<string, Connection>()
  private readonly nodes = new Map<number, Address>()
  /** The addresses that have ever answered. */
  private readonly reached = new Set<string>()
  private lastGood?: Address

  constructor(
    readonly settings: KafkaSettings,
    readonly notices: Notices,
    stop: AbortSignal,
  ) {
    this.retries = new Retries(notices, this.signal)
    setMaxListeners(0, this.signal)
    if (stop.aborted) this.close()
    stop.addEventListener('abort', () => this.close(), { signal: this.signal })
  }

  /** Aborts when the client closes. Every call that was waiting then fails with an AbortError. */
  get signal(): AbortSignal {
    return this.closing.signal
  }

  /** Fresh from any broker; null is every topic. Each topic has its own `error`, and none is created by asking. */
  async metadata(topics: readonly string[] | null): Promise<Metadata> {
    const metadata = await this.requestAny(metadataRequest(topics))
    if (metadata.brokers.length === 0) throw new KafkaError('the cluster has no broker ready yet', 'retriable')
    this.nodes.clear()
    for (const { node, host, port } of metadata.brokers) this.nodes.set(node, { host, port })
    return metadata
  }

  /**
   * Asks one broker, by the node number that `metadata` gave. Requests in one lane share a connection and keep their
   * order, so give one that the broker holds back (a fetch, a join) a lane of its own.
   */
  async request<Answer>(node: number, request: Request<Answer>, lane = 'main'): Promise<Answer> {
    const address = this.nodes.get(node)
    if (!address) throw new KafkaError(node < 0 ? 'a partition has no leader' : `broker ${node} is down`, 'retriable')
    return (await this.advertised(address, lane)).send(request)
  }

  /** Gives up the requests that wait in a lane. They fail with an error that is worth another try. */
  interrupt(node: number, lane: string): void {
    const address = this.nodes.get(node)
    const reason = new KafkaError('a request was withdrawn', 'retriable')
    if (address) this.connections.get(laneKey(address, lane))?.close(reason)
  }

  /** Asks whichever broker answers first, so the request must be safe to repeat. */
  async requestAny<Answer>(request: Request<Answer>): Promise<Answer> {
    const known = [...(this.lastGood ? [this.lastGood] : []), ...this.nodes.values(), ...this.settings.brokers]
    const addresses = [...new Map(known.map((address) => [addressText(address), address])).values()]
    const ask = async (address: Address): Promise<[Address, Answer]> => {
      return [address, await (await this.open(address, 'any')).send(request)]
    }
    const [address, answer] = await firstOf(addresses.map((each) => () => ask(each)))
    this.lastGood = address
    return answer
  }

  /** Gives false if the topic was there already. Its partitions may need a moment more to get their leaders. */
  async createTopic(topic: NewTopic): Promise<boolean> {
    const { controller, brokers } = await this.metadata([])
    const { error, message } = await this.request(controller, createTopicRequest(topic, brokers.length))
    if (error === 0 || error === CODES.topicExists) return error === 0
    const doing = `create topic "${excerpt(topic.name)}"`
    const failure = brokerError(error, doing, 'Create on the topic, or to create it')
    if (!message || failure.kind !== 'fatal' || failure.message.startsWith('no permission')) throw failure
    throw new KafkaError(`cannot ${doing}: ${excerpt(message, 200)}`, 'fatal', error)
  }

  /**
   * Repeats `attempt` while it throws a KafkaError that is not fatal, for at most `retryTimeout` milliseconds. When
   * `tries` is above 0, leaders may have moved: ask for `metadata` again.
   */
  retrying<Result>(
    attempt: (tries: number) => Promise<Result>,
    retryTimeout = Number.POSITIVE_INFINITY,
  ): Promise<Result> {
    return this.retries.run(attempt, retryTimeout)
  }

  /** Fails unless some broker answers at the address that the cluster gives out for it. */
  async checkAdvertised(): Promise<void> {
    const addresses = [...this.nodes.values()]
    if (addresses.some((address) => this.reached.has(addressText(address)))) return
    await firstOf(addresses.map((address) => () => this.advertised(address, 'main')))
  }

  close(): void {
    this.closing.abort()
    for (const connection of this.connections.values()) connection.close(this.signal.reason)
  }

  private async advertised(address: Address, lane: string): Promise<Connection> {
    try {
      return await this.open(address, lane)
    } catch (error) {
      if (!(error instanceof KafkaError) || error.kind !== 'unreachable' || this.reached.has(addressText(address))) {
        throw error
      }
      const advice = "the cluster gave out that address, so check the broker's advertised.listeners"
      throw new KafkaError(`${error.message}; ${advice}`, 'unreachable')
    }
  }

  private async open(address: Address, lane: string): Promise<Connection> {
    this.signal.throwIfAborted()
    const key = laneKey(address, lane)
    let connection = this.connections.get(key)
    if (!connection || connection.failed) {
      connection = new Connection(address, this.settings, this.reached.has(addressText(address)))
      this.connections.set(key, connection)
    }
    await connection.ready
    this.reached.add(addressText(address))
    return connection
  }
}

/** Reaches the cluster or says why not, without waiting for it: at the start a wrong setting is the likelier cause. */
export async function connect(settings: KafkaSettings, notices: Notices, signal: AbortSignal): Promise<KafkaClient> {
  const client = new KafkaClient(settings, notices, signal)
  const firstMetadata = (): Promise<Metadata> =>
    client.metadata([]).catch((error) => {
      if (!(error instanceof KafkaError) || error.kind !== 'unreachable') throw error
      const advice = error.message.includes(';') ? '' : '; check that it is running, or name another with --brokers'
      throw new KafkaError(error.message + advice, 'fatal')
    })
  try {
    await client.retrying(firstMetadata, settings.connectTimeout)
    await client.checkAdvertised()
    return client
  } catch (error) {
    client.close()
    throw error
  }
}
