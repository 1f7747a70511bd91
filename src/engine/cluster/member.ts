import { setTimeout as sleep } from 'node:timers/promises'
import { RunError, reasonOf } from '../../base/errors.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import { connect, type KafkaClient, RETRY_TIMEOUT } from '../../kafka/client.ts'
import { Coordinator } from '../../kafka/group/coordinator.ts'
import { type EndOffsets, fetchEndOffsets, missingTopics } from '../../kafka/group/end-offsets.ts'
import { Membership } from '../../kafka/group/membership.ts'
import { reportMissing } from '../../kafka/missing-topic.ts'
import { SLOW_LEADER } from '../../kafka/offsets.ts'
import { PartitionHealth } from '../../kafka/partition-health.ts'
import { kafkaSource } from '../../kafka/source.ts'
import { differences, type QueryFingerprint } from '../../query/fingerprint.ts'
import type { Job } from '../read/job.ts'
import { ChunkScheduler, type ReadProgress } from '../runtime/chunk-scheduler.ts'
import type { Executor } from '../runtime/executor.ts'
import type { GroupPlan } from './plan.ts'

/** Milliseconds that a stopping member waits for Kafka. */
export const SHUTDOWN_TIMEOUT = 15_000

/** The error for a member whose query differs from the group's. */
export function otherQuery({ group, terms }: GroupPlan, theirs: QueryFingerprint): RunError {
  const changed = visible(differences(theirs, terms) ?? 'it is of another version')
  return new RunError(
    `group "${excerpt(group)}" runs another query: ${changed}; give the same flags, or choose another --group`,
  )
}

/** One process's connections to its group, whatever its command. */
export class Member {
  readonly coordinator: Coordinator
  readonly membership: Membership
  readonly retryTimeout: number
  private readonly health: PartitionHealth

  private constructor(
    readonly plan: GroupPlan,
    readonly client: KafkaClient,
  ) {
    const { group, terms, source, notices } = plan
    const note = JSON.stringify(Object.entries(terms).sort(([a], [b]) => (a < b ? -1 : 1)))
    const mismatch = (theirs: string): RunError => otherQuery(plan, Object.fromEntries(JSON.parse(theirs)))
    this.retryTimeout = source.exit ? RETRY_TIMEOUT : Number.POSITIVE_INFINITY
    this.health = new PartitionHealth(notices, this.retryTimeout)
    this.coordinator = new Coordinator(client, group, this.retryTimeout)
    this.membership = new Membership(
      client,
      this.coordinator,
      { topics: source.topics, fingerprint: note, mismatch: mismatch },
      notices,
    )
  }

  /** Connects without joining the group. Aborting `closing` ends all of its requests. */
  static async connect(plan: GroupPlan, closing: AbortSignal): Promise<Member> {
    const member = new Member(plan, await connect(plan.source.settings, plan.notices, closing))
    await member.membership.checkMembers()
    return member
  }

  retrying<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return this.client.retrying(attempt, this.retryTimeout)
  }

  sleep(period: number): Promise<void> {
    return sleep(period, undefined, { signal: this.client.signal })
  }

  /** Where the partitions end now. With `first`, a missing topic is reported even by a run that can wait for it. */
  ends(first = false): Promise<EndOffsets> {
    const { source, notices } = this.plan
    return this.retrying(async () => {
      const ends = await fetchEndOffsets(this.client, source.topics, this.health, first ? SLOW_LEADER : undefined)
      for (const topic of first || source.exit ? missingTopics(source.topics, ends) : []) {
        await reportMissing(this.client, topic, source.exit, notices)
      }
      return ends
    })
  }

  /** Reads some partitions from where `progress` says, and else from their beginning. */
  scheduler<S>(
    share: string[],
    job: Job<S>,
    execute: Executor<S>,
    progress: ReadProgress,
    count?: number,
  ): ChunkScheduler<S> {
    const { source, reading, notices } = this.plan
    const partitions = kafkaSource({ ...source, from: 'beginning', share: new Set(share) }, notices)
    return new ChunkScheduler(partitions, job, execute, progress, { ...reading, count, resumable: true })
  }

  /** Runs a step of the shutdown. The results are printed by now, so a failure is only a warning. */
  async onShutdown(what: string, work: () => Promise<void>): Promise<void> {
    if (this.client.signal.aborted) return
    const timer = setTimeout(() => this.client.close(), SHUTDOWN_TIMEOUT)
    try {
      await work()
    } catch (error) {
      if (!(error instanceof RunError) && !this.client.signal.aborted) throw error
      this.plan.notices.warn(`could not ${what}: ${error instanceof RunError ? reasonOf(error) : 'Kafka is away'}`)
    } finally {
      clearTimeout(timer)
    }
  }
}
