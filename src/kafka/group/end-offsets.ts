import type { KafkaClient } from '../client.ts'
import { readError } from '../diagnose.ts'
import { isEarlier } from '../epochs.ts'
import { CODES, KafkaError } from '../errors.ts'
import type { TopicOffset } from '../inputs.ts'
import { offsetsAt, type PartitionLeader, perLeader } from '../offsets.ts'
import type { PartitionHealth } from '../partition-health.ts'
import { partitionId } from '../protocol/by-topic.ts'
import { pendingEnd } from '../starts.ts'

export interface EndOffset extends PartitionLeader {
  topicId?: string
  /** Undefined if the partition was unavailable. */
  end?: number
}

/** By partition id. */
export type EndOffsets = ReadonlyMap<string, EndOffset>

/** Where all partitions of some topics end now. A topic that is not there has none. One attempt. */
export async function fetchEndOffsets(
  client: KafkaClient,
  names: string[],
  health: PartitionHealth,
  grace?: number,
): Promise<EndOffsets> {
  const { topics } = await client.metadata(names)
  const partitions = topics.flatMap(({ name: topic, id: topicId, error, leaders, epochs }) => {
    if (error !== 0 && error !== CODES.unknownTopic) throw readError(error, topic)
    return leaders.map((leader, partition) => ({ topic, partition, leader, leaderEpoch: epochs[partition], topicId }))
  })
  const ends = new Map<string, EndOffset>()
  for (const [i, end] of (await perLeader(partitions, (led) => offsetsAt(client, led, 'committed'), grace)).entries()) {
    const id = partitionId(partitions[i])
    if (end instanceof KafkaError) health.failed(id, end)
    else health.recovered(id)
    ends.set(id, { ...partitions[i], end: end instanceof KafkaError ? undefined : end })
  }
  return ends
}

/** The ends to read up to, once `latest` has filled in those that were unknown and lowered those that were truncated. */
export function reviseEnds(ends: EndOffsets, latest: EndOffsets): EndOffsets {
  const revised = (old: EndOffset, now: EndOffset | undefined): EndOffset => {
    if (now?.end === undefined) return old
    if (old.end === undefined) return now
    return now.topicId === old.topicId && isEarlier(old.leaderEpoch, now.leaderEpoch) && now.end < old.end ? now : old
  }
  return new Map([...ends].map(([id, end]) => [id, revised(end, latest.get(id))]))
}

/** The position at which `--from end` starts. */
export function positionAt(partition: EndOffset): TopicOffset {
  const { end, topicId, leaderEpoch } = partition
  return end === undefined ? pendingEnd(partition) : { offset: end, topicId, epoch: leaderEpoch }
}

export function missingTopics(names: string[], ends: EndOffsets): string[] {
  return names.filter((topic) => !ends.has(partitionId({ topic, partition: 0 })))
}
