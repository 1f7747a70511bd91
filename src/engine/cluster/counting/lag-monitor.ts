import { epochEnds, isEarlier } from '../../../kafka/epochs.ts'
import { KafkaError } from '../../../kafka/errors.ts'
import { type EndOffsets, reviseEnds } from '../../../kafka/group/end-offsets.ts'
import { inputOf } from '../../../kafka/inputs.ts'
import { perLeader } from '../../../kafka/offsets.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Condition } from '../condition.ts'
import type { Member } from '../member.ts'
import type { LogPosition, PartitionDelta } from '../state/entries.ts'
import type { Replica } from '../state/replica.ts'

/** Milliseconds between polls of the end offsets while deltas arrive. */
const POLL_PERIOD = 500
/** A live owner has published a message by the time it is this old, and the default grace has not yet run out. */
const OVERDUE = 1500
/** After this long without a delta, polls are rare, and printing waits for a fresh one. */
const QUIET = 4000

/**
 * Compares the group's positions with the partitions' end offsets. An owner that has died says nothing, so each member
 * polls for itself, and holds its windows open for a partition whose messages are overdue.
 */
export class LagMonitor<S> {
  /** Whether the end offsets must be polled before printing, because deltas resumed after a pause or jumped in time. */
  stale = false
  /** The ends that a run with `--exit` reads up to. */
  targets: EndOffsets
  /** For positions from before an election: whether the new leader still has the messages before them. */
  private readonly intact = new WeakMap<LogPosition, boolean>()
  private readonly checkedIn = new WeakMap<LogPosition, number | undefined>()
  private due: EndOffsets
  private latest: EndOffsets
  private polls: { at: number; ends: EndOffsets }[] = []
  private appliedAt = performance.now()
  private wake = (): void => {}
  private changed = true
  /** By partition, how far its records' time was ahead of the clock in its last delta. */
  private readonly leads = new Map<string, number>()
  /** The lags last reported to the run. */
  private readonly reported = new Map<string, number>()

  constructor(
    private readonly replica: Replica<S>,
    first: EndOffsets,
  ) {
    this.targets = first
    this.due = first
    this.latest = first
  }

  /** The ids of the partitions that exist now. */
  get partitions(): Iterable<string> {
    return this.latest.keys()
  }

  async watch(member: Member, condition: Condition): Promise<void> {
    for (;;) {
      const quiet = performance.now() - this.appliedAt > QUIET
      await new Promise<void>((resolve, reject) => {
        this.wake = resolve
        member
          .sleep(this.stale ? 0 : quiet ? member.client.settings.refreshInterval : POLL_PERIOD)
          .then(resolve, reject)
      })
      const { stale } = this
      const at = performance.now()
      this.latest = await member.ends()
      this.targets = reviseEnds(this.targets, this.latest)
      await this.validate(member)
      if (stale || quiet) {
        this.polls = []
        this.due = this.latest
      } else this.polls.push({ at, ends: this.latest })
      while (this.polls[0]?.at <= at - OVERDUE) this.due = this.polls.splice(0, 1)[0].ends
      if (stale) this.stale = false
      this.changed = true
      condition.notify()
    }
  }

  /**
   * A position that is at or past its partition's end has read it all only if the log was not truncated beneath it.
   * If it was, the partition's owner will find that too, and publish an earlier position.
   */
  async validate({ client }: Member): Promise<void> {
    const queries = [...this.latest].flatMap(([id, end]) => {
      const position = this.replica.partitions.get(id)?.to
      if (!position || position.topicId !== end.topicId || !isEarlier(position.epoch, end.leaderEpoch)) return []
      const unchecked = end.end !== undefined && this.checkedIn.get(position) !== end.leaderEpoch
      return unchecked ? [{ ...end, epoch: position.epoch as number, position }] : []
    })
    for (const [i, answer] of (await perLeader(queries, (led) => epochEnds(client, led[0].leader, led))).entries()) {
      const { position, leaderEpoch } = queries[i]
      if (answer instanceof KafkaError) continue
      this.checkedIn.set(position, leaderEpoch)
      this.intact.set(position, !answer || answer.offset >= position.offset)
    }
  }

  /** To be called for each accepted delta. */
  applied({ id, times }: PartitionDelta<S>): void {
    const now = performance.now()
    // When old lines are replayed, the grace passes in the log long before a message is overdue.
    const lead = times.length > 0 ? Math.min(...times) - now : undefined
    const jumped = lead !== undefined && lead > (this.leads.get(id) ?? Number.NEGATIVE_INFINITY) + OVERDUE
    if (lead !== undefined) this.leads.set(id, lead)
    if (jumped || now - this.appliedAt > QUIET) {
      this.stale = true
      this.wake()
    }
    this.appliedAt = now
  }

  /** The messages that a partition is known to have left. */
  lagOf(id: string): number {
    const end = this.due.get(id)
    const progress = this.replica.partitions.get(id)
    if (!end) return this.latest.has(id) ? (progress?.lag ?? 0) : 0
    // What an unavailable or truncated partition has left is unknown, and windows wait for it all the same.
    if (end.end === undefined || (progress && this.intact.get(progress.to) === false)) {
      return Math.max(1, progress?.lag ?? 0)
    }
    if (!progress || progress.to.topicId !== end.topicId) return end.end
    return Math.max(progress.lag, end.end - progress.to.offset)
  }

  /** Whether the group has counted up to these ends, or all that there is of a topic that has been replaced since. */
  reached(ends: EndOffsets): boolean {
    const at = (id: string, some: EndOffsets): boolean => {
      const end = some.get(id)
      const position = this.replica.partitions.get(id)?.to
      if (!end) return true
      if (end.end === undefined) return false
      if (!position || position.topicId !== end.topicId) return end.end === 0
      return (
        position.offset >= end.end &&
        (!isEarlier(position.epoch, end.leaderEpoch) || this.intact.get(position) === true)
      )
    }
    const replaced = (id: string): boolean => (this.latest.get(id)?.topicId ?? '') !== (ends.get(id)?.topicId ?? '')
    const revised = reviseEnds(ends, this.latest)
    return [...ends.keys()].every((id) => at(id, revised) || (replaced(id) && at(id, this.latest)))
  }

  /** An update with a partition's lag, and no lines. */
  update(id: string): InputUpdate<S> {
    const lag = this.lagOf(id)
    this.reported.set(id, lag)
    return { input: inputOf(id), flow: lag > 0 ? 'waiting' : 'caught-up', lag, bytes: 0 }
  }

  /** Updates for the partitions whose lag has changed since the last call. */
  updates(): InputUpdate<S>[] {
    if (!this.changed) return []
    this.changed = false
    const ids = [...new Set([...this.due.keys(), ...this.reported.keys()])]
    return ids.filter((id) => this.reported.get(id) !== this.lagOf(id)).map((id) => this.update(id))
  }

  /** Makes the next `updates` go through all partitions again. */
  review(): void {
    this.changed = true
  }
}
