import type { Notices } from '../base/notices.ts'
import { KafkaError } from './errors.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'

/** Milliseconds of failures before the warning, since an ordinary change of leader causes some too. */
const QUIET_FOR = 5000
const MOST_NAMED = 10

/** The warnings in force, by partition id. Several parts of a run can meet the same fault, and only one reports it. */
const warningsByRun = new WeakMap<Notices, Map<string, string>>()

export function noLeader(partition: TopicPartition): KafkaError {
  return new KafkaError(`${partitionId(partition)} has no leader`, 'retriable')
}

function problemOf(id: string, { message }: KafkaError): string {
  return message.startsWith(`${id} `) ? message : `${id}: ${message}`
}

/** Reports the partitions that keep failing while the cluster as a whole answers, and their return. */
export class PartitionHealth {
  private readonly failingSince = new Map<string, number>()
  private readonly warned = new Set<string>()
  private readonly warnings: Map<string, string>

  constructor(
    private readonly notices: Notices,
    private readonly retryTimeout: number,
    private readonly consequence = 'windows wait for it, and the other partitions are still read',
  ) {
    this.warnings = warningsByRun.get(notices) ?? new Map()
    warningsByRun.set(notices, this.warnings)
  }

  /** Returns whether the failures have lasted long enough for a warning. Throws if they outlast the retry timeout. */
  failed(id: string, error: KafkaError): boolean {
    if (error.kind === 'fatal') throw error
    const now = performance.now()
    const since = this.failingSince.get(id) ?? now
    this.failingSince.set(id, since)
    if (now - since >= this.retryTimeout) {
      const seconds = Math.round((now - since) / 1000)
      throw new KafkaError(`${problemOf(id, error)}; gave up after ${seconds} s`, 'fatal', error.code)
    }
    if (now - since >= QUIET_FOR) this.warn(id, error)
    return now - since >= QUIET_FOR
  }

  /** Warns at once, unless there is a warning already. It does not start the retry timeout. */
  warn(id: string, error: KafkaError): void {
    this.warned.add(id)
    if (this.warnings.has(id)) return
    const warning = this.warnings.size < MOST_NAMED ? `${problemOf(id, error)}; ${this.consequence}` : ''
    if (warning) this.notices.warn(warning)
    else if (this.warnings.size === MOST_NAMED) this.notices.warn(`over ${MOST_NAMED} partitions are unavailable`)
    this.warnings.set(id, warning)
  }

  recovered(id: string): void {
    this.failingSince.delete(id)
    if (!this.warned.delete(id)) return
    const warning = this.warnings.get(id)
    this.warnings.delete(id)
    if (!warning) return
    this.notices.withdraw?.(warning)
    this.notices.info(`${id} is available again`)
  }
}
