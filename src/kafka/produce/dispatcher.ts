import type { KafkaClient } from '../client.ts'
import { KafkaError } from '../errors.ts'
import { type PartitionBatch, type ProduceResult, produceRequest } from './requests.ts'

interface Waiting extends PartitionBatch {
  resolve(result: ProduceResult): void
  reject(error: unknown): void
}

/** A request takes no further batch once it is this large. */
const REQUEST_SIZE = 1024 * 1024

/** With two connections a broker receives one request while it writes another. A partition keeps to one, and so in order. */
const laneOf = ({ partition }: PartitionBatch): number => partition % 2

/**
 * Puts the batches of one turn of the event loop into few requests. A broker works on one request of a connection at
 * a time, so with a request for each partition they would wait for their replicas one after the other.
 */
export class Dispatcher {
  private readonly byNode = new Map<number, Waiting[]>()

  constructor(
    private readonly client: KafkaClient,
    private readonly topic: string,
  ) {}

  /** One attempt. A partition's batches reach a node in the order of the calls. */
  send(node: number, batch: PartitionBatch): Promise<ProduceResult> {
    if (this.byNode.size === 0) setImmediate(() => this.dispatch())
    const waiting = this.byNode.get(node) ?? []
    this.byNode.set(node, waiting)
    return new Promise((resolve, reject) => waiting.push({ ...batch, resolve, reject }))
  }

  private dispatch(): void {
    for (const [node, all] of this.byNode) {
      for (let rest = all; rest.length > 0; ) {
        const taken = new Map<number, Waiting>()
        const lane = laneOf(rest[0])
        let size = 0
        rest = rest.filter((batch) => {
          if (size >= REQUEST_SIZE || taken.has(batch.partition) || laneOf(batch) !== lane) return true
          taken.set(batch.partition, batch)
          for (const piece of batch.bytes) size += piece.length
          return false
        })
        void this.request(node, [...taken.values()])
      }
    }
    this.byNode.clear()
  }

  private async request(node: number, batches: Waiting[]): Promise<void> {
    // The broker gives up on its replicas well before the connection would give up on the broker.
    const request = produceRequest(this.topic, batches, Math.ceil(this.client.settings.requestTimeout / 2))
    try {
      const results = await this.client.request(node, request, `produce ${this.topic} ${laneOf(batches[0])}`)
      for (const { partition, resolve, reject } of batches) {
        const result = results.get(partition)
        if (result) resolve(result)
        else reject(new KafkaError(`broker ${node} gave no answer for partition ${partition}`, 'retriable'))
      }
    } catch (error) {
      for (const { reject } of batches) reject(error)
    }
  }
}
