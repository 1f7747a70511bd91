import type { Turn } from '../../../kafka/group/membership.ts'
import type { Commit } from '../../../kafka/group/offset-requests.ts'
import { inputOf } from '../../../kafka/inputs.ts'
import { partitionId, type TopicPartition } from '../../../kafka/protocol/by-topic.ts'
import type { Changes } from '../changes.ts'
import { noteOf, noteText } from '../commit-notes.ts'
import type { Member } from '../member.ts'
import type { Saved } from '../state/entries.ts'
import type { MemberStore } from '../stores/member-store.ts'
import type { Follower } from './follower.ts'
import type { LagMonitor } from './lag-monitor.ts'

const PERIOD = 1000
const RETRY = 200
/** A snapshot is due when the entries since the last one take this many bytes, and twice as many as that did. */
const FEWEST_UNSAVED = 256 << 10
/** Milliseconds that entries outlive their snapshot, for members that are behind. */
const OVERLAP = 5 * 60_000

/** The offset before which no message is needed any more. */
export function needlessBefore(saves: Saved[], now: number): number | undefined {
  // Only so many are remembered, and in a busy group even the oldest of them may be young.
  return (saves.findLast(({ time }) => time <= now - OVERLAP) ?? saves.at(-50))?.at
}

/** A member's chores: it commits its partitions' merged positions and, while it leads, makes rulings and snapshots. */
export class GroupMaintenance<S> {
  turn: Turn | undefined
  private committed = ''
  private resting = false

  constructor(
    private readonly member: Member,
    private readonly follower: Follower<S>,
    private readonly lagMonitor: LagMonitor<S>,
    private readonly store: MemberStore<S>,
    private readonly changes: Changes,
  ) {}

  /** Each chore may wait long, and holds up no other. */
  async work(): Promise<void> {
    const chores = [this.commit, this.rule, this.save]
    const repeat = async (chore: () => Promise<void>): Promise<void> => {
      for (await this.member.sleep(PERIOD); !this.resting; await this.member.sleep(PERIOD)) await chore.call(this)
    }
    await Promise.all(chores.map(repeat))
  }

  rest(): void {
    this.resting = true
  }

  /** For a leader that has stopped reading at a mark of its own, and has printed all. */
  async saveLast(): Promise<void> {
    const { follower } = this
    await this.saveSnapshot(follower.replica.next - 1, follower.replica.snapshot())
    // Runs that print only at their end get no other chance to forget.
    const eviction = this.store.propose()
    if (eviction && eviction.kind !== 'origin' && this.member.plan.source.exit) await follower.post(eviction)
  }

  /** Also for partitions that are not its own and are behind, as a dead member's may be. */
  async commitLast(): Promise<void> {
    const { member } = this
    for (;;) {
      const stored = new Map((await member.coordinator.committed()).map((commit) => [partitionId(commit), commit]))
      const own = new Set(this.turn?.partitions.map(partitionId))
      const all = this.commitsOf([...this.lagMonitor.partitions].map((id) => inputOf(id).kafka))
      const news = all.filter((commit) => {
        const old = stored.get(partitionId(commit))
        return own.has(partitionId(commit)) || !old || !noteOf(old) || old.offset < commit.offset
      })
      if (await member.membership.commit(news)) return
      await member.sleep(RETRY)
    }
  }

  private async commit(): Promise<void> {
    const commits = this.turn?.over.aborted === false ? this.commitsOf(this.turn.partitions) : []
    const text = JSON.stringify(commits)
    if (text !== this.committed && (await this.member.membership.commit(commits))) this.committed = text
  }

  private commitsOf(partitions: TopicPartition[]): Commit[] {
    const { bookmarks, founding, saves } = this.follower.replica
    const metadata = noteText({ state: founding?.id, snapshot: saves.at(-1)?.at })
    return partitions.flatMap((partition) => {
      const offset = bookmarks.get(partitionId(partition))?.to.offset
      return offset === undefined ? [] : [{ ...partition, offset, metadata }]
    })
  }

  /** Any member may fix the origin, since the leader may be one that prints only at its end. */
  private async rule(): Promise<void> {
    const { lagMonitor } = this
    const eviction = this.store.propose()
    if (!eviction || (eviction.kind !== 'origin' && !this.turn?.leads)) return
    // The wish took some partitions to be caught up. Whatever their owners have yet to publish comes first.
    const trusted = new Set([...lagMonitor.partitions].filter((id) => lagMonitor.lagOf(id) === 0))
    const ends = new Map([...(await this.member.ends())].filter(([id]) => trusted.has(id)))
    await this.changes.until(() => lagMonitor.reached(ends))
    await this.follower.publish(eviction)
  }

  private async save(): Promise<void> {
    const { follower } = this
    const { replica } = follower
    if (!this.turn?.leads || replica.unsaved < Math.max(FEWEST_UNSAVED, 2 * (replica.saves.at(-1)?.bytes ?? 0))) return
    let taken: [at: number, snapshot: Buffer] | undefined
    await follower.publish({ kind: 'mark' }, () => (taken = [replica.next - 1, replica.snapshot()]))
    if (!taken) return
    await this.saveSnapshot(...taken)
    await follower.catchUp()
  }

  private async saveSnapshot(at: number, snapshot: Buffer): Promise<void> {
    const { follower } = this
    const saved: Saved = { kind: 'saved', at, time: Date.now(), bytes: await follower.postSnapshot(snapshot) }
    await follower.post(saved)
    const before = needlessBefore(follower.replica.saves, saved.time)
    if (before !== undefined) await follower.topic.deleteBefore(before)
    // A member that has stopped reading never sees its own entry, and its last commit should point at the snapshot.
    if (this.resting) follower.replica.saves.push(saved)
  }
}
