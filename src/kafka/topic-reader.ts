import { setTimeout as sleep } from 'node:timers/promises'
import { RunError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { plural } from '../base/text/amounts.ts'
import type { Feed, Flow, Position } from '../sources/source.ts'
import { type KafkaClient, RETRY_TIMEOUT } from './client.ts'
import { readError } from './diagnose.ts'
import { CODES } from './errors.ts'
import { Fetcher, type FetchResult } from './fetcher.ts'
import { inputOf, type PartitionInput, positionOf } from './inputs.ts'
import { reportMissing } from './missing-topic.ts'
import { offsetsAt } from './offsets.ts'
import { partitionId } from './protocol/by-topic.ts'
import type { TopicMetadata } from './protocol/metadata.ts'
import { backlogOf, backlogText, findStarts, type ResolvedStart, type StartPosition } from './starts.ts'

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
  /** None from when its topic is found to be new until reading starts again. */
  offset?: number
  /** Whether the fetcher has it. */
  active: boolean
  /** What is left of the offsets that were there at the start. */
  backlog?: { first: number; end: number }
}

/** Milliseconds between checks for a topic that is not there. */
const MISSING_INTERVAL = 1000

/** One run over some topics: finds their partitions as they come and go, and turns the fetcher's results into chunks. */
export class TopicReader {
  private readonly options: TopicReaderOptions
  private readonly retryTimeout: number
  private readonly fetcher: Fetcher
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
    for (const [id, { offset, topicId }] of resume) {
      const input = inputOf(id)
      if (!options.topics.includes(input.kafka.topic)) continue
      if (!Number.isSafeInteger(offset) || Number(offset) < 0) {
        throw new RunError(`the stored position of ${id} holds no offset; start again with an empty checkpoint folder`)
      }
      this.progress.set(id, { input, offset: Number(offset), topicId: topicId?.toString(), active: false })
    }
  }

  run(): Promise<void> {
    return Promise.race([this.fetcher.done, this.watch()])
  }

  private async watch(): Promise<void> {
    const { signal, settings } = this.client
    const starts = await this.client.retrying(() => this.discover(true), this.retryTimeout)
    this.reportBacklog(starts)
    await this.begin(starts, true)
    if (this.options.exit) return this.allEnded() ? undefined : this.fetcher.done
    for (;;) {
      const interval = Math.min(settings.refreshInterval, this.missing.size > 0 ? MISSING_INTERVAL : Infinity)
      await sleep(interval, undefined, { signal })
      await this.begin(await this.client.retrying(() => this.discover(false)), false)
    }
  }

  /** Finds the partitions that are not being read, and where to start in them. One attempt. */
  private async discover(first: boolean): Promise<ResolvedStart[]> {
    const { topics } = await this.client.metadata(this.options.topics)
    const positions: StartPosition[] = []
    for (const topic of topics) {
      if (topic.error === CODES.unknownTopic) await this.noteMissing(topic.name, first)
      else if (topic.error) throw readError(topic.error, topic.name)
      else if (!this.retired.has(topic.id ?? '')) positions.push(...this.positionsFor(topic, first))
    }
    const starts = await findStarts(this.client, positions, this.options.since)
    if (this.options.exit) await this.reportOpenTransactions(starts)
    return starts
  }

  private positionsFor({ name, id, leaders }: TopicMetadata, first: boolean): StartPosition[] {
    const known = [...this.progress.values()].filter(({ input }) => input.kafka.topic === name)
    const wasMissing = this.missing.delete(name)
    const replaced = known.filter(({ topicId }) => (id && topicId ? topicId !== id : wasMissing))
    if (replaced.length > 0) {
      this.notices.warn(`topic "${name}" was deleted and made again; reading the new one from its beginning`)
    } else if (wasMissing) this.notices.info(`topic "${name}" is there now`)
    for (const progress of replaced) this.retire(progress, id, leaders.length)
    // Whatever has appeared since reading first began is all new, so none of it is skipped.
    const fresh = first && known.length === 0 ? this.options.from : 'beginning'
    return leaders.flatMap((leader, partition) => {
      const key = partitionId({ topic: name, partition })
      if (this.options.share?.has(key) === false) return []
      const progress = this.progress.get(key)
      const from = progress?.offset ?? fresh
      return progress?.active ? [] : [{ topic: name, partition, leader, topicId: id, from }]
    })
  }

  private retire(progress: Progress, topicId: string | undefined, partitions: number): void {
    const { input, active } = progress
    if (progress.topicId) this.retired.add(progress.topicId)
    this.fetcher.revoke(input.kafka)
    this.progress.set(input.id, { input, topicId, active: false })
    if (input.kafka.partition < partitions) return
    this.progress.delete(input.id)
    // Room in the feed is not waited for, as the chunk is empty. A feed that has failed fails the next push too.
    if (active) this.feed.push({ input, flow: 'caught-up', lag: 0 }).catch(() => {})
    this.feed.forget(input.id)
  }

  private async noteMissing(topic: string, first: boolean): Promise<void> {
    if (this.missing.has(topic)) return
    if (first) await reportMissing(this.client, topic, this.options.exit, this.notices)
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
  private async begin(starts: ResolvedStart[], first: boolean): Promise<void> {
    const { exit } = this.options
    const announced = starts.map((start) => {
      const { topicId, offset, end } = start
      const input = inputOf(partitionId(start))
      const backlog = first ? { first: start.first, end } : undefined
      // An offset past the end is fetched too, which is how a log that has become shorter is found out.
      const progress = { input, topicId, offset, backlog, active: !exit || offset !== end }
      this.progress.set(input.id, progress)
      const flow = offset === end ? this.restingFlow : 'waiting'
      return this.feed.push({ input, position: positionOf(start), flow, lag: end - start.first })
    })
    await Promise.all(announced)
    for (const { topic, partition, topicId, offset, end } of starts) {
      if (!exit || offset !== end)
        this.fetcher.assign({ topic, partition, topicId, offset, end: exit ? end : undefined })
    }
  }

  private async take(result: FetchResult): Promise<void> {
    const { kind, next, lag, payload, release } = result
    const progress = this.progress.get(partitionId(result)) as Progress
    this.reportLoss(result)
    progress.offset = next
    if (kind === 'gone' || (this.options.exit && lag === 0)) progress.active = false
    let advance = 0
    if (progress.backlog) {
      advance = Math.max(0, Math.min(next, progress.backlog.end) - progress.backlog.first)
      progress.backlog.first += advance
    }
    const position = positionOf({ offset: next, topicId: progress.topicId })
    const flow = lag > 0 ? 'waiting' : this.restingFlow
    await this.feed.push({ input: progress.input, position, flow, lag, advance, payload, release })
    if (this.options.exit && lag === 0 && this.allEnded()) this.client.close()
  }

  private reportLoss({ kind, topic, partition, from, next }: FetchResult): void {
    const id = partitionId({ topic, partition })
    if (kind === 'gone' && this.options.exit) throw new RunError(`topic "${topic}" was deleted while it was being read`)
    if (kind !== 'removed' && kind !== 'rewound') return
    const loss =
      kind === 'removed'
        ? `${id}: ${plural(next - from, 'message')} (offsets ${from} to ${next - 1}) expired or were deleted unread`
        : `${id}: the log no longer reaches offset ${from}, so the broker lost messages or the topic was made again`
    if (this.options.strict) throw new RunError(`${loss}; without --strict, reading goes on from offset ${next}`)
    this.notices.warn(`${loss}; going on from offset ${next}`)
  }

  private get restingFlow(): Flow {
    return this.options.exit ? 'ended' : 'caught-up'
  }

  private allEnded(): boolean {
    return [...this.progress.values()].every(({ active }) => !active)
  }
}
