import type { Ends } from '../../../kafka/group/survey.ts'
import { inputOf } from '../../../kafka/inputs.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Changes } from '../changes.ts'
import type { Member } from '../member.ts'
import type { Move } from '../state/entries.ts'
import type { Replica } from '../state/replica.ts'

/** Milliseconds between looks at the partitions' ends while moves come. */
const LOOK = 500
/** A live owner has published a message by the time it is this old, and the default grace has not yet run out. */
const OVERDUE = 1500
/** After this long without a move, looks are rare, and printing waits for a fresh one. */
const QUIET = 4000

/**
 * Compares the merged positions with the partitions' real ends. An owner that has died says nothing, so each member
 * looks for itself, and holds its windows open for a partition whose messages are overdue.
 */
export class LagMonitor<S> {
  /** Whether moves have come after a silence or have leapt ahead of the clock, and the other partitions have not been looked at since. */
  unsure = false
  private due: Ends
  private latest: Ends
  private looks: { at: number; ends: Ends }[] = []
  private movedAt = performance.now()
  private wake = (): void => {}
  private changed = true
  /** By partition, how far its records' time was ahead of the clock at its last move. */
  private readonly leads = new Map<string, number>()
  /** The lags that the run has been told. */
  private readonly told = new Map<string, number>()

  constructor(
    private readonly replica: Replica<S>,
    first: Ends,
  ) {
    this.due = first
    this.latest = first
  }

  /** The ids of those that are there now. */
  get partitions(): Iterable<string> {
    return this.latest.keys()
  }

  async watch(member: Member, changes: Changes): Promise<void> {
    for (;;) {
      const quiet = performance.now() - this.movedAt > QUIET
      await new Promise<void>((resolve, reject) => {
        this.wake = resolve
        member.sleep(this.unsure ? 0 : quiet ? member.client.settings.refreshInterval : LOOK).then(resolve, reject)
      })
      const { unsure } = this
      const at = performance.now()
      this.latest = await member.ends()
      if (unsure || quiet) {
        this.looks = []
        this.due = this.latest
      } else this.looks.push({ at, ends: this.latest })
      while (this.looks[0]?.at <= at - OVERDUE) this.due = this.looks.splice(0, 1)[0].ends
      if (unsure) this.unsure = false
      this.changed = true
      changes.notify()
    }
  }

  /** To be called for each move that counts. */
  moved({ id, times }: Move<S>): void {
    const now = performance.now()
    // When old lines are replayed, the grace passes in the log long before a message is overdue.
    const lead = times.length > 0 ? Math.min(...times) - now : undefined
    const leapt = lead !== undefined && lead > (this.leads.get(id) ?? Number.NEGATIVE_INFINITY) + OVERDUE
    if (lead !== undefined) this.leads.set(id, lead)
    if (leapt || now - this.movedAt > QUIET) {
      this.unsure = true
      this.wake()
    }
    this.movedAt = now
  }

  /** The messages that a partition is known to have left. */
  lagOf(id: string): number {
    const end = this.due.get(id)
    const bookmark = this.replica.bookmarks.get(id)
    if (!end) return this.latest.has(id) ? (bookmark?.lag ?? 0) : 0
    if (!bookmark || bookmark.to.topicId !== end.topicId) return end.end
    return Math.max(bookmark.lag, end.end - bookmark.to.offset)
  }

  /** Whether the group has counted up to these ends, or all that there is of a topic that has been replaced since. */
  reached(ends: Ends): boolean {
    const at = (id: string, some: Ends): boolean => {
      const end = some.get(id)
      const place = this.replica.bookmarks.get(id)?.to
      return !end || (place?.topicId === end.topicId ? (place?.offset ?? 0) : 0) >= end.end
    }
    const replaced = (id: string): boolean => (this.latest.get(id)?.topicId ?? '') !== (ends.get(id)?.topicId ?? '')
    return [...ends.keys()].every((id) => at(id, ends) || (replaced(id) && at(id, this.latest)))
  }

  /** News of a partition, with no lines. */
  arrival(id: string): InputUpdate<S> {
    const lag = this.lagOf(id)
    this.told.set(id, lag)
    return { input: inputOf(id), flow: lag > 0 ? 'waiting' : 'caught-up', lag, bytes: 0 }
  }

  /** For the partitions whose lag a look has changed. */
  news(): InputUpdate<S>[] {
    if (!this.changed) return []
    this.changed = false
    const ids = [...new Set([...this.due.keys(), ...this.told.keys()])]
    return ids.filter((id) => this.told.get(id) !== this.lagOf(id)).map((id) => this.arrival(id))
  }

  /** Makes the next `news` go through all partitions again. */
  review(): void {
    this.changed = true
  }
}
