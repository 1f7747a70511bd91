import { setImmediate as nextTurn } from 'node:timers/promises'
import { pause } from '../../../base/time/pause.ts'
import { StateTopic } from '../../../kafka/group/state-topic.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import { type Delta, emptyDelta } from '../../read/delta.ts'
import type { Job } from '../../read/job.ts'
import type { DeltaSource, InputUpdate } from '../../runtime/delta-source.ts'
import { executorFor } from '../../runtime/executor.ts'
import type { RunState } from '../../runtime/run-state.ts'
import { Condition } from '../condition.ts'
import { Member, SHUTDOWN_TIMEOUT } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import type { PartitionDelta } from '../state/entries.ts'
import { type Applied, Replica } from '../state/replica.ts'
import type { MemberStore } from '../stores/member-store.ts'
import { bootstrap, checkInit } from './bootstrap.ts'
import { GroupNotified } from './group-notified.ts'
import { LagMonitor } from './lag-monitor.ts'
import { GroupMaintenance } from './maintenance.ts'
import { Publisher } from './publisher.ts'
import { StateLog } from './state-log.ts'

const RECHECK_PERIOD = 2000

export function deltaOf<S>({ context, panes, tally, times, offset, formats }: PartitionDelta<S>): Delta<S> {
  return { ...emptyDelta<S>(context), panes, tally, times, offset, observations: { formats, names: [], plainLines: 0 } }
}

/** The deltas of all members, this one included, in the order of the state topic. */
export class CountingSource<S> implements DeltaSource<S> {
  readonly endless: boolean
  readonly lasting = true
  readonly sharedNotified: GroupNotified
  backlog: DeltaSource<S>['backlog']
  private readonly condition = new Condition()
  /** The first asks the member to finish, and the second ends whatever it is doing. */
  private readonly ending = new AbortController()
  private readonly closing = new AbortController()
  private readonly replica: Replica<S>
  private readonly updates: InputUpdate<S>[] = []
  private parts:
    | { member: Member; stateLog: StateLog<S>; lagMonitor: LagMonitor<S>; maintenance: GroupMaintenance<S> }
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
    this.replica = new Replica(job.aggregate, store, runState, (init) => checkInit(plan, init))
    this.sharedNotified = new GroupNotified({
      replica: this.replica,
      leads: () => {
        const generation = this.parts?.maintenance.generation
        return generation?.leads === true && (this.over === 'mark' || !generation.over.aborted)
      },
      post: (changes) => this.parts?.stateLog.post({ kind: 'notified', ...changes }),
      fail: this.condition.fail,
    })
    this.serve().catch(this.condition.fail)
  }

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    const { updates, condition, store } = this
    for (;;) {
      if (updates.length === 0 && this.parts) this.queue(this.parts.lagMonitor.updates())
      const update = updates.shift()
      store.paused = updates.length > 0 || this.replica.lost || this.parts?.lagMonitor.stale === true
      if (update) return update
      if (this.over) break
      condition.check()
      const outcome = this.parts?.stateLog.step()
      if (outcome) this.take(outcome)
      // Yield to the event loop, so that heartbeats go out during a long replay.
      if (outcome !== undefined) await nextTurn()
      else if (this.woken && store.current) {
        this.woken = false
        return 'idle'
      } else await condition.next()
    }
    this.finished = true
    return 'done'
  }

  wake(): void {
    this.woken = true
    this.condition.notify()
  }

  stop(): void {
    this.ending.abort()
    this.condition.notify()
    if (!this.parts) this.giveUp()
    this.deadline ??= setTimeout(() => {
      if (this.over) return
      this.plan.notices.warn(
        'Kafka is not answering; the group will reread any records whose counts this member has not saved',
      )
      this.giveUp()
    }, SHUTDOWN_TIMEOUT)
  }

  async settled(): Promise<void> {
    if (!this.finished || !this.parts?.maintenance.generation) return
    const { member, maintenance } = this.parts
    await member.onShutdown('record its notifications', () => this.sharedNotified.written)
    if (this.over === 'mark') await member.onShutdown('save a snapshot', () => maintenance.saveLast())
    await member.onShutdown("commit the group's offsets", () => maintenance.commitLast())
  }

  async close(): Promise<void> {
    const member = this.parts?.member
    clearTimeout(this.deadline)
    this.ending.abort()
    this.condition.fail(this.ending.signal.reason)
    try {
      await member?.onShutdown('leave the group', () => member.membership.leave())
    } finally {
      this.closing.abort()
      await this.publishing.catch(() => {})
    }
  }

  private async serve(): Promise<void> {
    const { plan, job, store, replica, condition, ending } = this
    const member = await Member.connect(plan, this.closing.signal)
    const ends = await member.ends(true)
    const topic = new StateTopic(member.client, plan.stateTopic as string, member.retryTimeout, plan.notices)
    const stateLog = new StateLog(topic, replica, job.aggregate, condition)
    const lagMonitor = new LagMonitor(replica, ends)
    const maintenance = new GroupMaintenance(member, stateLog, lagMonitor, store, condition)
    this.parts = { member, stateLog, lagMonitor, maintenance }
    await bootstrap(member, stateLog, ends)
    await lagMonitor.validate(member)
    lagMonitor.review()
    this.queue(lagMonitor.updates())
    this.backlog = { amount: [...ends.keys()].reduce((sum, id) => sum + lagMonitor.lagOf(id), 0), unit: 'messages' }
    store.current = true

    const execute = await executorFor(job, plan.reading)
    const publisher = new Publisher(member, stateLog, job, execute, store, condition, (diagnostics) =>
      this.queue(diagnostics),
    )
    const membership = member.membership.run((generation) => {
      maintenance.generation = generation
      condition.notify()
      const over = AbortSignal.any([generation.over, ending.signal])
      this.publishing = this.readShare(publisher, lagMonitor, generation.partitions.map(partitionId), over)
      return this.publishing
    })
    for (const task of [membership, lagMonitor.watch(member, condition), maintenance.work()]) task.catch(condition.fail)

    await condition.until(
      () =>
        ending.signal.aborted || (!this.endless && !!maintenance.generation && lagMonitor.reached(lagMonitor.targets)),
    )
    ending.abort()
    maintenance.stop()
    await this.publishing
    if (maintenance.generation?.leads) await stateLog.publish({ kind: 'mark' }, () => (this.over ??= 'mark'))
    else await stateLog.catchUp()
    this.over ??= 'end'
    condition.notify()
  }

  private async readShare(
    publisher: Publisher<S>,
    lagMonitor: LagMonitor<S>,
    share: string[],
    over: AbortSignal,
  ): Promise<void> {
    await publisher.work(share, over)
    // Under --exit, an election can change what there is to read after the share has been read to its end.
    while (await pause(RECHECK_PERIOD, over)) {
      const own = new Map([...lagMonitor.targets].filter(([id]) => share.includes(id)))
      if (!lagMonitor.reached(own)) await publisher.work(share, over)
    }
  }

  private take({ deltas, restored }: Applied<S>): void {
    const { replica, store } = this
    const lagMonitor = this.parts?.lagMonitor as LagMonitor<S>
    if (restored && store.current) {
      this.plan.notices.warn(
        'this member fell behind the oldest message of the state topic, and resumes from a snapshot; windows that left memory in the meantime count only in the total',
      )
    }
    for (const [id, { context, times }] of restored ? replica.partitions : []) {
      this.updates.push({ ...lagMonitor.update(id), delta: { ...emptyDelta<S>(context), times } })
    }
    for (const change of deltas) {
      lagMonitor.applied(change)
      const advance = store.current ? Math.max(0, change.to.offset - (change.from?.offset ?? change.to.offset)) : 0
      // Deltas carry no size in bytes. The number of lines serves as well to show that the input is active.
      this.updates.push({ ...lagMonitor.update(change.id), delta: deltaOf(change), advance, bytes: change.tally.read })
    }
  }

  private queue(updates: InputUpdate<S>[]): void {
    if (updates.length === 0) return
    for (const update of updates) this.updates.push(update)
    this.condition.notify()
  }

  private giveUp(): void {
    this.over ??= 'end'
    this.closing.abort()
    this.condition.notify()
  }
}
