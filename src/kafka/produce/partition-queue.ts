import type { Codec } from '../../sources/compression/blocks.ts'
import { HEADER_SIZE } from '../batches/header.ts'
import { Batch, type Outgoing, type ProducerSequence } from './batch.ts'
import type { ProduceResult } from './requests.ts'

/** What a partition's queue needs from its producer. */
export interface QueueOwner {
  codec?: Codec
  /** The largest batch to build. A queue lowers it when the broker refuses one. */
  batchLimit: number
  /** One attempt, to the partition's leader. */
  send(partition: number, bytes: Uint8Array[]): Promise<ProduceResult>
  /** Repeats `attempt` until it works, with fresh leaders each time, or fails for good. */
  retrying(partition: number, attempt: () => Promise<void>): Promise<void>
  errorOf(result: ProduceResult): Error
  /** The batch left the queue: it was acknowledged, or it is one message that is too large. */
  settled(batch: Batch, acknowledged: boolean): void
  /** The partition no longer has batches that it had acknowledged. */
  lostMessages(partition: number): void
  failed(error: unknown): void
}

interface InFlight {
  result: Promise<ProduceResult>
  /** Whether everything before it was acknowledged when it was sent. */
  first: boolean
}

/** A broker recognises only the last five batches of a producer as repeats. */
const WINDOW = 5
/** Milliseconds after an acknowledgement for which the broker is trusted to remember this producer. */
const TRUSTED_FOR = 10_000
const LAST_EPOCH = 2 ** 15 - 1
const SEQUENCES = 2 ** 31
const WRITTEN = new Set([0, 46])
const TOO_LARGE = new Set([10, 18])
const OUT_OF_SEQUENCE = 45
const UNKNOWN_PRODUCER = 59

/**
 * Delivers one partition's messages in order and once each. A batch's sequence number is the count of the messages
 * before it, so it is the same at every try. After any failure, all that is unacknowledged goes again from the oldest.
 */
export class PartitionQueue {
  /** Counts of messages. */
  added = 0
  settled = 0
  /** The stamp of the oldest batch. */
  private readonly next: ProducerSequence
  private sealed: Batch[] = []
  /** The pending requests of the first sealed batches, in the same order. */
  private readonly inFlight: InFlight[] = []
  private open?: Batch
  private openIsDue = false
  /** The next batch is likely to be as large as the last. */
  private capacity = 0
  private trustedUntil = 0
  private running = false
  /** Keeps the order of sending, which compression in parallel would not. */
  private turn: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly partition: number,
    identity: Omit<ProducerSequence, 'sequence'>,
    private readonly owner: QueueOwner,
  ) {
    this.next = { ...identity, sequence: 0 }
  }

  /** The batches that are not settled. */
  get batches(): Batch[] {
    return this.open ? [...this.sealed, this.open] : this.sealed
  }

  /** The size of the messages that are not settled. */
  get bytes(): number {
    return this.sealed.reduce((sum, batch) => sum + batch.size, this.open?.size ?? 0)
  }

  /** Gives false if the message did not fit. The batch is then sealed, so that a second call takes it. */
  add(message: Outgoing): boolean {
    this.open ??= new Batch(this.capacity)
    const fits = this.open.add(message, this.owner.batchLimit)
    if (fits) this.added++
    else this.seal()
    return fits
  }

  /** Sends the open batch as soon as it could leave. Until then it may as well grow. */
  sendSoon(): void {
    this.openIsDue = this.open !== undefined
    if (this.sealed.length < WINDOW) this.seal()
  }

  private seal(): void {
    if (!this.open) return
    this.capacity = Math.min(this.owner.batchLimit, this.open.size)
    this.sealed.push(this.open.seal(this.owner.codec))
    this.open = undefined
    this.openIsDue = false
    if (!this.running) this.run().catch((error) => this.owner.failed(error))
    else if (this.inFlight.length > 0) this.sendPending()
  }

  private async run(): Promise<void> {
    this.running = true
    while (this.sealed.length > 0) {
      await this.owner.retrying(this.partition, () => this.deliverOldest())
      if (this.openIsDue) this.sendSoon()
    }
    this.running = false
  }

  /**
   * A broker that does not know the producer takes any sequence number. If it refused one batch and took the next, the
   * first could never be written. So batches go one at a time until an acknowledgement shows that it knows us.
   */
  private sendPending(): void {
    const window = Date.now() < this.trustedUntil ? WINDOW : 1
    let sequence = this.next.sequence
    for (const [index, batch] of this.sealed.slice(0, window).entries()) {
      this.inFlight[index] ??= { result: this.send(batch, { ...this.next, sequence }), first: index === 0 }
      sequence = (sequence + batch.count) % SEQUENCES
    }
  }

  private send(batch: Batch, stamp: ProducerSequence): Promise<ProduceResult> {
    const sent = this.turn.then(async () => ({
      result: this.owner.send(this.partition, await batch.encode(stamp)),
    }))
    const result = sent.then((flight) => flight.result)
    this.turn = sent.catch(() => {})
    // Only the oldest batch's result is awaited.
    result.catch(() => {})
    return result
  }

  private async deliverOldest(): Promise<void> {
    this.sendPending()
    const [flight] = this.inFlight
    const result = await flight.result.catch(async (error) => {
      await this.drainInFlight()
      throw error
    })
    if (WRITTEN.has(result.error)) {
      this.inFlight.shift()
      this.trustedUntil = Date.now() + TRUSTED_FOR
      this.next.sequence = (this.next.sequence + this.sealed[0].count) % SEQUENCES
      return this.settleOldest(true)
    }
    await this.drainInFlight()
    if (TOO_LARGE.has(result.error)) return this.shrinkOldest()
    if (result.error !== OUT_OF_SEQUENCE && result.error !== UNKNOWN_PRODUCER) throw this.owner.errorOf(result)
    // It may only have overtaken the one before it on another connection.
    if (!flight.first) return
    if (this.next.sequence === 0 || this.next.epoch === LAST_EPOCH) throw this.owner.errorOf(result)
    if (result.error === OUT_OF_SEQUENCE) this.owner.lostMessages(this.partition)
    // A higher epoch starts the count anew.
    this.next.epoch++
    this.next.sequence = 0
  }

  /** Waits until nothing is on its way, since only then may the batches be numbered afresh. */
  private async drainInFlight(): Promise<void> {
    this.trustedUntil = 0
    await Promise.allSettled(this.inFlight.splice(0).map(({ result }) => result))
  }

  private shrinkOldest(): void {
    const [batch] = this.sealed
    if (batch.count === 1) {
      this.settleOldest(false)
      return
    }
    this.owner.batchLimit = Math.min(this.owner.batchLimit, HEADER_SIZE + (batch.size >> 1))
    this.sealed = [...batch.split(this.owner.batchLimit), ...this.sealed.slice(1)]
  }

  private settleOldest(acknowledged: boolean): void {
    const batch = this.sealed.shift() as Batch
    this.settled += batch.count
    this.owner.settled(batch, acknowledged)
    batch.release()
  }
}
