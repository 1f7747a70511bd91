import { ByteReader } from '../../../base/binary/reader.ts'
import { ByteWriter } from '../../../base/binary/writer.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { Tally } from '../../read/delta.ts'
import type { MemberStore } from '../stores/member-store.ts'
import { type Bookmark, decodeEntry, type Entry, type Founding, type Move, type Saved, samePlace } from './entries.ts'
import { Assembler, partOf } from './parts.ts'

/** What the moves have added up to, beside the store. */
export interface Sums {
  tally: Tally
  offset: number | undefined
}

/** What came of a whole entry or snapshot. */
export interface Outcome<S> {
  id: string
  /** Those that count. The caller adds them to the store and the sums before it gives the next message. */
  moves: Move<S>[]
  /** True if a snapshot has replaced all that was known. Reading goes on from `next`, which is further back. */
  restored: boolean
}

interface Head extends Sums {
  at: number
  founding?: Founding
  bookmarks: [string, Bookmark][]
  saves: Saved[]
}

const MOST_SAVES = 64

/**
 * The merge rule. It knows no clock and no member, only the state topic's messages in their order: so every replica
 * that has taken the same messages is the same, whether it began at the first or at a snapshot.
 */
export class Replica<S> {
  founding: Founding | undefined
  /** The merged positions, by partition id. */
  bookmarks = new Map<string, Bookmark>()
  /** The newest snapshots, oldest first. */
  saves: Saved[] = []
  /** The offset of the message that it needs. */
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
    private readonly sums: Sums,
    private readonly check: (founding: Founding) => void,
  ) {}

  get lost(): boolean {
    return this.resumedAt !== undefined
  }

  take(offset: number, message: Buffer): Outcome<S> | undefined {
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
    if (part.snapshot) return this.restore(whole) ? { id: part.id, moves: [], restored: true } : undefined
    return { id: part.id, moves: this.apply(decodeEntry(whole, this.aggregate)), restored: false }
  }

  /** To be taken when the last message was a mark. */
  snapshot(): Buffer {
    const { founding, saves, sums } = this
    const out = new ByteWriter()
    const bookmarks = [...this.bookmarks]
    out.json({ at: this.next - 1, founding, bookmarks, saves, tally: sums.tally, offset: sums.offset } satisfies Head)
    this.store.save(out)
    return out.written
  }

  private apply(entry: Entry<S>): Move<S>[] {
    switch (entry.kind) {
      case 'moves':
        return entry.moves.filter((move) => this.admit(move))
      case 'founding':
        this.found(entry)
        break
      case 'mark':
        // A replica that starts from this mark's snapshot will not see the parts before it, so they count for none.
        this.assembler.clear()
        break
      case 'saved':
        this.saves = [...this.saves, entry].slice(-MOST_SAVES)
        this.unsaved = 0
        break
      default:
        this.store.follow(entry)
    }
    return []
  }

  /** A move with records of a forgotten window is passed over too: its owner reads them again, and finds them late. */
  private admit({ id, from, to, context, times, lag, panes }: Move<S>): boolean {
    const before = this.bookmarks.get(id)
    if (!samePlace(from, before?.to) || panes.some(({ start }) => this.store.isForgotten(start))) return false
    this.bookmarks.set(id, { to, context, times: [...(before?.times ?? []), ...times].slice(-2), lag })
    return true
  }

  private found(founding: Founding): void {
    if (this.founding) return
    this.check(founding)
    this.founding = founding
    for (const [id, to] of founding.starts) this.bookmarks.set(id, { to, context: {}, times: [], lag: 0 })
  }

  /** False if it is too old: some of the messages that follow it are gone. */
  private restore(snapshot: Buffer): boolean {
    const from = new ByteReader(snapshot)
    const { at, founding, bookmarks, saves, tally, offset } = from.json<Head>()
    if (at + 1 < (this.resumedAt as number)) return false
    if (founding) this.check(founding)
    this.store.load(from)
    this.sums.tally = tally
    this.sums.offset = offset
    this.founding = founding
    this.bookmarks = new Map(bookmarks)
    this.saves = saves
    this.next = at + 1
    this.unsaved = 0
    this.resumedAt = undefined
    this.assembler.clear()
    return true
  }
}
