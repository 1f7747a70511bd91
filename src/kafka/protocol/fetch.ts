import { byTopic, type TopicPartition } from './by-topic.ts'
import type { Reader, Request } from './wire.ts'

export interface PartitionFetch extends TopicPartition {
  topicId?: string
  /** The broker refuses the fetch unless this is its current epoch, so no election goes unnoticed. */
  leaderEpoch?: number
  offset: number
  maxBytes: number
}

export interface AbortedTransaction {
  producer: number
  firstOffset: number
}

export interface FetchedPartition extends TopicPartition {
  error: number
  /** Where committed records end for now. */
  stableEnd: number
  aborted: AbortedTransaction[]
  /** Record batches, of which the last may be cut short. */
  records: Buffer
}

export interface FetchResponse {
  error: number
  /** Milliseconds for which a quota tells us to stay away. */
  throttle: number
  partitions: FetchedPartition[]
  /** Makes one more claim on the memory of `records`, while a claim is still held. */
  keep(): () => void
  /** Ends the claim that the answer came with. */
  release(): void
}

const READ_COMMITTED = 1

function readPartition(reader: Reader, version: number, topic: string): FetchedPartition {
  const partition = reader.int32()
  const error = reader.int16()
  const highWatermark = reader.int64()
  const lastStable = reader.int64()
  if (version >= 5) reader.int64() // start of the log
  const aborted = reader.array(() => ({ producer: reader.int64(), firstOffset: reader.int64() }))
  if (version >= 11) reader.int32() // preferred replica
  const stableEnd = lastStable < 0 ? highWatermark : lastStable
  return { topic, partition, error, stableEnd, aborted, records: reader.bytes() }
}

/** From version 13 topics go by id, so that an old offset can never be used on a topic that was recreated. */
export function fetchRequest(
  partitions: readonly PartitionFetch[],
  maxBytes: number,
  wait: number,
): Request<FetchResponse> {
  return {
    name: 'Fetch',
    key: 1,
    versions: [4, partitions.every((wanted) => wanted.topicId) ? 13 : 12],
    flexibleFrom: 12,
    wait,
    throttleIn: ({ throttle }) => throttle,
    encode(writer, version): void {
      writer.int32(-1) // not a replica
      writer.int32(wait).int32(1).int32(maxBytes).int8(READ_COMMITTED)
      if (version >= 7) writer.int32(0).int32(-1) // no fetch session
      writer.array(byTopic(partitions), (run) => {
        if (version >= 13) writer.uuid(run[0].topicId as string)
        else writer.string(run[0].topic)
        writer.array(run, (wanted) => {
          writer.int32(wanted.partition)
          if (version >= 9) writer.int32(wanted.leaderEpoch ?? -1)
          writer.int64(wanted.offset)
          if (version >= 12) writer.int32(-1) // last fetched epoch, since OffsetForLeaderEpoch does that check
          if (version >= 5) writer.int64(-1) // start of a replica's log
          writer.int32(wanted.maxBytes)
        })
      })
      if (version >= 7) writer.array([], () => {}) // topics to forget
      if (version >= 11) writer.string('') // rack
    },
    decode(reader, version, keep): FetchResponse {
      const throttle = reader.int32()
      const error = version >= 7 ? reader.int16() : 0
      if (version >= 7) reader.int32() // session
      const names = new Map(partitions.map((wanted) => [wanted.topicId, wanted.topic]))
      const topics = reader.array(() => {
        const topic = version >= 13 ? (names.get(reader.uuid()) ?? '') : reader.string()
        return reader.array(() => readPartition(reader, version, topic))
      })
      return { error, throttle, partitions: topics.flat(), keep, release: keep() }
    },
  }
}
