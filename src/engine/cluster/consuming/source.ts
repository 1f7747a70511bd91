import { type EndOffsets, reviseEnds } from '../../../kafka/group/end-offsets.ts'
import type { Generation } from '../../../kafka/group/membership.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import type { Input } from '../../../sources/source.ts'
import type { Job } from '../../read/job.ts'
import type { ChunkScheduler } from '../../runtime/chunk-scheduler.ts'
import type { DeltaSource, InputUpdate } from '../../runtime/delta-source.ts'
import { type Executor, executorFor } from '../../runtime/executor.ts'
import { checkOwnership } from '../commit-metadata.ts'
import { Condition } from '../condition.ts'
import { Member } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import { PendingOffsets } from './pending-offsets.ts'
import type { PrintTrackingStore } from './print-tracking-store.ts'

const COMMIT_PERIOD = 1000
const POLL_PERIOD = 300
/** A table that stays open this much past its interval, as a stray future time's does, is printed so that commits can go on. */
const LONGEST_WAIT = 60_000

/** `consume --group`: this member's share of the partitions. An offset is committed once all before it is flushed. */
export class ConsumingSource<S> implements DeltaSource<S> {
  readonly endless: boolean
  readonly lasting = true
  private readonly condition = new Condition()
  private readonly closing = new AbortController()
  private member: Member | undefined
  private pendingOffsets: PendingOffsets<S> | undefined
  private scheduler: ChunkScheduler<S> | undefined
  /** `reading` lasts until the scheduler is empty, and `flushing` until all that it gave is printed. */
  private stage: 'joining' | 'reading' | 'flushing' | 'resting' = 'joining'
  /** The partitions that open windows are waiting for. */
  private readonly waiting = new Map<string, Input>()
  private committing: Promise<void> = Promise.resolve()
  private counted = 0
  private over = false
  private woken = false

  constructor(
    private readonly plan: GroupPlan,
    private readonly job: Job<S>,
    private readonly store: PrintTrackingStore<S>,
  ) {
    this.endless = !plan.source.exit
    this.serve().catch(this.condition.fail)
  }

  get backlog(): DeltaSource<S>['backlog'] {
    return this.scheduler?.backlog
  }

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    for (;;) {
      if (!this.over) this.condition.check()
      const next = await this.scheduler?.next()
      if (typeof next === 'object') return this.take(next)
      if (next === 'idle') return next
      if (next === 'done') {
        await this.scheduler?.close()
        this.scheduler = undefined
        this.stage = 'flushing'
        this.store.flush = true
      } else if (this.scheduler) continue
      if (this.over) return 'done'
      const [input] = this.waiting.values()
      if (input) return this.take({ input, flow: 'caught-up', lag: 0, bytes: 0 })
      if (this.stage === 'flushing' || (this.woken && this.stage === 'resting')) {
        this.woken = false
        return 'idle'
      }
      await this.condition.next()
    }
  }

  wake(): void {
    this.woken = true
    this.scheduler?.wake()
    this.condition.notify()
  }

  stop(): void {
    this.over = true
    this.scheduler?.stop()
    this.condition.notify()
  }

  async settled(): Promise<void> {
    const { pendingOffsets, store } = this
    const now = Date.now()
    const { interval } = this.plan.reading.query.windows
    pendingOffsets?.settle(now)
    if (this.endless && interval && now - (pendingOffsets?.waitingSince ?? now) > interval + LONGEST_WAIT)
      store.flush = true
    if (this.stage !== 'flushing' || store.flush) return
    this.stage = 'resting'
    this.condition.notify()
  }

  async close(): Promise<void> {
    const { member } = this
    this.over = true
    try {
      await this.scheduler?.close()
      await member?.onShutdown("commit the group's offsets", () => this.commit())
      await member?.onShutdown('leave the group', () => member.membership.leave())
    } finally {
      this.closing.abort()
    }
  }

  private async serve(): Promise<void> {
    const { plan } = this
    const member = await Member.connect(plan, this.closing.signal)
    const ends = await member.ends(true)
    const execute = await executorFor(this.job, plan.reading)
    checkOwnership(await member.coordinator.committed(), plan)
    if (this.over) return
    this.member = member
    const keepCommitting = async (): Promise<void> => {
      for (;;) await member.sleep(COMMIT_PERIOD).then(() => this.commit())
    }
    await Promise.all([
      member.membership.run((generation) => this.work(member, execute, ends, generation)),
      keepCommitting(),
    ])
  }

  /** The partitions are given up only when all that was read of them is printed and committed, so none prints twice. */
  private async work(
    member: Member,
    execute: Executor<S>,
    ends: EndOffsets,
    { partitions, over }: Generation,
  ): Promise<void> {
    const { plan, condition } = this
    const share = partitions.map(partitionId)
    const commits = await member.coordinator.committed()
    if (this.over || over.aborted) return
    this.pendingOffsets = new PendingOffsets(share, commits, plan.source.from === 'end' ? ends : new Map(), this.store)
    this.stage = share.length > 0 ? 'reading' : 'resting'
    if (share.length > 0) {
      const { count } = plan.reading
      const scheduler = member.scheduler(share, this.job, execute, this.pendingOffsets, count && count - this.counted)
      over.addEventListener('abort', () => scheduler.stop())
      this.scheduler = scheduler
    }
    condition.notify()
    await condition.until(() => this.stage === 'resting')
    await this.commit()

    // Stay until all partitions are read, since another member may die and leave its share to this one.
    let targets = ends
    while (!this.endless && !this.over && !over.aborted) {
      const stored = new Map((await member.coordinator.committed()).map((one) => [partitionId(one), one.offset]))
      const isDone = (id: string, end = Infinity): boolean => share.includes(id) || (stored.get(id) ?? 0) >= end
      if ([...targets].every(([id, { end }]) => isDone(id, end))) return this.stop()
      await member.sleep(POLL_PERIOD)
      targets = reviseEnds(targets, await member.ends())
    }
  }

  private take(update: InputUpdate<S>): InputUpdate<S> {
    const { input, flow, delta } = update
    this.pendingOffsets?.read(update)
    if (flow === 'waiting') this.waiting.set(input.id, input)
    else this.waiting.delete(input.id)
    this.counted += delta?.tally.counted ?? 0
    if (delta?.halted !== undefined) this.over = true
    return update
  }

  /** One at a time, so that an older one cannot land after a newer. */
  private commit(): Promise<void> {
    this.committing = this.committing.then(async () => {
      if (await this.member?.membership.commit(this.pendingOffsets?.take() ?? [])) return
      this.plan.notices.warn('the group has dropped this member, so another member may print its last records again')
    })
    return this.committing
  }
}
