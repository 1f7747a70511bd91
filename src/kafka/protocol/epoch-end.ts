import { byTopic, type TopicPartition } from './by-topic.ts'
import type { Request } from './wire.ts'

export interface EpochQuery extends TopicPartition {
  /** The epoch whose end is wanted. */
  epoch: number
  /** The broker refuses to answer unless this is its current epoch. */
  leaderEpoch?: number
}

export interface EpochEnd extends TopicPartition {
  error: number
  /** The leader's newest epoch that is not above the one asked for. Both fields are -1 if it has none. */
  epoch: number
  /** Where the following epoch starts, or else the end of the log. */
  offset: number
}

/** Versions before 3 need a permission on the cluster that only brokers have. */
export function epochEndRequest(partitions: readonly EpochQuery[]): Request<EpochEnd[]> {
  return {
    name: 'OffsetForLeaderEpoch',
    key: 23,
    versions: [3, 3],
    encode(writer): void {
      writer.int32(-1) // not a replica
      writer.array(byTopic(partitions), (run) => {
        writer.string(run[0].topic)
        writer.array(run, ({ partition, leaderEpoch = -1, epoch }) => {
          writer.int32(partition).int32(leaderEpoch).int32(epoch)
        })
      })
    },
    decode(reader): EpochEnd[] {
      reader.int32() // throttle
      const topics = reader.array(() => {
        const topic = reader.string()
        return reader.array(() => {
          const error = reader.int16()
          return { topic, error, partition: reader.int32(), epoch: reader.int32(), offset: reader.int64() }
        })
      })
      return topics.flat()
    },
  }
}
