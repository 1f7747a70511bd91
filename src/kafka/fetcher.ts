import { setTimeout as sleep } from 'node:timers/promises'
import { RunError } from '../base/errors.ts'
import type { BatchesPayload } from '../sources/source.ts'
import { committedPieces } from './batches/committed.ts'
import type { KafkaClient } from './client.ts'
import { readError } from './diagnose.ts'
import { CODES, KafkaError } from './errors.ts'
import { type FetchDemand, fetchShares } from './fetch-shares.ts'
import { offsetsAt } from './offsets.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import { type FetchedPartition, type FetchResponse, fetchRequest } from './protocol/fetch.ts'

export interface Assignment extends TopicPartition {
  /** The topic that `offset` belongs to. Default: the one that has the name now. */
  topicId?: string
  offset: number
  /** Reading stops before this offset, and the partition is then dropped. Default: never. */
  end?: number
}

/** What happened to one partition. Each result starts at the offset at which the last one ended. */
export interface FetchResult extends TopicPartition {
  /**
   * `read`: the offsets [from, next) were read, and may have held no data, or be none with only `lag` changed.
   * `removed`: they were deleted before they were read. `rewound`: the log has become shorter, so `next` < `from`.
   * `gone`: the topic was deleted or made anew, and the partition has been dropped.
   */
  kind: 'read' | 'removed' | 'rewound' | 'gone'
  topicId?: string
  from: number
  next: number
  /** The offsets that are known to be left, up to `end`. */
  lag: number
  payload?: BatchesPayload
  /** To be called when the payload's bytes are no longer needed. */
  release?: () => void
}

interface Cursor extends Assignment, FetchDemand {
  end: number
  leader: number
  /** Whether any result has been queued for it. */
  reported: boolean
  /** How many answers in a row have not known the topic. */
  misses: number
  revoked: boolean
}

const NO_LEADER = -1
const LANE = 'fetch'
/** Milliseconds for which a broker holds a fetch when it has nothing. It answers at once when a message comes. */
const WAIT = 500
/** The same after an answer with nothing in it, so that an idle run hardly wakes. */
const IDLE_WAIT = 5000
const MOST_PER_ANSWER = 16 << 20
/** One broker's metadata may be a moment behind, so a topic is not given up at the first miss. */
const MOST_MISSES = 5

/**
 * Reads committed batches from a changing set of partitions, with one loop for each leader. Leaders are followed and
 * outages are waited out. Results go to `take` one at a time, and fetching stays one answer for each broker ahead of it.
 */
export class Fetcher {
  /** Resolves when the client closes, and rejects if fetching or `take` fails. No result comes after either. */
  readonly done: Promise<void>
  /** In the order in which to ask: when an answer is full, those at the back get nothing. */
  private readonly cursors = new Map<string, Cursor>()
  /** The cursors that may still have results queued, which includes those that have ended. */
  private readonly assigned = new Map<string, Cursor>()
  private readonly serving = new Set<number>()
  /** The brokers whose last answer was empty. */
  private readonly idle = new Set<number>()
  /** Resolves when all results so far have been taken. */
  private taken: Promise<void> = Promise.resolve()
  private over = false
  private fail: (error: unknown) => void = () => {}

  constructor(
    private readonly client: KafkaClient,
    private readonly take: (result: FetchResult) => Promise<void>,
    private readonly retryTimeout = Number.POSITIVE_INFINITY,
  ) {
    this.done = new Promise((resolve, reject) => {
      const finish = (error?: unknown): void => {
        this.over = true
        if (client.signal.aborted) resolve()
        else reject(error)
      }
      this.fail = finish
      if (client.signal.aborted) finish()
      client.signal.addEventListener('abort', finish)
    })
  }

  /** Starts on a partition, or seeks in one that is being read. */
  assign(assignment: Assignment): void {
    this.revoke(assignment)
    const { end = Number.POSITIVE_INFINITY } = assignment
    const cursor = {
      ...assignment,
      end,
      leader: NO_LEADER,
      lag: 0,
      needs: 0,
      reported: false,
      misses: 0,
      revoked: false,
    }
    this.cursors.set(partitionId(cursor), cursor)
    this.assigned.set(partitionId(cursor), cursor)
    queueMicrotask(() => this.serve(NO_LEADER))
  }

  /** From this call on, no result of the partition reaches `take`, not even what was already fetched. */
  revoke(partition: TopicPartition): void {
    const id = partitionId(partition)
    const cursor = this.assigned.get(id)
    if (cursor) cursor.revoked = true
    this.cursors.delete(id)
    this.assigned.delete(id)
  }

  private ledBy(node: number): Cursor[] {
    return [...this.cursors.values()].filter(({ leader }) => leader === node)
  }

  /** Never rejects. The partitions with no known leader have a loop too, which only looks for one. */
  private async serve(node: number): Promise<void> {
    if (this.serving.has(node)) return
    this.serving.add(node)
    let earlier = this.taken
    const attempt = async (tries: number): Promise<void> => {
      if (tries > 0 || node === NO_LEADER) await this.findLeaders()
      await earlier
      const cursors = this.ledBy(node)
      if (cursors.length === 0 || this.over) return
      if (node === NO_LEADER) throw new KafkaError(`${partitionId(cursors[0])} has no leader`, 'retriable')
      const fetched = await this.fetch(node, cursors)
      earlier = this.taken
      await this.handleResponse(fetched)
    }
    try {
      while (!this.over && this.ledBy(node).length > 0) await this.client.retrying(attempt, this.retryTimeout)
    } catch (error) {
      this.fail(error)
    }
    this.serving.delete(node)
  }

  private async findLeaders(): Promise<void> {
    const cursors = [...this.cursors.values()]
    const { topics } = await this.client.metadata([...new Set(cursors.map(({ topic }) => topic))])
    for (const cursor of cursors.filter((each) => this.isCurrent(each))) {
      const topic = topics.find(({ name }) => name === cursor.topic)
      const error = topic?.error ?? CODES.unknownTopic
      const refusal = error ? readError(error, cursor.topic) : undefined
      if (refusal?.kind === 'fatal') throw refusal
      cursor.topicId ??= topic?.id
      const leader = (topic?.id ?? cursor.topicId) === cursor.topicId ? topic?.leaders[cursor.partition] : undefined
      // An idle fetch would keep a partition that is new to its broker waiting.
      if (leader !== undefined && leader !== cursor.leader && this.idle.delete(leader)) {
        this.client.interrupt(leader, LANE)
      }
      cursor.leader = leader ?? NO_LEADER
      cursor.misses = leader === undefined && (!error || error === CODES.unknownTopic) ? cursor.misses + 1 : 0
      if (cursor.misses >= MOST_MISSES) this.advance(cursor, 'gone', cursor.offset, cursor.offset)
    }
    for (const { leader } of this.cursors.values()) void this.serve(leader)
  }

  private async fetch(node: number, cursors: Cursor[]): Promise<Round> {
    const shareOf = fetchShares(this.cursors.values(), this.client.settings.partitionFetchBytes)
    const requested = cursors.map((cursor) => ({ ...cursor, maxBytes: shareOf(cursor), cursor }))
    // The first answer says who is caught up, which the caller needs at once.
    const wait = cursors.some(({ reported }) => !reported) ? 0 : this.idle.has(node) ? IDLE_WAIT : WAIT
    const answer = await this.client.request(node, fetchRequest(requested, MOST_PER_ANSWER, wait), LANE)
    const empty = answer.partitions.every(({ records }) => records.length === 0)
    if (empty && wait > 0) this.idle.add(node)
    else this.idle.delete(node)
    return { answer, requested: new Map(requested.map((entry) => [partitionId(entry), entry])) }
  }

  /** Queues the results in an answer, then throws if any partition needs another try. */
  private async handleResponse({ answer, requested }: Round): Promise<void> {
    // A partition may have been sought, or read from its new leader, while this answer was on its way.
    const parts = answer.partitions.flatMap((part) => {
      const entry = requested.get(partitionId(part))
      return entry && this.isCurrent(entry.cursor) && entry.cursor.offset === entry.offset ? [{ part, ...entry }] : []
    })
    const succeeded = parts.filter(({ part }) => !part.error)
    // All that have woken are made known before any data, or the first one's data could close windows on the rest.
    for (const { part, cursor } of succeeded.slice(1)) {
      if (cursor.lag === 0 && part.records.length > 0) this.advance(cursor, 'read', cursor.offset, part.stableEnd)
    }
    for (const { part, cursor } of succeeded) this.accept(cursor, part, answer)
    answer.release()

    if (answer.throttle > 0) await sleep(answer.throttle, undefined, { signal: this.client.signal })
    if (answer.error) throw readError(answer.error, [...requested.values()][0].cursor.topic)
    const failures: KafkaError[] = []
    for (const { part, cursor, offset } of parts.filter(({ part }) => part.error)) {
      if (part.error === CODES.offsetOutOfRange) await this.returnToRange(cursor, offset)
      else failures.push(readError(part.error, cursor.topic))
    }
    // A new leader may need a moment to reach the end again. After an unclean election it never will.
    for (const { part, cursor, offset } of succeeded) {
      if (offset < part.stableEnd || offset >= cursor.end || !Number.isFinite(cursor.end)) continue
      failures.push(
        new KafkaError(`${partitionId(cursor)} ends at offset ${offset}, short of ${cursor.end}`, 'retriable'),
      )
    }
    if (failures.length > 0) throw failures.find(({ kind }) => kind === 'fatal') ?? failures[0]
  }

  private accept(cursor: Cursor, { records, aborted, stableEnd }: FetchedPartition, answer: FetchResponse): void {
    const id = partitionId(cursor)
    let found: ReturnType<typeof committedPieces>
    try {
      found = committedPieces(records, aborted, cursor.offset, cursor.end)
    } catch (error) {
      throw error instanceof RunError ? new RunError(`${id}: ${error.message}`) : error
    }
    // When not even one batch fits a partition's share, a broker sends none of it, and so no size either.
    const starved = records.length === 0 && stableEnd > cursor.offset
    cursor.needs = starved ? this.client.settings.partitionFetchBytes : found.cutShort
    if (found.pieces.length > 0) {
      this.cursors.delete(id)
      this.cursors.set(id, cursor)
    } else if (!cursor.reported || cursor.lag !== lagOf(cursor, cursor.offset, stableEnd)) {
      this.advance(cursor, 'read', cursor.offset, stableEnd)
    }
    for (const piece of found.pieces) {
      const data = piece.bytes.length > 0 && { payload: { kind: 'batches' as const, ...piece }, release: answer.keep() }
      this.advance(cursor, 'read', piece.to, stableEnd, data || {})
    }
  }

  private async returnToRange(cursor: Cursor, offset: number): Promise<void> {
    const [[start], [end]] = await Promise.all([
      offsetsAt(this.client, [cursor], 'start'),
      offsetsAt(this.client, [cursor], 'end'),
    ])
    if (!this.isCurrent(cursor) || cursor.offset !== offset) return
    if (offset < start) this.advance(cursor, 'removed', Math.max(offset, Math.min(start, cursor.end)), end)
    // With no id to go by, a shorter log is most likely a new topic, all of which is unread.
    else if (offset > end) this.advance(cursor, 'rewound', cursor.topicId ? end : start, end)
    else throw new KafkaError(`the leader of ${partitionId(cursor)} refuses offset ${offset}`, 'retriable')
  }

  private isCurrent(cursor: Cursor): boolean {
    return this.cursors.get(partitionId(cursor)) === cursor
  }

  /** The one place where a cursor moves and a result is queued. */
  private advance(
    cursor: Cursor,
    kind: FetchResult['kind'],
    next: number,
    logEnd: number,
    data: Partial<FetchResult> = {},
  ): void {
    if (kind === 'rewound' && Number.isFinite(cursor.end)) cursor.end = Math.min(cursor.end, logEnd)
    const { topic, partition, topicId, offset: from } = cursor
    const lag = lagOf(cursor, next, logEnd)
    cursor.offset = next
    cursor.lag = lag
    cursor.reported = true
    if (kind === 'gone' || next >= cursor.end) this.cursors.delete(partitionId(cursor))
    const result = { kind, topic, partition, topicId, from, next, lag, ...data }
    this.taken = this.taken
      .then(() => (cursor.revoked || this.over ? result.release?.() : this.take(result)))
      .catch(this.fail)
  }
}

interface Round {
  answer: FetchResponse
  /** By partition: the cursor, and its offset when it was asked for. */
  requested: Map<string, { cursor: Cursor; offset: number }>
}

/** With an end to reach, the lag is 0 only there. */
function lagOf({ end }: Cursor, offset: number, logEnd: number): number {
  return Math.max(0, (Number.isFinite(end) ? end : logEnd) - offset)
}
