import type { KafkaClient } from './client.ts'
import { readError } from './diagnose.ts'
import { KafkaError } from './errors.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import { listOffsetsRequest, type OffsetSpec } from './protocol/list-offsets.ts'

export interface PartitionLeader extends TopicPartition {
  leader: number
}

/** The offset at `spec` of each partition, in their order. One attempt. */
export async function offsetsAt(
  client: KafkaClient,
  partitions: readonly PartitionLeader[],
  spec: OffsetSpec,
): Promise<number[]> {
  const leaders = [...new Set(partitions.map(({ leader }) => leader))]
  const answers = await Promise.all(
    leaders.map(async (node) => {
      const led = partitions.filter(({ leader }) => leader === node)
      if (node < 0) throw new KafkaError(`${partitionId(led[0])} has no leader`, 'retriable')
      return client.request(node, listOffsetsRequest(led, spec))
    }),
  )
  const listed = new Map(answers.flat().map((answer) => [partitionId(answer), answer]))
  return partitions.map(partitionId).map((id) => {
    const answer = listed.get(id)
    if (!answer) throw new KafkaError(`the broker gave no offset for ${id}`, 'retriable')
    if (answer.error) throw readError(answer.error, answer.topic)
    return answer.offset
  })
}
