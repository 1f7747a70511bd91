import type { Turn } from '../../../kafka/group/membership.ts'
import type { Ends } from '../../../kafka/group/survey.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import type { Input } from '../../../sources/source.ts'
import type { Job } from '../../read/job.ts'
import type { ChunkScheduler } from '../../runtime/chunk-scheduler.ts'
import type { DeltaSource, InputUpdate } from '../../runtime/delta-source.ts'
import { type Executor, executorFor } from '../../runtime/executor.ts'
import { Changes } from '../changes.ts'
import { checkOwnership } from '../commit-notes.ts'
import { Member } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import { PendingOffsets } from './pending-offsets.ts'
import type { Receipts } from './receipts.ts'

const COMMIT_PERIOD = 1000
const LOOK = 300
/** A table that stays open this much past its interval, as a stray future time's does, is printed to let commits on. */
const LONGEST_WAIT = 60_000

/** `consume --group`: this member's share of the partitions. An offset is committed once all before it is flushed. */
export class ConsumingSource<S> implements DeltaSource<S> {
  readonly endless: boolean
  readonly lasting = true
  private readonly changes = new Changes()
  private readonly closing = new AbortController()
  private member: Member | undefined
  private pendingOffsets: PendingOffsets<S> | undefined
  private scheduler: ChunkScheduler<S> | undefined
  /** `reading` lasts until the scheduler is empty, and `flushing` until all that it gave is out. */
  private stage: 'joining' | 'reading' | 'flushing' | 'resting' = 'joining'
  /** Those that windows are waiting for. */
  private readonly waiting = new Map<string, Input>()
  private committing: Promise<void> = Promise.resolve()
  private counted = 0
  private over = false
  private woken = false

  constructor(
    private readonly plan: GroupPlan,
    private readonly job: Job<S>,
    private readonly store: Receipts<S>,
  ) {
    this.endless = !plan.source.exit
    this.serve().catch(this.changes.fail)
  }

  get backlog(): DeltaSource<S>['backlog'] {
    return this.scheduler?.backlog
  }

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    for (;;) {
      if (!this.over) this.changes.check()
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
      await this.changes.next()
    }
  }

  wake(): void {
    this.woken = true
    this.scheduler?.wake()
    this.changes.notify()
  }

  stop(): void {
    this.over = true
    this.scheduler?.stop()
    this.changes.notify()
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
    this.changes.notify()
  }

  async close(): Promise<void> {
    const { member } = this
    this.over = true
    try {
      await this.scheduler?.close()
      await member?.lastly("commit the group's offsets", () => this.commit())
      await member?.lastly('leave the group', () => member.membership.leave())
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
    await Promise.all([member.membership.run((turn) => this.work(member, execute, ends, turn)), keepCommitting()])
  }

  /** The partitions are given up only when all that was read of them is out and committed, so none prints twice. */
  private async work(member: Member, execute: Executor<S>, ends: Ends, { partitions, over }: Turn): Promise<void> {
    const { plan, changes } = this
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
    changes.notify()
    await changes.until(() => this.stage === 'resting')
    await this.commit()

    // A share that was read to its end is not all: a member may yet die and leave its own to this one.
    while (!this.endless && !this.over && !over.aborted) {
      const stored = new Map((await member.coordinator.committed()).map((one) => [partitionId(one), one.offset]))
      if ([...ends].every(([id, { end }]) => share.includes(id) || (stored.get(id) ?? 0) >= end)) this.stop()
      else await member.sleep(LOOK)
    }
  }

  private take(arrival: InputUpdate<S>): InputUpdate<S> {
    const { input, flow, delta } = arrival
    this.pendingOffsets?.read(arrival)
    if (flow === 'waiting') this.waiting.set(input.id, input)
    else this.waiting.delete(input.id)
    this.counted += delta?.tally.counted ?? 0
    if (delta?.halted !== undefined) this.over = true
    return arrival
  }

  /** One at a time, so that an older one cannot land after a newer. */
  private commit(): Promise<void> {
    this.committing = this.committing.then(async () => {
      if (await this.member?.membership.commit(this.pendingOffsets?.take() ?? [])) return
      this.plan.notices.warn('the group went on without this member, so another may print its last records again')
    })
    return this.committing
  }
}
