import type { ByteReader } from '../../../base/binary/reader.ts'
import type { Events } from '../../../spark/events.ts'
import { TaskStore } from '../../../spark/task-store.ts'
import type { WindowReport } from '../../window/store.ts'
import type { Eviction } from '../state/entries.ts'
import type { ReplicatedWindowStore } from './replicated-store.ts'

/** The intervals of `tasks`, for a group. Where a lone run would fix the origin or forget, it only wishes to. */
export class ReplicatedTaskStore extends TaskStore implements ReplicatedWindowStore<Events> {
  private wish: Eviction | undefined

  override fixOrigin(): void {
    if (!this.printProgress.fixed) this.wish = { kind: 'origin' }
  }

  override load(from: ByteReader): void {
    super.load(from)
    this.printProgress.shownFrom = null
    this.printProgress.printedTo = 0
    this.printed.invalidate()
  }

  propose(): Eviction | undefined {
    return this.wish
  }

  *follow(eviction: Eviction): Generator<WindowReport> {
    const { assigner } = this
    this.wish = undefined
    if (eviction.kind === 'origin') super.fixOrigin(this.history.applications.span.first)
    if (eviction.kind !== 'cut' || eviction.before <= this.printProgress.lateBefore) return
    if (assigner) {
      this.trackAssumedEnds()
      yield* this.print(assigner, { now: 0, isDue: (end) => end <= eviction.before, mayRevise: () => true })
    }
    this.forgetBefore(eviction.before)
  }

  protected override get lasting(): boolean {
    return true
  }

  protected override forget(isDue: (end: number) => boolean): void {
    const before = this.nextCut(isDue)
    this.wish = before === undefined ? undefined : { kind: 'cut', before }
  }
}
