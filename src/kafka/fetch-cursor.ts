import type { BatchesPayload } from '../sources/source.ts'
import { isEarlier } from './epochs.ts'
import type { FetchDemand } from './fetch-shares.ts'
import type { TopicOffset } from './inputs.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import type { TopicMetadata } from './protocol/metadata.ts'
import { backoff } from './retries.ts'

/** Without a `topicId`, the offset belongs to the topic that has the name now. */
export interface Assignment extends TopicPartition, TopicOffset {
  /** Reading stops before this offset, and the partition is then dropped. Default: never. */
  end?: number
  /** The epoch of the leader that gave `end`. */
  leaderEpoch?: number
}

/** What happened to one partition. Each result starts at the offset at which the last one ended. */
export interface FetchResult extends TopicPartition {
  /**
   * - `read`: the offsets [from, next) were read. They may have held no data, or be none with only `lag` changed.
   * - `removed`: they were deleted before they were read.
   * - `truncated`: leader epochs show that the offsets [next, from) were lost after they were read.
   * - `rewound`: the log ends before `from`, and there is no epoch to show where it diverged.
   * - `shortened`: a new leader's log does not reach the assignment's `end`, which has been lowered.
   * - `unavailable`: the partition cannot be read for now, and its lag is unknown.
   * - `gone`: the topic was deleted or recreated, and the partition has been dropped.
   */
  kind: 'read' | 'removed' | 'truncated' | 'rewound' | 'shortened' | 'unavailable' | 'gone'
  topicId?: string
  from: number
  next: number
  /** The leader epoch that goes with `next`. */
  epoch?: number
  /** The offsets that are known to be left, up to `end`. */
  lag: number
  payload?: BatchesPayload
  /** To be called when the payload's bytes are no longer needed. */
  release?: () => void
}

export const NO_LEADER = -1
/** One broker's metadata may be a moment behind, so a missing topic or an old epoch is believed only after this many answers. */
const MOST_DOUBTS = 5

/** Where the fetcher is in one partition, and which broker it asks. */
export class Cursor implements FetchDemand {
  readonly id: string
  readonly topic: string
  readonly partition: number
  topicId?: string
  offset: number
  /** The leader epoch of the message before `offset`. */
  epoch?: number
  end: number
  readonly endEpoch?: number
  /** `NO_LEADER` also while the partition waits for `retryAt`. */
  leader = NO_LEADER
  leaderEpoch?: number
  /** The leader epoch in which `offset` was last found to be valid. */
  validIn?: number
  retryAt = 0
  /** How many tries in a row have failed. */
  failures = 0
  lag = 0
  needs = 0
  /** The last thing that results have said of it. */
  reported: 'nothing' | 'lag' | 'unavailable' = 'nothing'
  revoked = false
  private doubts = 0

  constructor(assignment: Assignment) {
    this.id = partitionId(assignment)
    this.topic = assignment.topic
    this.partition = assignment.partition
    this.topicId = assignment.topicId
    this.offset = assignment.offset
    this.epoch = assignment.epoch
    this.end = assignment.end ?? Number.POSITIVE_INFINITY
    this.endEpoch = assignment.leaderEpoch
  }

  /** Whether a leader has been elected since `offset` was last known to be valid. */
  get needsValidation(): boolean {
    return this.validIn !== this.leaderEpoch && isEarlier(this.epoch, this.leaderEpoch)
  }

  /** With an end to reach, the lag is 0 only there. */
  lagAt(offset: number, logEnd: number): number {
    return Math.max(0, (Number.isFinite(this.end) ? this.end : logEnd) - offset)
  }

  /** Takes the leader from fresh metadata, unless that is `doubtful`: it lacks the partition, or has an old epoch. */
  follow(topic: TopicMetadata | undefined): 'updated' | 'doubtful' | 'gone' {
    this.topicId ??= topic?.id
    const leader = (topic?.id ?? this.topicId) === this.topicId ? topic?.leaders[this.partition] : undefined
    const leaderEpoch = topic?.epochs[this.partition]
    const outdated = isEarlier(leaderEpoch, this.leaderEpoch) || isEarlier(leaderEpoch, this.epoch)
    if ((leader === undefined || outdated) && ++this.doubts < MOST_DOUBTS) return 'doubtful'
    if (leader === undefined) return 'gone'
    this.doubts = 0
    this.leader = leader
    this.leaderEpoch = leaderEpoch
    return 'updated'
  }

  /** Takes the partition out of its broker's requests for a while, so that the others there are not slowed. */
  backOff(now: number): void {
    this.leader = NO_LEADER
    this.retryAt = now + backoff(this.failures++)
  }
}
