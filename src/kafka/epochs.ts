// A partition's leader epoch goes up with each election, and every batch carries the epoch in which it was written.
// An offset and its epoch together show whether a new leader's log still holds what was read (KIP-320).
import { stampsIn } from './batches/header.ts'
import type { KafkaClient } from './client.ts'
import { readError } from './diagnose.ts'
import { KafkaError } from './errors.ts'
import { partitionId } from './protocol/by-topic.ts'
import { type EpochEnd, type EpochQuery, epochEndRequest } from './protocol/epoch-end.ts'

/** Whether both epochs are known, and there has been an election between them. */
export function isEarlier(epoch: number | undefined, other: number | undefined): boolean {
  return epoch !== undefined && other !== undefined && epoch < other
}

/** Reads the headers of fetched batches at once. The result gives the epoch of the message before an offset. */
export function epochsIn(records: Buffer): (offset: number) => number | undefined {
  const ends = new Map<number, number>()
  for (const { epoch, nextOffset } of stampsIn(records)) if (epoch >= 0) ends.set(epoch, nextOffset)
  return (offset) => [...ends].find(([, end]) => end >= offset)?.[0]
}

/**
 * Asks one leader where an epoch ends in each partition. One attempt. The answer for a partition is undefined if the
 * broker cannot tell, and an error if it is not ready to.
 */
export async function epochEnds(
  client: KafkaClient,
  node: number,
  queries: readonly EpochQuery[],
): Promise<(EpochEnd | KafkaError | undefined)[]> {
  if (queries.length === 0) return []
  const answers = await client.request(node, epochEndRequest(queries)).catch((error) => {
    // Some services that speak Kafka's protocol lack this request.
    if (error instanceof KafkaError && error.kind === 'fatal') return []
    throw error
  })
  const byId = new Map(answers.map((answer) => [partitionId(answer), answer]))
  return queries.map((query) => {
    const answer = byId.get(partitionId(query))
    if (answer?.error) return readError(answer.error, query.topic)
    return answer && answer.offset >= 0 ? answer : undefined
  })
}
