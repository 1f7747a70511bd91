import { plural } from '../base/text/amounts.ts'
import type { KafkaClient } from './client.ts'
import { offsetsAt, type PartitionLeader } from './offsets.ts'

export interface StartPosition extends PartitionLeader {
  topicId?: string
  /** A stored offset, or where to start for want of one. */
  from: number | 'beginning' | 'end'
}

export interface ResolvedStart extends StartPosition {
  offset: number
  /** The offsets that are there to be read now: [first, end). */
  first: number
  end: number
}

/** A message may be stamped by a clock that is this far behind the one that timed its line. */
const CLOCK_SLACK = 60_000

/** Where to start in each partition. `since` skips the messages that Kafka stamped before it. One attempt. */
export async function findStarts(
  client: KafkaClient,
  positions: readonly StartPosition[],
  since?: number,
): Promise<ResolvedStart[]> {
  const starts = await offsetsAt(client, positions, 'start')
  // The end is taken before the search by time, so that a message which comes in between is not skipped.
  const ends = await offsetsAt(client, positions, 'committed')
  const recent = since === undefined ? starts : await offsetsAt(client, positions, since - CLOCK_SLACK)
  return positions.map((position, i) => {
    const end = ends[i]
    const marks = { beginning: recent[i] < 0 ? end : Math.min(recent[i], end), end }
    const offset = typeof position.from === 'number' ? position.from : marks[position.from]
    return { ...position, offset, first: Math.min(end, Math.max(offset, starts[i])), end }
  })
}

/** How many offsets are there to be read. */
export function backlogOf(starts: readonly ResolvedStart[]): number {
  return starts.reduce((sum, { first, end }) => sum + end - first, 0)
}

export function backlogText(messages: number, topics: string[]): string {
  return `reading the ${plural(messages, 'message')} already in ${topics.join(', ')}; --from end reads only new ones`
}
