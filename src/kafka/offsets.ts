import type { KafkaClient } from './client.ts'
import { readError } from './diagnose.ts'
import { KafkaError } from './errors.ts'
import { noLeader } from './partition-health.ts'
import { partitionId, type TopicPartition } from './protocol/by-topic.ts'
import { listOffsetsRequest, type OffsetSpec } from './protocol/list-offsets.ts'

export interface PartitionLeader extends TopicPartition {
  leader: number
  leaderEpoch?: number
}

/** Milliseconds for which the start of a run waits for other leaders once one has answered. */
export const SLOW_LEADER = 2000

/** The offset at `spec` of each partition, in their order. All must have the same leader. One attempt. */
export async function offsetsAt(
  client: KafkaClient,
  partitions: readonly PartitionLeader[],
  spec: OffsetSpec,
): Promise<number[]> {
  if (partitions.length === 0) return []
  const answers = await client.request(partitions[0].leader, listOffsetsRequest(partitions, spec))
  const listed = new Map(answers.map((answer) => [partitionId(answer), answer]))
  return partitions.map(partitionId).map((id) => {
    const answer = listed.get(id)
    if (!answer) throw new KafkaError(`the broker gave no offset for ${id}`, 'retriable')
    if (answer.error) throw readError(answer.error, answer.topic)
    return answer.offset
  })
}

/**
 * Calls `lookUp` with the partitions of each leader, and gives a result or an error for each partition, so that one
 * which is unavailable does not hold up the rest. Leaders get `grace` milliseconds after the first result.
 */
export async function perLeader<Partition extends PartitionLeader, Result>(
  partitions: readonly Partition[],
  lookUp: (led: Partition[]) => Promise<Result[]>,
  grace?: number,
): Promise<(Result | KafkaError)[]> {
  const results = new Map<Partition, Result | KafkaError>()
  let timer: NodeJS.Timeout | undefined
  let stopWaiting = (): void => {}
  const expired = new Promise<void>((resolve) => (stopWaiting = resolve))
  const attempt = async (led: Partition[]): Promise<void> => {
    try {
      for (const [i, result] of (await lookUp(led)).entries()) results.set(led[i], result)
      if (grace !== undefined) timer ??= setTimeout(stopWaiting, grace).unref()
    } catch (error) {
      if (!(error instanceof KafkaError) || error.kind === 'fatal') throw error
      // An error code is about one partition, which halving finds.
      const half = error.code === undefined ? 0 : led.length >> 1
      if (half > 0) await Promise.all([attempt(led.slice(0, half)), attempt(led.slice(half))])
      else for (const partition of led) results.set(partition, error)
    }
  }
  const leaders = [...new Set(partitions.map(({ leader }) => leader))].filter((node) => node >= 0)
  const attempts = leaders.map((node) => attempt(partitions.filter(({ leader }) => leader === node)))
  await Promise.race([Promise.all(attempts), expired]).finally(() => clearTimeout(timer))
  const slow = ({ leader }: Partition): KafkaError => new KafkaError(`broker ${leader} is slow to answer`, 'retriable')
  return partitions.map((each) => results.get(each) ?? (each.leader < 0 ? noLeader(each) : slow(each)))
}
