import type { Notices } from '../../base/notices.ts'
import type { KafkaSourceOptions } from '../../kafka/source.ts'
import type { QueryFingerprint } from '../../query/fingerprint.ts'
import type { SchedulerOptions } from '../runtime/chunk-scheduler.ts'

/** A checked command line with `--group`. */
export interface GroupPlan {
  group: string
  /** Only the commands that count have one. */
  stateTopic?: string
  /** What all members must agree on. */
  terms: QueryFingerprint
  source: KafkaSourceOptions
  reading: SchedulerOptions
  notices: Notices
}
