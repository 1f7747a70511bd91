import type { Notices } from '../base/notices.ts'
import { plural } from '../base/text/amounts.ts'
import type { KafkaClient } from './client.ts'
import { epochEnds } from './epochs.ts'
import { KafkaError } from './errors.ts'
import type { TopicOffset } from './inputs.ts'
import { offsetsAt, type PartitionLeader } from './offsets.ts'
import { seekTime } from './seek-time.ts'

export interface StartPosition extends PartitionLeader {
  topicId?: string
  /** A stored position, or where to start for want of one. */
  from: TopicOffset | 'beginning' | 'end'
}

export interface ResolvedStart extends StartPosition, TopicOffset {
  /** The offsets that are there to be read now: [first, end). */
  first: number
  end: number
  /** Whether `--since` could not skip anything, because messages have no timestamps. */
  unstamped: boolean
}

/** The position to store for `--from end` in a partition whose leader cannot say where the end is. */
export function pendingEnd({ topicId, leaderEpoch }: Omit<StartPosition, 'from'>): TopicOffset {
  return { offset: 0, topicId, endOfEpoch: leaderEpoch ?? -1 }
}

/** The offset that each `pendingEnd` among the positions stands for, where the broker can tell. */
async function resolvePendingEnds(
  client: KafkaClient,
  positions: readonly StartPosition[],
): Promise<Map<StartPosition, number>> {
  const queries = positions.flatMap((position) => {
    const epoch = typeof position.from === 'object' ? (position.from.endOfEpoch ?? -1) : -1
    return epoch < 0 ? [] : [{ ...position, epoch, position }]
  })
  const offsets = new Map<StartPosition, number>()
  for (const [i, answer] of (await epochEnds(client, positions[0].leader, queries)).entries()) {
    if (answer instanceof KafkaError) throw answer
    if (answer) offsets.set(queries[i].position, answer.offset)
  }
  return offsets
}

/** Where to start in partitions that have one leader. `since` skips older messages. One attempt. */
export async function findStarts(
  client: KafkaClient,
  positions: readonly StartPosition[],
  since?: number,
): Promise<ResolvedStart[]> {
  const starts = await offsetsAt(client, positions, 'start')
  // The end is taken before the search by time, so that a message which comes in between is not skipped.
  const ends = await offsetsAt(client, positions, 'committed')
  const pendingEnds = await resolvePendingEnds(client, positions)
  const logs = positions.map((position, i) => ({ ...position, start: starts[i], end: ends[i] }))
  const fresh = since === undefined ? [] : logs.filter(({ from }) => from === 'beginning')
  const recent = new Map((await seekTime(client, fresh, since ?? 0)).map((offset, i) => [fresh[i], offset]))
  return logs.map((log, i) => {
    const { from, start, end, leaderEpoch } = log
    const stored = typeof from === 'object' && from.endOfEpoch === undefined ? from : undefined
    const wanted = from === 'beginning' ? (recent.get(log) ?? start) : (pendingEnds.get(positions[i]) ?? end)
    const offset = stored?.offset ?? Math.min(wanted, end)
    // The leader has just confirmed its epoch, so an offset within its log is valid in that epoch.
    const epoch = stored?.epoch ?? (offset <= end ? leaderEpoch : undefined)
    const unstamped = recent.has(log) && recent.get(log) === undefined
    return { ...positions[i], offset, epoch, first: Math.min(end, Math.max(offset, start)), end, unstamped }
  })
}

export function reportUnstamped(starts: readonly ResolvedStart[], notices: Notices): void {
  for (const topic of new Set(starts.filter(({ unstamped }) => unstamped).map(({ topic }) => topic))) {
    notices.info(`topic "${topic}" has messages with no Kafka timestamp, so --since reads their partitions in full`)
  }
}

/** How many offsets are there to be read. */
export function backlogOf(starts: readonly ResolvedStart[]): number {
  return starts.reduce((sum, { first, end }) => sum + end - first, 0)
}

export function backlogText(messages: number, topics: string[]): string {
  return `reading the ${plural(messages, 'message')} already in ${topics.join(', ')}; --from end reads only new ones`
}
