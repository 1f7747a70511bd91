import { setImmediate as nextTurn } from 'node:timers/promises'
import { StateTopic } from '../../../kafka/group/state-topic.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import { type Delta, emptyDelta } from '../../read/delta.ts'
import type { Job } from '../../read/job.ts'
import type { DeltaSource, InputUpdate } from '../../runtime/delta-source.ts'
import { executorFor } from '../../runtime/executor.ts'
import type { RunState } from '../../runtime/run-state.ts'
import { Changes } from '../changes.ts'
import { LAST_WAIT, Member } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import type { Move } from '../state/entries.ts'
import { type Outcome, Replica } from '../state/replica.ts'
import type { MemberStore } from '../stores/member-store.ts'
import { checkFounding, enrol } from './enrol.ts'
import { Follower } from './follower.ts'
import { LagMonitor } from './lag-monitor.ts'
import { GroupMaintenance } from './maintenance.ts'
import { Publisher } from './publisher.ts'

export function deltaOf<S>({ context, panes, tally, times, offset, formats }: Move<S>): Delta<S> {
  return { ...emptyDelta<S>(context), panes, tally, times, offset, observations: { formats, names: [], plainLines: 0 } }
}

/** A group's moves, in the order of its state topic. This member's own come that way too. */
export class CountingSource<S> implements DeltaSource<S> {
  readonly endless: boolean
  readonly lasting = true
  backlog: DeltaSource<S>['backlog']
  private readonly changes = new Changes()
  /** The first asks the member to finish, and the second ends whatever it is doing. */
  private readonly ending = new AbortController()
  private readonly closing = new AbortController()
  private readonly replica: Replica<S>
  private readonly arrivals: InputUpdate<S>[] = []
  private parts:
    | { member: Member; follower: Follower<S>; lagMonitor: LagMonitor<S>; maintenance: GroupMaintenance<S> }
    | undefined
  private publishing: Promise<void> = Promise.resolve()
  private deadline: NodeJS.Timeout | undefined
  /** Why no more messages are taken. At a `mark` of its own, a snapshot can follow. */
  private over: 'mark' | 'end' | undefined
  private finished = false
  private woken = false

  constructor(
    private readonly plan: GroupPlan,
    private readonly job: Job<S>,
    runState: RunState<S>,
    private readonly store: MemberStore<S>,
  ) {
    this.endless = !plan.source.exit
    this.replica = new Replica(job.aggregate, store, runState, (founding) => checkFounding(plan, founding))
    this.serve().catch(this.changes.fail)
  }

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    const { arrivals, changes, store } = this
    for (;;) {
      if (arrivals.length === 0 && this.parts) this.queue(this.parts.lagMonitor.news())
      const arrival = arrivals.shift()
      store.paused = arrivals.length > 0 || this.replica.lost || this.parts?.lagMonitor.unsure === true
      if (arrival) return arrival
      if (this.over) break
      changes.check()
      const outcome = this.parts?.follower.step()
      if (outcome) this.take(outcome)
      // Heartbeats wait for the event loop.
      if (outcome !== undefined) await nextTurn()
      else if (this.woken && store.current) {
        this.woken = false
        return 'idle'
      } else await changes.next()
    }
    this.finished = true
    return 'done'
  }

  wake(): void {
    this.woken = true
    this.changes.notify()
  }

  stop(): void {
    this.ending.abort()
    this.changes.notify()
    if (!this.parts) this.giveUp()
    this.deadline ??= setTimeout(() => {
      if (this.over) return
      this.plan.notices.warn('Kafka does not answer; the group will read again whatever this member has not published')
      this.giveUp()
    }, LAST_WAIT)
  }

  async settled(): Promise<void> {
    if (!this.finished || !this.parts?.maintenance.turn) return
    const { member, maintenance } = this.parts
    if (this.over === 'mark') await member.lastly('save a snapshot', () => maintenance.saveLast())
    await member.lastly("commit the group's offsets", () => maintenance.commitLast())
  }

  async close(): Promise<void> {
    const member = this.parts?.member
    clearTimeout(this.deadline)
    this.ending.abort()
    this.changes.fail(this.ending.signal.reason)
    try {
      await member?.lastly('leave the group', () => member.membership.leave())
    } finally {
      this.closing.abort()
      await this.publishing.catch(() => {})
    }
  }

  private async serve(): Promise<void> {
    const { plan, job, store, replica, changes, ending } = this
    const member = await Member.connect(plan, this.closing.signal)
    const ends = await member.ends(true)
    const topic = new StateTopic(member.client, plan.stateTopic as string, member.patience, plan.notices)
    const follower = new Follower(topic, replica, job.aggregate, changes)
    const lagMonitor = new LagMonitor(replica, ends)
    const maintenance = new GroupMaintenance(member, follower, lagMonitor, store, changes)
    this.parts = { member, follower, lagMonitor, maintenance }
    await enrol(member, follower, ends)
    lagMonitor.review()
    this.queue(lagMonitor.news())
    this.backlog = { amount: [...ends.keys()].reduce((sum, id) => sum + lagMonitor.lagOf(id), 0), unit: 'messages' }
    store.current = true

    const execute = await executorFor(job, plan.reading)
    const publisher = new Publisher(member, follower, job, execute, store, changes, (findings) => this.queue(findings))
    const membership = member.membership.run((turn) => {
      maintenance.turn = turn
      changes.notify()
      this.publishing = publisher.work(turn.partitions.map(partitionId), AbortSignal.any([turn.over, ending.signal]))
      return this.publishing
    })
    for (const task of [membership, lagMonitor.watch(member, changes), maintenance.work()]) task.catch(changes.fail)

    await changes.until(
      () => ending.signal.aborted || (!this.endless && !!maintenance.turn && lagMonitor.reached(ends)),
    )
    ending.abort()
    maintenance.rest()
    await this.publishing
    if (maintenance.turn?.leads) await follower.publish({ kind: 'mark' }, () => (this.over ??= 'mark'))
    else await follower.catchUp()
    this.over ??= 'end'
    changes.notify()
  }

  private take({ moves, restored }: Outcome<S>): void {
    const { replica, store } = this
    const lagMonitor = this.parts?.lagMonitor as LagMonitor<S>
    if (restored && store.current) {
      this.plan.notices.warn(
        'this member fell behind what the state topic holds, and goes on from a snapshot; windows that were forgotten meanwhile are in the total only',
      )
    }
    for (const [id, { context, times }] of restored ? replica.bookmarks : []) {
      this.arrivals.push({ ...lagMonitor.arrival(id), delta: { ...emptyDelta<S>(context), times } })
    }
    for (const move of moves) {
      lagMonitor.moved(move)
      const advance = store.current ? Math.max(0, move.to.offset - (move.from?.offset ?? move.to.offset)) : 0
      // The lines' size is not published. Their count tells as well whether the stream is silent.
      this.arrivals.push({ ...lagMonitor.arrival(move.id), delta: deltaOf(move), advance, bytes: move.tally.read })
    }
  }

  private queue(arrivals: InputUpdate<S>[]): void {
    if (arrivals.length === 0) return
    for (const arrival of arrivals) this.arrivals.push(arrival)
    this.changes.notify()
  }

  private giveUp(): void {
    this.over ??= 'end'
    this.closing.abort()
    this.changes.notify()
  }
}
