import type { KafkaClient } from '../client.ts'
import { CODES, KafkaError } from '../errors.ts'
import { BATCH_FRAMING, type PartitionBatch, type ProduceResult, produceRequest, requestRoom } from './requests.ts'

interface Waiting extends PartitionBatch {
  /** In a request. */
  size: number
  resolve(result: ProduceResult): void
  reject(error: unknown): void
}

/** One connection to a broker. */
interface Lane {
  waiting: Waiting[]
  inFlight: number
}

interface Broker {
  /** With two connections it receives one request while it writes another. A partition keeps to one, and so in order. */
  lanes: [Lane, Lane]
  /** When the pause that its quota asked for ends. */
  throttledUntil: number
  /** Until its first answer, it may have a quota that one request would use up for a long time. */
  hasAnswered: boolean
  /** How many requests in a row it has closed the connection on. */
  hangUps: number
}

/** The most that several batches may take in one request. Event Hubs closes the connection at just under 1 MiB. */
const REQUEST_SIZE = 1_000_000
const MOST_IN_FLIGHT = 3
/** Milliseconds after a throttle in which a broker gets one request at a time, since more would only wait in its socket. */
const CAUTIOUS_FOR = 10_000
const SUSPECT_HANG_UPS = 5

/**
 * Puts the batches of one turn of the event loop into few requests, within the size limit and the brokers' quotas. A
 * broker works on one request of a connection at a time, so with a request for each partition they would wait for
 * their replicas one after the other.
 */
export class Dispatcher {
  /** The requests that await an answer. */
  inFlight = 0
  /** The bytes that a request has for its batches. */
  readonly room: number
  private readonly brokers = new Map<number, Broker>()
  private scheduled = false
  private timer?: NodeJS.Timeout
  private stopped = false

  /** `answered` is called after each request, once its results have been taken. */
  constructor(
    private readonly client: KafkaClient,
    private readonly topic: string,
    private readonly answered: () => void,
  ) {
    this.room = requestRoom(topic, client.settings)
  }

  /** When the last pause that a quota asked for ends, by `performance.now`. */
  get throttledUntil(): number {
    return Math.max(...[...this.brokers.values()].map(({ throttledUntil }) => throttledUntil))
  }

  /** One attempt. A partition's batches reach a node in the order of the calls. */
  async send(node: number, batch: PartitionBatch): Promise<ProduceResult> {
    const size = batch.bytes.reduce((sum, piece) => sum + piece.length, BATCH_FRAMING)
    if (size > this.room) return { error: CODES.messageTooLarge, offset: -1, throttle: 0 }
    const lane = (): Lane => ({ waiting: [], inFlight: 0 })
    const broker = this.brokers.get(node) ?? {
      lanes: [lane(), lane()],
      throttledUntil: -Infinity,
      hasAnswered: false,
      hangUps: 0,
    }
    this.brokers.set(node, broker)
    if (!this.scheduled) setImmediate(() => this.dispatch())
    this.scheduled = true
    return new Promise((resolve, reject) => {
      broker.lanes[batch.partition % 2].waiting.push({ ...batch, size, resolve, reject })
    })
  }

  /** Sends no more. The batches that are waiting never get a result. */
  stop(): void {
    this.stopped = true
    clearTimeout(this.timer)
  }

  private dispatch(): void {
    this.scheduled = false
    clearTimeout(this.timer)
    if (this.stopped) return
    const now = performance.now()
    let resumeAt = Infinity
    for (const [node, broker] of this.brokers) {
      const { lanes, throttledUntil } = broker
      if (now < throttledUntil) {
        resumeAt = Math.min(resumeAt, throttledUntil)
        continue
      }
      const cautious = !broker.hasAnswered || now < throttledUntil + CAUTIOUS_FOR
      const isFull = (lane: Lane): boolean =>
        cautious ? lanes.some(({ inFlight }) => inFlight > 0) : lane.inFlight >= MOST_IN_FLIGHT
      for (const lane of lanes.toSorted((a, b) => b.waiting.length - a.waiting.length)) {
        while (lane.waiting.length > 0 && !isFull(lane)) void this.request(node, broker, lane)
      }
    }
    if (resumeAt < Infinity) this.timer = setTimeout(() => this.dispatch(), Math.ceil(resumeAt - now))
  }

  /** Removes the batches for one request: each partition's oldest, for as long as they fit. */
  private takeBatches(lane: Lane): Waiting[] {
    const taken: Waiting[] = []
    const seen = new Set<number>()
    const room = Math.min(REQUEST_SIZE, this.room)
    let size = 0
    lane.waiting = lane.waiting.filter((batch) => {
      const fits = taken.length === 0 || (!seen.has(batch.partition) && size + batch.size <= room)
      seen.add(batch.partition)
      if (!fits) return true
      taken.push(batch)
      size += batch.size
      return false
    })
    return taken
  }

  private async request(node: number, broker: Broker, lane: Lane): Promise<void> {
    const batches = this.takeBatches(lane)
    // The broker gives up on its replicas well before the connection would give up on the broker.
    const request = produceRequest(this.topic, batches, Math.ceil(this.client.settings.requestTimeout / 2))
    lane.inFlight++
    this.inFlight++
    try {
      const results = await this.client.request(node, request, `produce ${this.topic} ${broker.lanes.indexOf(lane)}`)
      broker.hasAnswered = true
      broker.hangUps = 0
      for (const { partition, resolve, reject } of batches) {
        const result = results.get(partition)
        if (result?.throttle)
          broker.throttledUntil = Math.max(broker.throttledUntil, performance.now() + result.throttle)
        if (result) resolve(result)
        else reject(new KafkaError(`broker ${node} gave no answer for partition ${partition}`, 'retriable'))
      }
    } catch (error) {
      // Those that wait would go to the same broker, which may no longer be their leader.
      const failure = this.explained(error, broker)
      for (const { reject } of [...batches, ...lane.waiting.splice(0)]) reject(failure)
    }
    lane.inFlight--
    this.dispatch()
    setImmediate(() => {
      this.inFlight--
      this.answered()
    })
  }

  /** A broker closes the connection, and gives no reason, when a request is over its limit. */
  private explained(error: unknown, broker: Broker): unknown {
    const hungUp = error instanceof KafkaError && error.message.endsWith('it closed the connection')
    broker.hangUps = hungUp ? broker.hangUps + 1 : 0
    if (!hungUp || broker.hangUps < SUSPECT_HANG_UPS) return error
    const advice = 'if requests are over its socket.request.max.bytes, give a lower -X max.request.size'
    return new KafkaError(`${error.message}; ${advice}`, error.kind)
  }
}
