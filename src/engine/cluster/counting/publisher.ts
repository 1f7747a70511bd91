import { emptyDelta } from '../../read/delta.ts'
import type { Job } from '../../read/job.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Executor } from '../../runtime/executor.ts'
import type { Changes } from '../changes.ts'
import type { Member } from '../member.ts'
import { Drafts } from '../state/drafts.ts'
import type { MemberStore } from '../stores/member-store.ts'
import type { Follower } from './follower.ts'

/** Milliseconds from one publication to the next. */
const PERIOD = 1000
/** Bytes of memory past which drafts go out early. */
const FULL = 8 << 20

/** What only the owner of a partition gets to know: its rejects, and what its reader noticed. */
function findingsOf<S>({ input, delta }: InputUpdate<S>): InputUpdate<S>[] {
  if (!delta) return []
  const { rejects, observations } = delta
  return [{ input, flow: 'waiting', bytes: 0, delta: { ...emptyDelta<S>({}), rejects, observations } }]
}

/** Reads a member's share of the partitions, and publishes what it adds. It counts nothing itself. */
export class Publisher<S> {
  /** `report` takes findings once their lines have counted, so that no two members report the same line. */
  constructor(
    private readonly member: Member,
    private readonly follower: Follower<S>,
    private readonly job: Job<S>,
    private readonly execute: Executor<S>,
    private readonly store: MemberStore<S>,
    private readonly changes: Changes,
    private readonly report: (findings: InputUpdate<S>[]) => void,
  ) {}

  /** Ends when `over` aborts and what was read is published, or under `--exit` when the share has been read. */
  async work(share: string[], over: AbortSignal): Promise<void> {
    while (share.length > 0 && !over.aborted) {
      await this.follower.catchUp()
      if (over.aborted || (await this.shift(share, over))) return
    }
  }

  /** Reads on from the merged positions. False if a move was passed over, so that it has to go back to them. */
  private async shift(share: string[], over: AbortSignal): Promise<boolean> {
    const { member, job, follower, changes } = this
    const { query, policy } = member.plan.reading
    const gridless = query.windows.interval === null && query.measure.command !== 'tasks'
    const drafts = new Drafts(share, follower.replica.bookmarks, job.aggregate, this.store, gridless)
    const scheduler = member.scheduler(share, job, this.execute, drafts)
    const stop = (): void => scheduler.stop()
    let findings: InputUpdate<S>[] = []
    // One publication at a time: the next starts where this one ends, which holds only if this one counts.
    let flying = false
    let resting: NodeJS.Timeout | undefined
    const publish = (): void => {
      const found = findings
      findings = []
      flying = true
      clearTimeout(resting)
      resting = setTimeout(() => {
        resting = undefined
        scheduler.wake()
      }, PERIOD)
      const counted = (moves: { id: string }[]): void => {
        const ids = new Set(moves.map(({ id }) => id))
        this.report(found.filter(({ input }) => ids.has(input.id)))
      }
      follower.publish({ kind: 'moves', moves: drafts.take() }, counted).then(() => {
        flying = false
        scheduler.wake()
        changes.notify()
      }, changes.fail)
    }
    over.addEventListener('abort', stop)
    try {
      for (;;) {
        const next = await scheduler.next()
        if (typeof next === 'object' && policy.strict && next.delta?.rejects.length) {
          // The run ends on this, and the group stays before the line.
          this.report(findingsOf(next))
          return true
        }
        if (typeof next === 'object') {
          drafts.add(next)
          findings.push(...findingsOf(next))
        }
        const urgent = next === 'done' || drafts.bytes > FULL
        if (urgent) await changes.until(() => !flying)
        if (flying) continue
        if (!drafts.follows(follower.replica.bookmarks)) return false
        if (drafts.any && (urgent || !resting)) publish()
        else if (next === 'done') return true
      }
    } finally {
      clearTimeout(resting)
      over.removeEventListener('abort', stop)
      await scheduler.close()
    }
  }
}
