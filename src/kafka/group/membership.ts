import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { KafkaClient } from '../client.ts'
import { CODES } from '../errors.ts'
import type { TopicPartition } from '../protocol/by-topic.ts'
import { decodeAssignment, encodeAssignment, encodeSubscription, fingerprintOf } from './consumer-format.ts'
import type { Coordinator } from './coordinator.ts'
import { heartbeatRequest, joinRequest, leaveRequest, type MemberIdentity, syncRequest } from './member-requests.ts'
import { type Commit, commitRequest } from './offset-requests.ts'

/** A member's part in one generation of its group. */
export interface Generation {
  partitions: TopicPartition[]
  /** True for one member. */
  leads: boolean
  /** Aborts when the partitions are to be given up, or are lost already. */
  over: AbortSignal
}

export interface Subscription {
  topics: string[]
  /** Describes the query, which must be the same for all members. */
  fingerprint: string
  /** The error for a group whose members have another fingerprint. */
  mismatch(theirs: string): Error
}

/** Milliseconds for which a rebalance waits for a member that is alive but busy. */
const REBALANCE_TIMEOUT = 30_000
/** Heartbeats are also how a member learns of a rebalance, so they come more often than the session needs. */
const HEARTBEAT = 1000
const OUTDATED: number[] = [CODES.rebalancing, CODES.illegalGeneration, CODES.unknownMember]
const LANE = 'group'

/** Stays in a group through its rebalances. Heartbeats go on however long the work takes. */
export class Membership {
  private readonly protocol: string
  private identity: MemberIdentity
  /** For the leader: the partitions that it shared out. */
  private shared?: string
  private left = false

  constructor(
    private readonly client: KafkaClient,
    private readonly coordinator: Coordinator,
    private readonly subscription: Subscription,
    private readonly notices: Notices,
  ) {
    // With the fingerprint in the protocol's name, the broker itself turns away a member that differs, and disturbs no other.
    this.protocol = `logstream-${createHash('sha256').update(subscription.fingerprint).digest('hex').slice(0, 12)}`
    this.identity = { group: coordinator.group, generation: -1, member: '' }
  }

  /** Fails if the group's present members run another query or application. */
  async checkMembers(): Promise<void> {
    const { protocol, members } = await this.coordinator.describe()
    if (members.length === 0 || protocol === '' || protocol === this.protocol) return
    const theirs = fingerprintOf(members[0].subscription)
    if (theirs !== undefined) throw this.subscription.mismatch(theirs)
    if (!protocol.startsWith('logstream-')) throw this.foreign(`another application (${excerpt(members[0].client)})`)
  }

  /** Calls `serve` for each generation, and rejoins once that is over and `serve` has returned. It ends with `leave`. */
  async run(serve: (generation: Generation) => Promise<void>): Promise<void> {
    while (!this.left) {
      const share = await this.join()
      if (!share) continue
      const over = new AbortController()
      const served = serve({ ...share, over: over.signal })
      await Promise.all([served, this.sendHeartbeats(over, served)])
    }
  }

  /** False if the group has moved on to another generation, and nothing was stored. */
  async commit(commits: Commit[]): Promise<boolean> {
    if (commits.length === 0) return true
    if (this.identity.generation < 0) return false
    return (await this.coordinator.ask(commitRequest(this.identity, commits), OUTDATED)).error === 0
  }

  /** Lets the others take over at once, and not only when the session runs out. */
  async leave(): Promise<void> {
    this.left = true
    if (this.identity.member !== '') await this.coordinator.ask(leaveRequest(this.identity), OUTDATED)
  }

  /** Gives nothing if it has to be tried again. */
  private async join(): Promise<Omit<Generation, 'over'> | undefined> {
    const { topics, fingerprint } = this.subscription
    const { sessionTimeout } = this.client.settings
    const rebalanceTimeout = Math.max(REBALANCE_TIMEOUT, sessionTimeout)
    const encoded = encodeSubscription(topics, fingerprint)
    const options = { ...this.identity, sessionTimeout, rebalanceTimeout, subscription: encoded }
    const { error, generation, leader, member, members } = await this.coordinator.ask(
      joinRequest({ ...options, protocol: this.protocol }),
      [...OUTDATED, CODES.memberIdRequired, CODES.inconsistentProtocol, CODES.badSessionTimeout],
      LANE,
    )
    if (error === CODES.inconsistentProtocol) {
      await this.checkMembers()
      throw this.foreign('another application, or a logstream with another query')
    }
    if (error === CODES.badSessionTimeout) {
      throw new RunError(
        `the broker refuses a session timeout of ${sessionTimeout} ms; give -X session.timeout.ms=N within its group.min.session.timeout.ms and group.max.session.timeout.ms`,
      )
    }
    if (error === CODES.rebalancing) return undefined
    this.identity = { ...this.identity, generation, member: error === CODES.unknownMember ? '' : member }
    if (error !== 0) return undefined

    const leads = leader === member
    const assignments = leads ? await this.assignPartitions(members) : []
    const request = syncRequest(this.identity, assignments, rebalanceTimeout)
    const synced = await this.coordinator.ask(request, OUTDATED, LANE)
    if (synced.error !== 0) return undefined
    const partitions = decodeAssignment(synced.assignment)
    if (!partitions) throw this.foreign('another application')
    if (!leads) this.shared = undefined
    return { partitions, leads }
  }

  /** Assigns round-robin. A partition has no state on its owner, so moving one costs next to nothing. */
  private async assignPartitions(members: string[]): Promise<[string, Uint8Array][]> {
    const partitions = await this.client.retrying(() => this.partitions())
    this.shared = JSON.stringify(partitions)
    const shareOf = (place: number): TopicPartition[] => partitions.filter((_, i) => i % members.length === place)
    return members.sort().map((member, place) => [member, encodeAssignment(shareOf(place))])
  }

  private async partitions(): Promise<TopicPartition[]> {
    const { topics } = await this.client.metadata(this.subscription.topics)
    topics.sort((a, b) => (a.name < b.name ? -1 : 1))
    return topics.flatMap(({ name, leaders }) => leaders.map((_, partition) => ({ topic: name, partition })))
  }

  /** Goes on after the generation is over, until `serve` returns: a member that is finishing its work is not dead. */
  private async sendHeartbeats(over: AbortController, served: Promise<void>): Promise<void> {
    const { settings, signal } = this.client
    const period = Math.min(HEARTBEAT, settings.sessionTimeout / 3)
    let finished = false
    let wake = (): void => {}
    const finish = (): void => {
      finished = true
      if (over.signal.aborted) wake()
    }
    served.then(finish, finish)
    let lookedAt = performance.now()
    while (!(finished && over.signal.aborted)) {
      await new Promise<void>((resolve, reject) => {
        wake = resolve
        sleep(period, undefined, { signal }).then(resolve, reject)
      })
      if (this.left || (finished && over.signal.aborted)) return
      const { error } = await this.coordinator.ask(heartbeatRequest(this.identity), OUTDATED, LANE)
      if (error !== 0) over.abort()
      if (error === CODES.unknownMember && !this.left) {
        this.notices.warn(
          `group "${excerpt(this.coordinator.group)}" dropped this member, which was paused, held up or cut off; joining again`,
        )
        return
      }
      if (!this.shared || (this.shared !== '[]' && performance.now() - lookedAt < settings.refreshInterval)) continue
      lookedAt = performance.now()
      // A failed metadata request is not retried, since that would hold up the heartbeats.
      const partitions = await this.partitions().catch(() => undefined)
      if (partitions && JSON.stringify(partitions) !== this.shared) over.abort()
    }
  }

  private foreign(user: string): RunError {
    return new RunError(`group "${excerpt(this.coordinator.group)}" is in use by ${user}; choose another --group`)
  }
}
