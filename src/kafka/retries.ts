import { setTimeout as sleep } from 'node:timers/promises'
import type { Notices } from '../base/notices.ts'
import { KafkaError } from './errors.ts'

/** Milliseconds before a failure is reported, since dropped connections and new leaders are routine. */
const QUIET_FOR = { unreachable: 1000, retriable: 10_000 }
const FIRST_PAUSE = 50
const LONGEST_PAUSE = 3000

/** Milliseconds to wait after a failure that follows `tries` others. */
export function backoff(tries: number): number {
  return Math.min(LONGEST_PAUSE, FIRST_PAUSE * 1.6 ** tries)
}

interface Outage {
  /** How many attempts have waited long enough to be reported. */
  waiting: number
  since: number
  warning: string
}

/** What messages call the thing that is away, and what they say happens meanwhile. */
export interface Service {
  name: string
  meanwhile: string
}

const KAFKA: Service = { name: 'Kafka', meanwhile: 'trying again until Kafka is back' }

/** Keyed by where warnings go, since a run can have several clients: a group's, a reader's and a sink's. */
const outagesByRun = new WeakMap<Notices, Map<Service, Outage>>()

/** Tries things again with back-off. However many wait at once, an outage and its end are each reported once. */
export class Retries {
  private readonly outage: Outage

  constructor(
    private readonly notices: Notices,
    private readonly signal: AbortSignal,
    private readonly service = KAFKA,
  ) {
    const outages = outagesByRun.get(notices) ?? new Map<Service, Outage>()
    this.outage = outages.get(service) ?? { waiting: 0, since: 0, warning: '' }
    outagesByRun.set(notices, outages.set(service, this.outage))
  }

  async run<Result>(attempt: (tries: number) => Promise<Result>, retryTimeout: number): Promise<Result> {
    const { outage, notices, service } = this
    let firstFailure: number | undefined
    let warned = false
    try {
      for (let tries = 0; ; tries++) {
        try {
          const result = await attempt(tries)
          if (warned && outage.waiting === 1) {
            notices.withdraw?.(outage.warning)
            notices.info(`${service.name} is back after ${Math.round((performance.now() - outage.since) / 1000)} s`)
          }
          return result
        } catch (error) {
          this.signal.throwIfAborted()
          if (!(error instanceof KafkaError) || error.kind === 'fatal') throw error
          firstFailure ??= performance.now()
          const waited = performance.now() - firstFailure
          if (waited >= retryTimeout) {
            throw new KafkaError(`${error.message}; gave up after ${Math.round(waited / 1000)} s`, 'fatal', error.code)
          }
          if (!warned && waited >= QUIET_FOR[error.kind]) {
            warned = true
            if (outage.waiting++ === 0) {
              outage.since = firstFailure
              outage.warning = `${error.message}; ${service.meanwhile}`
              notices.warn(outage.warning)
            }
          }
        }
        await sleep(backoff(tries) * (0.8 + 0.4 * Math.random()), undefined, { signal: this.signal })
      }
    } finally {
      if (warned) outage.waiting--
    }
  }
}
