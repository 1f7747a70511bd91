import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { grouped, plural } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { ProgressBar } from '../../engine/runtime/plan.ts'
import type { Source } from '../../sources/source.ts'
import { connect, type KafkaClient } from '../client.ts'
import { Producer } from '../produce/producer.ts'
import type { ShippingCheckpoint } from './checkpoint.ts'
import { ProgressByInput, type StoredProgress } from './input-progress.ts'
import { LineSender } from './line-sender.ts'
import type { ShippingPlan } from './plan.ts'
import { Shipper } from './shipper.ts'

export interface ShippingEnvironment {
  source: Source
  notices: Notices
  meter: ProgressBar
  stop: AbortSignal
}

/** After a stop: the milliseconds for which Kafka may be silent, and for which a run with a checkpoint goes on sending. */
const SHUTDOWN_TIMEOUT = 10_000
const SHUTDOWN_POLL = 50
/** For a run that ends, and so can give their number. */
const REFUSALS_SHOWN = 10

/** One run of `produce`. */
class ProduceRun {
  private readonly stored: StoredProgress[]
  private refusals = 0

  constructor(
    private readonly plan: ShippingPlan,
    private readonly environment: ShippingEnvironment,
    private readonly checkpoint: ShippingCheckpoint | undefined,
  ) {
    this.stored = checkpoint?.read() ?? []
  }

  async run(): Promise<void> {
    const { notices, stop } = this.environment
    const hangUp = new AbortController()
    let producer: Producer | undefined
    const onStop = (): void => {
      if (!producer) hangUp.abort()
    }
    stop.addEventListener('abort', onStop)
    try {
      if (stop.aborted) return
      producer = await this.open(await connect(this.plan.kafka, notices, hangUp.signal))
      await this.deliver(producer)
    } catch (error) {
      if (!hangUp.signal.aborted) throw error
    } finally {
      producer?.close()
      hangUp.abort()
    }
  }

  private async open(client: KafkaClient): Promise<Producer> {
    const { topic, partitions, codec, retryTimeout } = this.plan
    const { notices } = this.environment
    const refused = (error: Error): void => this.refused(error.message)
    const producer = await Producer.open(client, {
      topic: { name: topic, partitions },
      codec,
      notices,
      retryTimeout,
      refused,
    })
    const has = plural(producer.partitions, 'partition')
    if (producer.topic.created) notices.info(`created topic "${topic}" with ${has}`)
    else if (partitions && partitions !== producer.partitions) {
      notices.warn(`topic "${topic}" already has ${has}; --partitions is only for a new topic`)
    }
    return producer
  }

  /** Whatever stops the reading, the lines that were read are still delivered, and those that arrive are saved. */
  private async deliver(producer: Producer): Promise<void> {
    const { source, notices, meter } = this.environment
    const inputs = new ProgressByInput(this.checkpoint && this.stored)
    const sender = new LineSender(this.plan, producer, inputs, notices)
    const over = new AbortController()
    const stop = AbortSignal.any([this.environment.stop, producer.signal, over.signal])
    const failures: unknown[] = []
    const fail = (error: unknown): void => {
      failures.push(error)
      over.abort()
    }
    const refused = (message: string): void => this.refused(message)
    const shipper = new Shipper({ sender, producer, inputs, maxLine: this.plan.maxLine, meter, refused, stop })
    const finished = new AbortController()
    const saving = this.checkpoint?.saveUntil(finished.signal, inputs, producer).catch(fail)

    await source.read(shipper, new Map(this.stored.map(({ id, position }) => [id, position])), stop).catch(fail)
    await shipper.idle().catch(fail)
    over.abort()
    await this.finish(producer).catch((error) => failures.unshift(error))
    finished.abort()
    await saving
    try {
      this.checkpoint?.save(inputs, producer)
    } catch (error) {
      fail(error)
    }
    this.conclude(producer, sender, failures)
  }

  /**
   * Waits until all lines are acknowledged. After a stop it gives up once Kafka falls silent, and if Kafka is only slow
   * it leaves the lines that are still unsent to the next run, where there is a checkpoint for that.
   */
  private async finish(producer: Producer): Promise<void> {
    const { stop } = this.environment
    let leave = (): void => {}
    const leaving = new Promise<void>((resolve) => (leave = resolve))
    let stoppedAt: number | undefined
    const check = (): void => {
      if (!stop.aborted) return
      stoppedAt ??= performance.now()
      const late = performance.now() - stoppedAt > SHUTDOWN_TIMEOUT
      if (late && producer.silence > SHUTDOWN_TIMEOUT) producer.close()
      else if (this.checkpoint && (late || producer.throttledWithin(SHUTDOWN_TIMEOUT))) leave()
    }
    const timer = setInterval(check, SHUTDOWN_POLL)
    try {
      const flushed = producer.flush()
      await Promise.race([flushed, leaving])
      if (await producer.drain()) return
      producer.close()
      await flushed
    } finally {
      clearInterval(timer)
    }
  }

  private conclude({ sent, acknowledged }: Producer, { keyless, untimed }: LineSender, failures: unknown[]): void {
    const { topic, key = '' } = this.plan
    const { notices } = this.environment
    if (keyless > 0) notices.warn(`${plural(keyless, 'line')} had no '${excerpt(key, 40)}', so no key was set`)
    if (untimed > 0) notices.warn(`${plural(untimed, 'line')} had no time, so --replay did not wait before sending`)
    const count =
      acknowledged === sent ? plural(sent, 'message') : `${grouped(acknowledged)} of ${plural(sent, 'message')}`
    const tally = `${count} acknowledged by topic "${topic}"`
    const refusals = this.refusals > 0 ? `; ${plural(this.refusals, 'line')} left out as too large` : ''
    if (refusals && failures.length === 0) throw new RunError(tally + refusals)
    const left = this.checkpoint && acknowledged < sent && !refusals ? '; the next run sends the rest' : ''
    notices.info(tally + refusals + left)
    if (failures.length > 0) throw failures[0]
  }

  private refused(message: string): void {
    const { source, notices } = this.environment
    if (++this.refusals <= REFUSALS_SHOWN || source.endless) notices.warn(message)
  }
}

/** Sends the source's lines until it ends or is stopped, and says how many arrived. Throws if any did not. */
export async function ship(plan: ShippingPlan, environment: ShippingEnvironment): Promise<void> {
  const checkpoint =
    plan.checkpoint === undefined
      ? undefined
      : await (await import('./checkpoint.ts')).ShippingCheckpoint.open(plan.checkpoint, plan.topic)
  try {
    await new ProduceRun(plan, environment, checkpoint).run()
  } finally {
    checkpoint?.close()
  }
}
