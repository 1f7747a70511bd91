import { setTimeout as sleep } from 'node:timers/promises'
import type { KafkaClient } from './client.ts'
import { CursorSet, type Requested } from './cursor-set.ts'
import { readError } from './diagnose.ts'
import { epochEnds, isEarlier } from './epochs.ts'
import { CODES, KafkaError } from './errors.ts'
import { type Assignment, type Cursor, type FetchResult, NO_LEADER } from './fetch-cursor.ts'
import { fetchShares } from './fetch-shares.ts'
import { offsetsAt } from './offsets.ts'
import { noLeader, PartitionHealth } from './partition-health.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import { type FetchResponse, fetchRequest } from './protocol/fetch.ts'

const LANE = 'fetch'
/** Milliseconds for which a broker holds a fetch when it has nothing. It answers at once when a message comes. */
const WAIT = 500
/** The same after an answer with nothing in it, so that an idle run hardly wakes. */
const IDLE_WAIT = 5000
const MOST_PER_ANSWER = 16 << 20

/**
 * Reads committed batches from a changing set of partitions, with one loop for each leader. Leaders are followed and
 * outages are waited out. Results go to `take` one at a time, and fetching stays one answer for each broker ahead of it.
 */
export class Fetcher {
  /** Resolves when the client closes, and rejects if fetching or `take` fails. No result comes after either. */
  readonly done: Promise<void>
  private readonly cursors: CursorSet
  private readonly serving = new Set<number>()
  /** The brokers whose last answer was empty. */
  private readonly idle = new Set<number>()
  private readonly health: PartitionHealth
  /** Ends the pause of the loop that looks for leaders. */
  private wake = (): void => {}
  private over = false
  private fail: (error: unknown) => void = () => {}

  constructor(
    private readonly client: KafkaClient,
    take: (result: FetchResult) => Promise<void>,
    private readonly retryTimeout = Number.POSITIVE_INFINITY,
  ) {
    this.cursors = new CursorSet(
      (result) => (this.over ? result.release?.() : take(result)),
      (error) => this.fail(error),
      client.settings.partitionFetchBytes,
    )
    this.health = new PartitionHealth(client.notices, retryTimeout)
    this.done = new Promise((resolve, reject) => {
      const finish = (error?: unknown): void => {
        this.over = true
        this.wake()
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
    this.cursors.assign(assignment)
    queueMicrotask(() => this.serve(NO_LEADER))
  }

  /** From this call on, no result of the partition reaches `take`, not even what was already fetched. */
  revoke(partition: TopicPartition): void {
    this.cursors.revoke(partition)
  }

  /** Never rejects. The partitions with no known leader have a loop too, which only looks for one. */
  private async serve(node: number): Promise<void> {
    if (node === NO_LEADER) this.wake()
    if (this.serving.has(node)) return
    this.serving.add(node)
    let earlier = this.cursors.taken
    const attempt = async (tries: number): Promise<void> => {
      if (tries > 0 || node === NO_LEADER) await this.findLeaders()
      if (node === NO_LEADER) return
      await earlier
      try {
        await this.validate(node)
        const cursors = this.cursors.ledBy(node).filter((cursor) => !cursor.needsValidation)
        if (cursors.length === 0 || this.over) return
        const [answer, requested] = await this.fetch(node, cursors)
        earlier = this.cursors.taken
        await this.handleResponse(answer, requested)
      } catch (error) {
        // The cluster has just given metadata, so the fault is this broker's alone.
        if (tries > 0 && error instanceof KafkaError)
          for (const cursor of this.cursors.ledBy(node)) this.failed(cursor, error)
        throw error
      }
    }
    try {
      while (!this.over && this.cursors.ledBy(node).length > 0) {
        const retryAt = this.cursors.ledBy(node).reduce((first, cursor) => Math.min(first, cursor.retryAt), Infinity)
        if (node === NO_LEADER && retryAt > performance.now()) await this.pauseUntil(retryAt)
        else await this.client.retrying(attempt, this.retryTimeout)
      }
    } catch (error) {
      this.fail(error)
    }
    this.serving.delete(node)
  }

  private async pauseUntil(time: number): Promise<void> {
    const timer = setTimeout(() => this.wake(), Math.ceil(time - performance.now()))
    await new Promise<void>((resolve) => (this.wake = resolve))
    clearTimeout(timer)
  }

  private async findLeaders(): Promise<void> {
    const cursors = [...this.cursors.values()]
    const { topics } = await this.client.metadata([...new Set(cursors.map(({ topic }) => topic))])
    const now = performance.now()
    for (const cursor of cursors.filter((each) => this.cursors.isCurrent(each) && each.retryAt <= now)) {
      const topic = topics.find(({ name }) => name === cursor.topic)
      if (topic?.error && topic.error !== CODES.unknownTopic) {
        this.retryLater(cursor, readError(topic.error, cursor.topic), now)
        continue
      }
      const before = cursor.leader
      const outcome = cursor.follow(topic)
      if (outcome === 'gone') this.cursors.advance(cursor, 'gone', cursor.offset, cursor.offset)
      else if (outcome === 'doubtful') cursor.backOff(now)
      else if (cursor.leader === NO_LEADER) {
        this.cursors.reportUnavailable(cursor)
        this.retryLater(cursor, noLeader(cursor), now)
      } else if (cursor.leader !== before && this.idle.delete(cursor.leader)) {
        // An idle fetch would keep a partition that is new to its broker waiting.
        this.client.interrupt(cursor.leader, LANE)
      }
    }
    for (const { leader } of this.cursors.values()) void this.serve(leader)
  }

  /** After an election, moves each cursor back to where the new leader's log departs from what was read. */
  private async validate(node: number): Promise<void> {
    const doubted = this.cursors.ledBy(node).filter((cursor) => cursor.needsValidation)
    const queries = doubted.map((cursor) => ({ ...cursor, epoch: cursor.epoch as number, cursor }))
    const answers = await epochEnds(this.client, node, queries)
    const now = performance.now()
    for (const [i, answer] of answers.entries()) {
      const { cursor, offset } = queries[i]
      if (!this.cursors.isUnchanged(queries[i])) continue
      if (answer instanceof KafkaError) this.retryLater(cursor, answer, now)
      else {
        cursor.validIn = cursor.leaderEpoch
        if (answer && answer.offset < offset) {
          this.cursors.advance(cursor, 'truncated', answer.offset, offset, { epoch: answer.epoch })
        }
      }
    }
  }

  private async fetch(node: number, cursors: Cursor[]): Promise<[FetchResponse, Map<string, Requested>]> {
    const shareOf = fetchShares(this.cursors.values(), this.client.settings.partitionFetchBytes)
    for (const cursor of cursors) cursor.validIn = cursor.leaderEpoch
    const requested = cursors.map((cursor) => ({ ...cursor, maxBytes: shareOf(cursor), cursor }))
    // The first answer says who is caught up, which the caller needs at once.
    const wait = cursors.some(({ reported }) => reported !== 'lag') ? 0 : this.idle.has(node) ? IDLE_WAIT : WAIT
    const answer = await this.client.request(node, fetchRequest(requested, MOST_PER_ANSWER, wait), LANE)
    const empty = answer.partitions.every(({ records }) => records.length === 0)
    if (empty && wait > 0) this.idle.add(node)
    else this.idle.delete(node)
    return [answer, new Map(requested.map((entry) => [entry.id, entry]))]
  }

  /** Queues the results in an answer. A partition that failed is tried again by itself. */
  private async handleResponse(answer: FetchResponse, requested: Map<string, Requested>): Promise<void> {
    const parts = answer.partitions.flatMap((part) => {
      const entry = requested.get(partitionId(part))
      return entry && this.cursors.isUnchanged(entry) ? [{ part, ...entry }] : []
    })
    const succeeded = parts.filter(({ part }) => !part.error)
    // All that have woken are made known before any data, or the first one's data could close windows on the rest.
    for (const { part, cursor } of succeeded.slice(1)) {
      if (cursor.lag === 0 && part.records.length > 0)
        this.cursors.advance(cursor, 'read', cursor.offset, part.stableEnd)
    }
    for (const { part, cursor } of succeeded) this.cursors.accept(cursor, part, answer)
    answer.release()

    if (answer.throttle > 0) await sleep(answer.throttle, undefined, { signal: this.client.signal })
    if (answer.error) throw readError(answer.error, [...requested.values()][0].cursor.topic)
    const now = performance.now()
    for (const entry of parts) {
      const { part, cursor, offset } = entry
      try {
        if (part.error === CODES.offsetOutOfRange) await this.returnToRange(entry)
        else if (part.error) throw readError(part.error, cursor.topic)
        else if (offset >= part.stableEnd && offset < cursor.end && cursor.end < Infinity) await this.lowerEnd(entry)
        cursor.failures = 0
        this.health.recovered(cursor.id)
      } catch (error) {
        if (!(error instanceof KafkaError)) throw error
        if (this.cursors.isCurrent(cursor)) this.retryLater(cursor, error, now)
      }
    }
  }

  private async returnToRange(entry: Requested): Promise<void> {
    const { cursor, offset, leaderEpoch: epoch } = entry
    const [[start], [end]] = await Promise.all([
      offsetsAt(this.client, [cursor], 'start'),
      offsetsAt(this.client, [cursor], 'end'),
    ])
    if (!this.cursors.isUnchanged(entry)) return
    if (offset < start)
      this.cursors.advance(cursor, 'removed', Math.max(offset, Math.min(start, cursor.end)), end, { epoch })
    else if (offset > end) {
      if (cursor.end < Infinity) cursor.end = Math.min(cursor.end, end)
      // With no id to go by, a shorter log is most likely a new topic, all of which is unread.
      this.cursors.advance(cursor, 'rewound', cursor.topicId ? end : start, end, { epoch })
    } else throw new KafkaError(`the leader of ${cursor.id} refuses offset ${offset}`, 'retriable')
  }

  /** For a log that stops short of the cursor's end. A new leader gives no end offset until it has caught up. */
  private async lowerEnd(entry: Requested): Promise<void> {
    const { cursor, offset } = entry
    const elected = isEarlier(cursor.endEpoch, cursor.leaderEpoch)
    const [end] = elected ? await offsetsAt(this.client, [cursor], 'committed') : [cursor.end]
    if (!this.cursors.isUnchanged(entry)) return
    if (end >= cursor.end) {
      throw new KafkaError(`${cursor.id} ends at offset ${offset}, short of ${cursor.end}`, 'retriable')
    }
    cursor.end = end
    this.cursors.advance(cursor, 'shortened', offset, end)
  }

  private retryLater(cursor: Cursor, error: KafkaError, now: number): void {
    this.failed(cursor, error)
    cursor.backOff(now)
    queueMicrotask(() => this.serve(NO_LEADER))
  }

  private failed(cursor: Cursor, error: KafkaError): void {
    if (this.health.failed(cursor.id, error)) this.cursors.reportUnavailable(cursor)
  }
}
