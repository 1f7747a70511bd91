import { RunError } from '../base/errors.ts'
import { committedPieces } from './batches/committed.ts'
import { epochsIn } from './epochs.ts'
import { type Assignment, Cursor, type FetchResult } from './fetch-cursor.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import type { FetchedPartition, FetchResponse } from './protocol/fetch.ts'

/** A cursor's state when a request was made. The answer counts only if that has not changed since. */
export interface Requested {
  cursor: Cursor
  offset: number
  leaderEpoch?: number
}

/** The cursors of the partitions that are being read. Each move of one becomes a result, and results keep their order. */
export class CursorSet {
  /** Resolves when all results so far have been taken. */
  taken: Promise<void> = Promise.resolve()
  /** In the order in which to ask: when an answer is full, those at the back get nothing. */
  private readonly cursors = new Map<string, Cursor>()
  /** The cursors that may still have results queued, which includes those that have ended. */
  private readonly assigned = new Map<string, Cursor>()

  /** `fail` gets what `take` throws. `mostBytes` is the most to ask of one partition. */
  constructor(
    private readonly take: (result: FetchResult) => Promise<void> | void,
    private readonly fail: (error: unknown) => void,
    private readonly mostBytes: number,
  ) {}

  assign(assignment: Assignment): void {
    this.revoke(assignment)
    const cursor = new Cursor(assignment)
    this.cursors.set(cursor.id, cursor)
    this.assigned.set(cursor.id, cursor)
  }

  revoke(partition: TopicPartition): void {
    const id = partitionId(partition)
    const cursor = this.assigned.get(id)
    if (cursor) cursor.revoked = true
    this.cursors.delete(id)
    this.assigned.delete(id)
  }

  values(): Iterable<Cursor> {
    return this.cursors.values()
  }

  ledBy(node: number): Cursor[] {
    return [...this.cursors.values()].filter(({ leader }) => leader === node)
  }

  /** Queues the committed batches that a fetch gave for a partition, or else the change in its lag. */
  accept(cursor: Cursor, { records, aborted, stableEnd }: FetchedPartition, answer: FetchResponse): void {
    // This comes first, since cutting moves the batches.
    const epochBefore = epochsIn(records)
    let found: ReturnType<typeof committedPieces>
    try {
      found = committedPieces(records, aborted, cursor.offset, cursor.end)
    } catch (error) {
      throw error instanceof RunError ? new RunError(`${cursor.id}: ${error.message}`) : error
    }
    // When not even one batch fits a partition's share, a broker sends none of it, and so no size either.
    const starved = records.length === 0 && stableEnd > cursor.offset
    cursor.needs = starved ? this.mostBytes : found.cutShort
    if (found.pieces.length > 0) {
      this.cursors.delete(cursor.id)
      this.cursors.set(cursor.id, cursor)
    } else if (cursor.reported !== 'lag' || cursor.lag !== cursor.lagAt(cursor.offset, stableEnd)) {
      this.advance(cursor, 'read', cursor.offset, stableEnd)
    }
    for (const piece of found.pieces) {
      const data = piece.bytes.length > 0 && { payload: { kind: 'batches' as const, ...piece }, release: answer.keep() }
      this.advance(cursor, 'read', piece.to, stableEnd, { epoch: epochBefore(piece.to), ...data })
    }
  }

  reportUnavailable(cursor: Cursor): void {
    if (cursor.reported === 'unavailable') return
    cursor.reported = 'unavailable'
    this.enqueue(cursor, { kind: 'unavailable', from: cursor.offset })
  }

  isCurrent(cursor: Cursor): boolean {
    return this.cursors.get(cursor.id) === cursor
  }

  /** A partition may have been sought, or have a new leader, by the time that an answer comes. */
  isUnchanged({ cursor, offset, leaderEpoch }: Requested): boolean {
    return this.isCurrent(cursor) && cursor.offset === offset && cursor.leaderEpoch === leaderEpoch
  }

  /** The one place where a cursor moves. */
  advance(
    cursor: Cursor,
    kind: FetchResult['kind'],
    next: number,
    logEnd: number,
    { epoch, ...data }: Pick<FetchResult, 'epoch' | 'payload' | 'release'> = {},
  ): void {
    const from = cursor.offset
    if (next !== from) cursor.epoch = epoch
    cursor.offset = next
    cursor.lag = cursor.lagAt(next, logEnd)
    cursor.reported = 'lag'
    if (kind === 'gone' || next >= cursor.end) this.cursors.delete(cursor.id)
    this.enqueue(cursor, { kind, from, ...data })
  }

  private enqueue(cursor: Cursor, change: Pick<FetchResult, 'kind' | 'from' | 'payload' | 'release'>): void {
    const { topic, partition, topicId, offset: next, epoch, lag } = cursor
    const result = { topic, partition, topicId, next, epoch, lag, ...change }
    this.taken = this.taken.then(() => (cursor.revoked ? result.release?.() : this.take(result))).catch(this.fail)
  }
}
