import { setTimeout as sleep } from 'node:timers/promises'
import { asBuffer } from '../base/binary/bytes.ts'
import { RunError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { plural } from '../base/text/amounts.ts'
import { type Feed, type Flow, type Position, SETTLE_MS } from '../sources/source.ts'
import { lastTimestamp } from './batches/header.ts'
import { type KafkaClient, RETRY_TIMEOUT } from './client.ts'
import { readError } from './diagnose.ts'
import { isEarlier } from './epochs.ts'
import { CODES, KafkaError } from './errors.ts'
import type { FetchResult } from './fetch-cursor.ts'
import { Fetcher } from './fetcher.ts'
import { inputOf, offsetOf, type PartitionInput, positionOf, type TopicOffset } from './inputs.ts'
import { reportMissing } from './missing-topic.ts'
import { offsetsAt, perLeader, SLOW_LEADER } from './offsets.ts'
import { PartitionHealth } from './partition-health.ts'
import { partitionId } from './protocol/by-topic.ts'
import type { TopicMetadata } from './protocol/metadata.ts'
import {
  backlogOf,
  backlogText,
  findStarts,
  pendingEnd,
  type ResolvedStart,
  reportUnstamped,
  type StartPosition,
} from './starts.ts'

export interface TopicReaderOptions {
  topics: string[]
  from: 'beginning' | 'end'
  exit: boolean
  /** Milliseconds since 1970. */
  since?: number
  strict: boolean
  /** The ids of the only partitions to read. Default: all. */
  share?: ReadonlySet<string>
}

/** How far a partition has been handed on. */
interface Progress {
  input: PartitionInput
  topicId?: string
  /** None if it is to be read from its beginning, and the leader has yet to say where that is. */
  position?: TopicOffset
  /** `unavailable`: it has been announced, but its leader has not given its offsets yet. */
  state: 'stopped' | 'unavailable' | 'reading'
  /** Where reading began, unless an earlier run began it. */
  began?: number
  /** What is left of the offsets that were there at the start. */
  backlog?: { first: number; end: number }
}

/** The partitions that are to be started, and those whose leaders cannot say where. */
interface Discovery {
  starts: ResolvedStart[]
  unavailable: [StartPosition, KafkaError][]
}

/** Milliseconds between checks for a topic that is not there, or a partition that is unavailable. */
const MISSING_INTERVAL = 1000

function deletedError(topic: string): RunError {
  return new RunError(`topic "${topic}" was deleted while it was being read`)
}

/** What a result says has been lost, if anything. Reading began at offset `began`. */
function lossIn(result: FetchResult, began = 0): string | undefined {
  const { kind, from, next, lag } = result
  const span = (start: number, end: number): string =>
    `${plural(end - start, 'message')} (offsets ${start} to ${end - 1})`
  if (kind === 'removed') return `${span(from, next)} expired or were deleted unread`
  if (kind === 'rewound') {
    return `the log no longer reaches offset ${from}, so the broker lost messages or the topic was made again`
  }
  if (kind === 'shortened')
    return `the new leader's log ends early, at offset ${next + lag}, so messages were lost unread`
  if (kind !== 'truncated' || from <= began) return undefined
  return `the log was truncated, as by an unclean leader election, and the cluster lost ${span(Math.max(next, began), from)} that had already been counted`
}

/** One run over some topics: finds their partitions as they come and go, and turns the fetcher's results into chunks. */
export class TopicReader {
  private readonly options: TopicReaderOptions
  private readonly retryTimeout: number
  private readonly fetcher: Fetcher
  private readonly health: PartitionHealth
  private readonly progress = new Map<string, Progress>()
  /** The topics that have been reported as not there. */
  private readonly missing = new Set<string>()
  /** The ids of topics that were replaced. A broker that is behind may still name one. */
  private readonly retired = new Set<string>()

  constructor(
    private readonly client: KafkaClient,
    options: TopicReaderOptions,
    private readonly feed: Feed,
    resume: ReadonlyMap<string, Position>,
    private readonly notices: Notices,
  ) {
    this.options = { ...options, topics: [...new Set(options.topics)] }
    this.retryTimeout = options.exit ? RETRY_TIMEOUT : Number.POSITIVE_INFINITY
    this.fetcher = new Fetcher(client, (result) => this.take(result), this.retryTimeout)
    this.health = new PartitionHealth(notices, this.retryTimeout)
    for (const [id, stored] of resume) {
      const input = inputOf(id)
      if (!options.topics.includes(input.kafka.topic)) continue
      if (!Number.isSafeInteger(stored.offset) || Number(stored.offset) < 0) {
        throw new RunError(`the stored position of ${id} holds no offset; start again with an empty checkpoint folder`)
      }
      const position = offsetOf(stored)
      this.progress.set(id, { input, position, topicId: position.topicId, state: 'stopped' })
    }
  }

  run(): Promise<void> {
    return Promise.race([this.fetcher.done, this.watch()])
  }

  private async watch(): Promise<void> {
    const { signal, settings } = this.client
    const { exit } = this.options
    for (let first = true; ; first = false) {
      const found = await this.client.retrying(() => this.discover(first), this.retryTimeout)
      if (first) this.reportBacklog(found.starts)
      reportUnstamped(found.starts, this.notices)
      await this.begin(found, first)
      if (exit && found.unavailable.length === 0) return this.allEnded() ? undefined : this.fetcher.done
      const waiting = this.missing.size + found.unavailable.length > 0
      await sleep(Math.min(settings.refreshInterval, waiting ? MISSING_INTERVAL : Infinity), undefined, { signal })
    }
  }

  /** Finds the partitions that are not being read, and where to start in them. One attempt. */
  private async discover(first: boolean): Promise<Discovery> {
    const { topics } = await this.client.metadata(this.options.topics)
    const positions: StartPosition[] = []
    for (const topic of topics) {
      if (topic.error === CODES.unknownTopic) await this.noteMissing(topic.name, first)
      else if (topic.error) throw readError(topic.error, topic.name)
      else if (!this.retired.has(topic.id ?? '')) positions.push(...this.positionsFor(topic, first))
    }
    const lookUp = async (led: StartPosition[]): Promise<ResolvedStart[]> => {
      const starts = await findStarts(this.client, led, this.options.since)
      if (this.options.exit) await this.reportOpenTransactions(starts)
      return starts
    }
    const found: Discovery = { starts: [], unavailable: [] }
    for (const [i, result] of (await perLeader(positions, lookUp, first ? SLOW_LEADER : undefined)).entries()) {
      if (result instanceof KafkaError) found.unavailable.push([positions[i], result])
      else found.starts.push(result)
    }
    return found
  }

  private positionsFor({ name, id, leaders, epochs }: TopicMetadata, first: boolean): StartPosition[] {
    const known = [...this.progress.values()].filter(({ input }) => input.kafka.topic === name)
    const wasMissing = this.missing.delete(name)
    const replaced = known.filter(({ topicId }) => (id && topicId ? topicId !== id : wasMissing))
    if (replaced.length > 0) {
      if (this.options.exit && !first) throw deletedError(name)
      this.notices.warn(`topic "${name}" was deleted and made again; reading the new one from its beginning`)
    } else if (wasMissing) this.notices.info(`topic "${name}" is there now`)
    for (const progress of replaced) this.retire(progress, id, leaders.length)
    // Whatever has appeared since reading first began is all new, so none of it is skipped.
    const fresh = first && known.length === 0 ? this.options.from : 'beginning'
    return leaders.flatMap((leader, partition) => {
      const key = partitionId({ topic: name, partition })
      if (this.options.share?.has(key) === false) return []
      const progress = this.progress.get(key)
      // A run with an end reads each partition once, and only those that were there at its start.
      const due = this.options.exit && !first ? progress?.state === 'unavailable' : progress?.state !== 'reading'
      const from = progress?.position ?? fresh
      return due ? [{ topic: name, partition, leader, leaderEpoch: epochs[partition], topicId: id, from }] : []
    })
  }

  private retire(progress: Progress, topicId: string | undefined, partitions: number): void {
    const { input, state } = progress
    if (progress.topicId) this.retired.add(progress.topicId)
    this.fetcher.revoke(input.kafka)
    this.progress.set(input.id, { input, topicId, state: 'stopped' })
    if (input.kafka.partition < partitions) return
    this.progress.delete(input.id)
    // Room in the feed is not waited for, as the chunk is empty. A feed that has failed fails the next push too.
    if (state !== 'stopped') this.feed.push({ input, flow: 'caught-up', lag: 0 }).catch(() => {})
    this.feed.forget(input.id)
  }

  private async noteMissing(topic: string, first: boolean): Promise<void> {
    if (this.missing.has(topic)) return
    if (first) await reportMissing(this.client, topic, this.options.exit, this.notices)
    else if (this.options.exit) throw deletedError(topic)
    else this.notices.warn(`topic "${topic}" was deleted; waiting for it to be made again`)
    this.missing.add(topic)
  }

  private async reportOpenTransactions(starts: ResolvedStart[]): Promise<void> {
    const ends = await offsetsAt(this.client, starts, 'end')
    // Asked again, after the ends: what was merely written since the start is stable by now.
    const stable = await offsetsAt(this.client, starts, 'committed')
    for (const [i, start] of starts.entries()) {
      if (stable[i] > start.end || ends[i] <= start.end) continue
      const held = plural(ends[i] - start.end, 'message')
      this.notices.warn(`${partitionId(start)}: stopping at a transaction that is still open, before the last ${held}`)
    }
  }

  private reportBacklog(starts: ResolvedStart[]): void {
    this.feed.expect(backlogOf(starts), 'messages')
    const unread = starts.filter(({ from, first, end }) => from === 'beginning' && first < end)
    if (unread.length === 0 || this.options.from === 'end') return
    this.notices.info(backlogText(backlogOf(starts), [...new Set(unread.map(({ topic }) => topic))]))
  }

  /** Announces every partition before any is fetched. */
  private async begin({ starts, unavailable }: Discovery, first: boolean): Promise<void> {
    const { exit } = this.options
    // An offset past the end, or from an earlier leader, is fetched too, which shows whether the log was truncated.
    const isRead = ({ offset, end, epoch, leaderEpoch }: ResolvedStart): boolean =>
      !exit || offset !== end || isEarlier(epoch, leaderEpoch)
    const announced = starts.map((start) => {
      const { topicId, offset, epoch, end, from } = start
      const input = inputOf(partitionId(start))
      const position = { offset, topicId, epoch }
      const backlog = first ? { first: start.first, end } : undefined
      const began = typeof from === 'string' || from.endOfEpoch !== undefined ? offset : undefined
      const state = isRead(start) ? 'reading' : 'stopped'
      this.progress.set(input.id, { input, topicId, position, backlog, began, state })
      this.health.recovered(input.id)
      const flow = offset === end && !(exit && isRead(start)) ? this.restingFlow : 'waiting'
      return this.feed.push({ input, position: positionOf(position), flow, lag: end - start.first })
    })
    await Promise.all([...announced, ...unavailable.map(([position, error]) => this.postpone(position, error))])
    for (const start of starts.filter(isRead)) this.fetcher.assign({ ...start, end: exit ? start.end : undefined })
  }

  /** Announces a partition that cannot be started yet, so that windows wait for it. */
  private async postpone(start: StartPosition, error: KafkaError): Promise<void> {
    const { topicId, from } = start
    const input = inputOf(partitionId(start))
    this.health.failed(input.id, error)
    if (this.progress.get(input.id)?.state === 'unavailable') return
    const position = from === 'end' ? pendingEnd(start) : from === 'beginning' ? undefined : from
    this.progress.set(input.id, { input, topicId, position, state: 'unavailable' })
    await this.feed.push({ input, position: position && positionOf(position), flow: 'waiting' })
  }

  private async take(result: FetchResult): Promise<void> {
    const { kind, next, epoch, lag, payload, release } = result
    const progress = this.progress.get(partitionId(result)) as Progress
    if (kind === 'unavailable') return this.feed.push({ input: progress.input, flow: 'waiting', lag })
    this.reportLoss(result, progress.began)
    progress.position = { offset: next, topicId: progress.topicId, epoch }
    progress.began &&= Math.min(progress.began, next)
    if (kind === 'gone' || (this.options.exit && lag === 0)) progress.state = 'stopped'
    let advance = 0
    if (progress.backlog) {
      advance = Math.max(0, Math.min(next, progress.backlog.end) - progress.backlog.first)
      progress.backlog.first += advance
    }
    const position = positionOf(progress.position)
    const flow = lag > 0 ? 'waiting' : this.restingFlow
    const settled = flow === 'ended' && payload && Date.now() - lastTimestamp(asBuffer(payload.bytes)) >= SETTLE_MS
    await this.feed.push({ input: progress.input, position, flow, lag, advance, payload, release, settled })
    if (this.options.exit && lag === 0 && this.allEnded()) this.client.close()
  }

  private reportLoss(result: FetchResult, began: number | undefined): void {
    if (result.kind === 'gone' && this.options.exit) throw deletedError(result.topic)
    const lost = lossIn(result, began)
    if (!lost) return
    const [loss, next] = [`${partitionId(result)}: ${lost}`, result.next]
    if (this.options.strict) throw new RunError(`${loss}; without --strict, reading goes on from offset ${next}`)
    this.notices.warn(`${loss}; going on from offset ${next}`)
  }

  private get restingFlow(): Flow {
    return this.options.exit ? 'ended' : 'caught-up'
  }

  private allEnded(): boolean {
    return [...this.progress.values()].every(({ state }) => state === 'stopped')
  }
}
