import type { KafkaClient } from '../client.ts'
import { readError } from '../diagnose.ts'
import { CODES } from '../errors.ts'
import { offsetsAt, type PartitionLeader } from '../offsets.ts'
import { partitionId } from '../protocol/by-topic.ts'

export interface EndOffset extends PartitionLeader {
  topicId?: string
  end: number
}

/** By partition id. */
export type EndOffsets = ReadonlyMap<string, EndOffset>

/** Where all partitions of some topics end now. A topic that is not there has none. One attempt. */
export async function fetchEndOffsets(client: KafkaClient, names: string[]): Promise<EndOffsets> {
  const { topics } = await client.metadata(names)
  const partitions = topics.flatMap(({ name, id, error, leaders }) => {
    if (error !== 0 && error !== CODES.unknownTopic) throw readError(error, name)
    return leaders.map((leader, partition) => ({ topic: name, partition, leader, topicId: id }))
  })
  const ends = await offsetsAt(client, partitions, 'committed')
  return new Map(partitions.map((partition, i) => [partitionId(partition), { ...partition, end: ends[i] }]))
}

export function missingTopics(names: string[], ends: EndOffsets): string[] {
  return names.filter((topic) => !ends.has(partitionId({ topic, partition: 0 })))
}
