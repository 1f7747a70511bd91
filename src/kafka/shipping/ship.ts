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

/** Milliseconds that the broker gets, after a stop, to acknowledge what was already read. */
const SHUTDOWN_TIMEOUT = 10_000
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
      if (producer) setTimeout(() => producer?.close(), SHUTDOWN_TIMEOUT).unref()
      else hangUp.abort()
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

  /** Whatever stops the reading, the lines that were read are still delivered and saved, unless Kafka itself failed. */
  private async deliver(producer: Producer): Promise<void> {
    const { source, notices, meter } = this.environment
    const inputs = new ProgressByInput(this.stored)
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
    const saving = this.checkpoint?.saveUntil(stop, inputs, producer).catch(fail)

    await source.read(shipper, new Map(this.stored.map(({ id, position }) => [id, position])), stop).catch(fail)
    await shipper.idle().catch(fail)
    over.abort()
    await saving
    await producer.flush().catch((error) => failures.unshift(error))
    await this.checkpoint?.save(inputs, producer).catch(fail)
    this.conclude(producer, sender, failures)
  }

  private conclude({ sent, acknowledged }: Producer, { keyless, untimed }: LineSender, failures: unknown[]): void {
    const { topic, key = '' } = this.plan
    const { notices } = this.environment
    if (keyless > 0) notices.warn(`${plural(keyless, 'line')} had no '${excerpt(key, 40)}', and went with no key`)
    if (untimed > 0) notices.warn(`${plural(untimed, 'line')} had no time to replay by, and went at once`)
    const count =
      acknowledged === sent ? plural(sent, 'message') : `${grouped(acknowledged)} of ${plural(sent, 'message')}`
    const tally = `${count} acknowledged by topic "${topic}"`
    const refusals = this.refusals > 0 ? `; ${plural(this.refusals, 'line')} left out as too large` : ''
    if (refusals && failures.length === 0) throw new RunError(tally + refusals)
    notices.info(tally + refusals)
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
