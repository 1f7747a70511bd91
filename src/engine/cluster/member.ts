import { setTimeout as sleep } from 'node:timers/promises'
import { RunError, reasonOf } from '../../base/errors.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import { connect, type KafkaClient, PATIENCE } from '../../kafka/client.ts'
import { Coordinator } from '../../kafka/group/coordinator.ts'
import { Membership } from '../../kafka/group/membership.ts'
import { type Ends, missingTopics, surveyEnds } from '../../kafka/group/survey.ts'
import { tellMissing } from '../../kafka/missing-topic.ts'
import { kafkaSource } from '../../kafka/source.ts'
import { differences, type QueryFingerprint } from '../../query/query.ts'
import type { Job } from '../read/job.ts'
import { ChunkScheduler, type ReadProgress } from '../runtime/chunk-scheduler.ts'
import type { Executor } from '../runtime/executor.ts'
import type { GroupPlan } from './plan.ts'

/** Milliseconds that a stopping member waits for Kafka. */
export const LAST_WAIT = 15_000

/** The error for a member whose terms are not the group's. */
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
  readonly patience: number

  private constructor(
    readonly plan: GroupPlan,
    readonly client: KafkaClient,
  ) {
    const { group, terms, source, notices } = plan
    const note = JSON.stringify(Object.entries(terms).sort(([a], [b]) => (a < b ? -1 : 1)))
    const refusal = (theirs: string): RunError => otherQuery(plan, Object.fromEntries(JSON.parse(theirs)))
    this.patience = source.exit ? PATIENCE : Number.POSITIVE_INFINITY
    this.coordinator = new Coordinator(client, group, this.patience)
    this.membership = new Membership(client, this.coordinator, { topics: source.topics, note, refusal }, notices)
  }

  /** It has not joined yet. `closing` ends all that it does. */
  static async connect(plan: GroupPlan, closing: AbortSignal): Promise<Member> {
    const member = new Member(plan, await connect(plan.source.settings, plan.notices, closing))
    await member.membership.checkMembers()
    return member
  }

  retrying<Result>(attempt: () => Promise<Result>): Promise<Result> {
    return this.client.retrying(attempt, this.patience)
  }

  sleep(period: number): Promise<void> {
    return sleep(period, undefined, { signal: this.client.signal })
  }

  /** Where the partitions end now. `first`: a missing topic is worth a word, even to a run that can wait. */
  ends(first = false): Promise<Ends> {
    const { source, notices } = this.plan
    return this.retrying(async () => {
      const ends = await surveyEnds(this.client, source.topics)
      for (const topic of first || source.exit ? missingTopics(source.topics, ends) : []) {
        await tellMissing(this.client, topic, source.exit, notices)
      }
      return ends
    })
  }

  /** Reads some partitions from where `standing` says, and else from their beginning. */
  scheduler<S>(
    share: string[],
    job: Job<S>,
    execute: Executor<S>,
    standing: ReadProgress,
    count?: number,
  ): ChunkScheduler<S> {
    const { source, reading, notices } = this.plan
    const partitions = kafkaSource({ ...source, from: 'beginning', share: new Set(share) }, notices)
    return new ChunkScheduler(partitions, job, execute, standing, { ...reading, count, resumable: true })
  }

  /** Does the last of its work. The results are out by now, so a failure is only a warning. */
  async lastly(what: string, work: () => Promise<void>): Promise<void> {
    if (this.client.signal.aborted) return
    const timer = setTimeout(() => this.client.close(), LAST_WAIT)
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
