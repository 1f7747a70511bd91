import { ByteReader } from '../../../base/binary/reader.ts'
import { ByteWriter } from '../../../base/binary/writer.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import { Notified, type NotifiedChanges } from '../../alerts/notified.ts'
import type { Tally } from '../../read/delta.ts'
import type { MemberStore } from '../stores/member-store.ts'
import {
  decodeEntry,
  type Entry,
  type InitEntry,
  type PartitionDelta,
  type PartitionProgress,
  type SnapshotEntry,
  samePosition,
} from './entries.ts'
import { Assembler, partOf } from './parts.ts'

/** What the deltas add up to, apart from the windows. */
export interface Totals {
  tally: Tally
  offset: number | undefined
}

/** The effect of one complete entry or snapshot. */
export interface Applied<S> {
  id: string
  /** The accepted deltas. The caller adds them to the store and the totals before it passes the next message. */
  deltas: PartitionDelta<S>[]
  /** True if a snapshot has replaced all that was known. Reading goes on from `next`, which is further back. */
  restored: boolean
}

/** The JSON at the start of a snapshot. Its keys are stored, so they keep their names. */
interface SnapshotHeader extends Totals {
  at: number
  founding?: InitEntry
  bookmarks: [string, PartitionProgress][]
  saves: SnapshotEntry[]
  notified?: NotifiedChanges
}

const MOST_SNAPSHOTS = 64

/**
 * A state machine over the state topic. It depends only on the messages and their order, never on a clock, so replicas
 * that have read to the same offset are equal, whether they began at the first message or at a snapshot.
 */
export class Replica<S> {
  init: InitEntry | undefined
  /** How far the group has counted, by partition id. */
  partitions = new Map<string, PartitionProgress>()
  /** The newest snapshots, oldest first. */
  snapshots: SnapshotEntry[] = []
  notified = new Notified()
  /** The offset of the next message to apply. */
  next = 0
  /** Bytes of messages since the last snapshot. */
  unsaved = 0
  /** After a gap in the messages: where they began again. Nothing counts until a snapshot bridges the gap. */
  private resumedAt: number | undefined
  private readonly assembler = new Assembler()

  /** `check` throws for a group that this member must not take part in. */
  constructor(
    private readonly aggregate: Aggregate<S>,
    private readonly store: MemberStore<S>,
    private readonly totals: Totals,
    private readonly check: (init: InitEntry) => void,
  ) {}

  get lost(): boolean {
    return this.resumedAt !== undefined
  }

  take(offset: number, message: Buffer): Applied<S> | undefined {
    if (offset > this.next) {
      this.resumedAt = offset
      this.assembler.clear()
    }
    this.next = offset + 1
    const part = partOf(message)
    if (part.snapshot !== this.lost) return undefined
    this.unsaved += message.length
    const whole = this.assembler.add(part)
    if (!whole) return undefined
    if (part.snapshot) return this.restore(whole) ? { id: part.id, deltas: [], restored: true } : undefined
    return { id: part.id, deltas: this.apply(decodeEntry(whole, this.aggregate)), restored: false }
  }

  /** To be taken when the last message was a mark. */
  snapshot(): Buffer {
    const { init: founding, snapshots: saves, totals } = this
    const out = new ByteWriter()
    const bookmarks = [...this.partitions]
    out.json({
      at: this.next - 1,
      founding,
      bookmarks,
      saves,
      notified: this.notified.through === undefined ? undefined : this.notified.save(),
      tally: totals.tally,
      offset: totals.offset,
    } satisfies SnapshotHeader)
    this.store.save(out)
    return out.written
  }

  private apply(entry: Entry<S>): PartitionDelta<S>[] {
    switch (entry.kind) {
      case 'moves':
        return entry.moves.filter((change) => this.admit(change))
      case 'founding':
        this.initialize(entry)
        break
      case 'mark':
        // A replica that starts from this mark's snapshot will not see the parts before it, so every replica drops them.
        this.assembler.clear()
        break
      case 'saved':
        this.snapshots = [...this.snapshots, entry].slice(-MOST_SNAPSHOTS)
        this.unsaved = 0
        break
      case 'notified':
        this.notified.apply(entry)
        break
      default:
        this.store.follow(entry)
    }
    return []
  }

  /** Accepts a delta only if it starts where its partition stands and has no evicted window. Otherwise its owner rereads. */
  private admit({ id, from, to, context, times, lag, panes }: PartitionDelta<S>): boolean {
    const before = this.partitions.get(id)
    if (!samePosition(from, before?.to) || panes.some(({ start }) => this.store.isForgotten(start))) return false
    this.partitions.set(id, { to, context, times: [...(before?.times ?? []), ...times].slice(-2), lag })
    return true
  }

  private initialize(init: InitEntry): void {
    if (this.init) return
    this.check(init)
    this.init = init
    for (const [id, to] of init.starts) this.partitions.set(id, { to, context: {}, times: [], lag: 0 })
  }

  /** False if it is too old: some of the messages that follow it are gone. */
  private restore(snapshot: Buffer): boolean {
    const from = new ByteReader(snapshot)
    const { at, founding, bookmarks, saves, notified, tally, offset } = from.json<SnapshotHeader>()
    if (at + 1 < (this.resumedAt as number)) return false
    if (founding) this.check(founding)
    this.store.load(from)
    this.totals.tally = tally
    this.totals.offset = offset
    this.init = founding
    this.partitions = new Map(bookmarks)
    this.snapshots = saves
    this.notified = new Notified().apply(notified ?? { changes: [] })
    this.next = at + 1
    this.unsaved = 0
    this.resumedAt = undefined
    this.assembler.clear()
    return true
  }
}
