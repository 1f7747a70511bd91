import { operatorOf } from '../../../query/presets/registry.ts'
import { emptyDelta } from '../../read/delta.ts'
import type { Job } from '../../read/job.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Executor } from '../../runtime/executor.ts'
import type { Condition } from '../condition.ts'
import type { Member } from '../member.ts'
import { DeltaBuffer } from '../state/delta-buffer.ts'
import type { MemberStore } from '../stores/member-store.ts'
import type { StateLog } from './state-log.ts'

/** Milliseconds from one publication to the next. */
const PERIOD = 1000
/** Milliseconds between wakes, by which the scheduler knows that a held entry has waited long enough. */
const TICK = 100
/** Bytes of memory above which the buffered deltas are published early. */
const FULL = 8 << 20

/** The parts of a delta that are not published: the rejected lines, and the reader's observations. */
function diagnosticsOf<S>({ input, delta }: InputUpdate<S>): InputUpdate<S>[] {
  if (!delta) return []
  const { rejects, observations } = delta
  return [{ input, flow: 'waiting', bytes: 0, delta: { ...emptyDelta<S>({}), rejects, observations } }]
}

/** Reads a member's share of the partitions, and publishes what it adds. It counts nothing itself. */
export class Publisher<S> {
  /** `report` gets diagnostics only once their delta is accepted, so that no two members report the same line. */
  constructor(
    private readonly member: Member,
    private readonly stateLog: StateLog<S>,
    private readonly job: Job<S>,
    private readonly execute: Executor<S>,
    private readonly store: MemberStore<S>,
    private readonly condition: Condition,
    private readonly report: (diagnostics: InputUpdate<S>[]) => void,
  ) {}

  /** Ends when `over` aborts and what was read is published, or under `--exit` when the share has been read. */
  async work(share: string[], over: AbortSignal): Promise<void> {
    while (share.length > 0 && !over.aborted) {
      await this.stateLog.catchUp()
      if (over.aborted || (await this.readAndPublish(share, over))) return
    }
  }

  /** Reads from the group's positions. Returns false if a delta was rejected, so that reading must restart from them. */
  private async readAndPublish(share: string[], over: AbortSignal): Promise<boolean> {
    const { member, job, stateLog, condition } = this
    const { query, policy } = member.plan.reading
    const gridless = query.windows.interval === null && operatorOf(query).kind !== 'spark'
    const buffer = new DeltaBuffer(share, stateLog.replica.partitions, job.aggregate, this.store, gridless)
    const scheduler = member.scheduler(share, job, this.execute, buffer)
    const stop = (): void => scheduler.stop()
    let diagnostics: InputUpdate<S>[] = []
    // One publication at a time: the next starts where this one ends, which holds only if this one is accepted.
    let inFlight = false
    let cooldown: NodeJS.Timeout | undefined
    const publish = (): void => {
      const found = diagnostics
      diagnostics = []
      inFlight = true
      clearTimeout(cooldown)
      cooldown = setTimeout(() => {
        cooldown = undefined
        scheduler.wake()
      }, PERIOD)
      const counted = (deltas: { id: string }[]): void => {
        const ids = new Set(deltas.map(({ id }) => id))
        this.report(found.filter(({ input }) => ids.has(input.id)))
      }
      stateLog.publish({ kind: 'moves', moves: buffer.take() }, counted).then(() => {
        inFlight = false
        scheduler.wake()
        condition.notify()
      }, condition.fail)
    }
    over.addEventListener('abort', stop)
    const ticking = setInterval(() => scheduler.wake(), TICK)
    try {
      for (;;) {
        const next = await scheduler.next()
        if (typeof next === 'object' && policy.strict && next.delta?.rejects.length) {
          // Under --strict this ends the run, and the group's position stays before the line.
          this.report(diagnosticsOf(next))
          return true
        }
        if (typeof next === 'object') {
          buffer.add(next)
          diagnostics.push(...diagnosticsOf(next))
        }
        const urgent = next === 'done' || buffer.bytes > FULL
        if (urgent) await condition.until(() => !inFlight)
        if (inFlight) continue
        if (!buffer.follows(stateLog.replica.partitions)) return false
        if (buffer.any && (urgent || !cooldown)) publish()
        else if (next === 'done') return true
      }
    } finally {
      clearTimeout(cooldown)
      clearInterval(ticking)
      over.removeEventListener('abort', stop)
      await scheduler.close()
    }
  }
}
