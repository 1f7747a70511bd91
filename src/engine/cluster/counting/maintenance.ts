import type { Generation } from '../../../kafka/group/membership.ts'
import type { Commit } from '../../../kafka/group/offset-requests.ts'
import { inputOf } from '../../../kafka/inputs.ts'
import { partitionId, type TopicPartition } from '../../../kafka/protocol/by-topic.ts'
import { encodeMetadata, metadataOf } from '../commit-metadata.ts'
import type { Condition } from '../condition.ts'
import type { Member } from '../member.ts'
import type { SnapshotEntry } from '../state/entries.ts'
import { deletableBefore, isSnapshotDue, outgrowsRetention } from '../state/snapshot-policy.ts'
import type { MemberStore } from '../stores/member-store.ts'
import type { LagMonitor } from './lag-monitor.ts'
import type { StateLog } from './state-log.ts'

const PERIOD = 1000
const RETRY = 200
/** Milliseconds between checks of the retention, which an administrator may change at any time. */
const RETENTION_AGE = 60_000

/** A member's periodic tasks: it commits its partitions' offsets and, as the leader, publishes evictions and snapshots. */
export class GroupMaintenance<S> {
  generation: Generation | undefined
  private committed = ''
  private retentionReadAt = performance.now()
  private stopped = false

  constructor(
    private readonly member: Member,
    private readonly stateLog: StateLog<S>,
    private readonly lagMonitor: LagMonitor<S>,
    private readonly store: MemberStore<S>,
    private readonly condition: Condition,
  ) {}

  /** The tasks run independently, since any of them may wait for a long time. */
  async work(): Promise<void> {
    const tasks = [this.commit, this.evict, this.save]
    const repeat = async (task: () => Promise<void>): Promise<void> => {
      for (await this.member.sleep(PERIOD); !this.stopped; await this.member.sleep(PERIOD)) await task.call(this)
    }
    await Promise.all(tasks.map(repeat))
  }

  stop(): void {
    this.stopped = true
  }

  /** For a leader that has stopped reading at a mark of its own, and has printed all. */
  async saveLast(): Promise<void> {
    const { stateLog } = this
    await this.saveSnapshot(stateLog.replica.next - 1, stateLog.replica.snapshot())
    // Runs that print only at their end get no other chance to evict.
    const eviction = this.store.propose()
    if (eviction && eviction.kind !== 'origin' && this.member.plan.source.exit) await stateLog.post(eviction)
  }

  /** The final commit also covers other members' partitions whose offsets are behind, as a dead member's may be. */
  async commitLast(): Promise<void> {
    const { member } = this
    for (;;) {
      const stored = new Map((await member.coordinator.committed()).map((commit) => [partitionId(commit), commit]))
      const own = new Set(this.generation?.partitions.map(partitionId))
      const all = this.commitsOf([...this.lagMonitor.partitions].map((id) => inputOf(id).kafka))
      const updates = all.filter((commit) => {
        const old = stored.get(partitionId(commit))
        return own.has(partitionId(commit)) || !old || !metadataOf(old) || old.offset < commit.offset
      })
      if (await member.membership.commit(updates)) return
      await member.sleep(RETRY)
    }
  }

  private async commit(): Promise<void> {
    const commits = this.generation?.over.aborted === false ? this.commitsOf(this.generation.partitions) : []
    const text = JSON.stringify(commits)
    if (text !== this.committed && (await this.member.membership.commit(commits))) this.committed = text
  }

  private commitsOf(partitions: TopicPartition[]): Commit[] {
    const { partitions: counted, init, snapshots } = this.stateLog.replica
    const metadata = encodeMetadata({ state: init?.id, snapshot: snapshots.at(-1)?.at })
    return partitions.flatMap((partition) => {
      const offset = counted.get(partitionId(partition))?.to.offset
      return offset === undefined ? [] : [{ ...partition, offset, metadata }]
    })
  }

  /** Only the leader evicts. Any member may set the time origin of `tasks`, since the leader may print only at its end. */
  private async evict(): Promise<void> {
    const { lagMonitor } = this
    const eviction = this.store.propose()
    if (!eviction || (eviction.kind !== 'origin' && !this.generation?.leads)) return
    // The proposal assumed that these partitions were caught up, so wait until their owners have published all they have.
    const trusted = new Set([...lagMonitor.partitions].filter((id) => lagMonitor.lagOf(id) === 0))
    const ends = new Map([...(await this.member.ends())].filter(([id]) => trusted.has(id)))
    await this.condition.until(() => lagMonitor.reached(ends))
    await this.stateLog.publish(eviction)
  }

  private async save(): Promise<void> {
    const { stateLog } = this
    const { replica } = stateLog
    if (!this.generation?.leads) return
    if (performance.now() - this.retentionReadAt > RETENTION_AGE) {
      this.retentionReadAt = performance.now()
      await stateLog.topic.readRetention()
    }
    if (!isSnapshotDue(replica.snapshots.at(-1), replica.unsaved, stateLog.topic.retention, Date.now())) return
    let taken: [at: number, snapshot: Buffer] | undefined
    await stateLog.publish({ kind: 'mark' }, () => (taken = [replica.next - 1, replica.snapshot()]))
    if (!taken) return
    await this.saveSnapshot(...taken)
    await stateLog.catchUp()
  }

  private async saveSnapshot(at: number, snapshot: Buffer): Promise<void> {
    const { stateLog } = this
    const saved: SnapshotEntry = { kind: 'saved', at, time: Date.now(), bytes: await stateLog.postSnapshot(snapshot) }
    await stateLog.post(saved)
    if (outgrowsRetention(saved.bytes, stateLog.topic.retention)) {
      this.member.plan.notices.warn(
        `the group's state is too large for the retention.bytes of "${stateLog.topic.name}", so Kafka may delete it; raise that setting, or lower --keep`,
      )
    }
    const before = deletableBefore(stateLog.replica.snapshots, saved.time)
    if (before !== undefined) await stateLog.topic.deleteBefore(before)
    // A member that has stopped reading never sees its own entry, and its last commit should point at the snapshot.
    if (this.stopped) stateLog.replica.snapshots.push(saved)
  }
}
