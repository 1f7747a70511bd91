import { byTopic, type TopicPartition } from './by-topic.ts'
import type { Request } from './wire.ts'

/** `committed` stops before the oldest open transaction, and `end` does not. A number is a time in milliseconds. */
export type OffsetSpec = 'start' | 'committed' | 'end' | number

export interface ListedOffset extends TopicPartition {
  error: number
  /** -1 when no message is as new as the time asked for. */
  offset: number
}

const SPECIAL_TIMES = { start: -2, committed: -1, end: -1 }

export function listOffsetsRequest(
  partitions: readonly (TopicPartition & { leaderEpoch?: number })[],
  spec: OffsetSpec,
): Request<ListedOffset[]> {
  return {
    name: 'ListOffsets',
    key: 2,
    versions: [2, 5],
    encode(writer, version): void {
      writer.int32(-1) // not a replica
      writer.int8(spec === 'end' ? 0 : 1) // isolation
      writer.array(byTopic(partitions), (run) => {
        writer.string(run[0].topic).array(run, ({ partition, leaderEpoch = -1 }) => {
          writer.int32(partition)
          if (version >= 4) writer.int32(leaderEpoch)
          writer.int64(typeof spec === 'number' ? Math.max(0, Math.floor(spec)) : SPECIAL_TIMES[spec])
        })
      })
    },
    decode(reader, version): ListedOffset[] {
      reader.int32() // throttle
      const readPartition = (topic: string): ListedOffset => {
        const partition = reader.int32()
        const error = reader.int16()
        reader.int64() // the message's time
        const offset = reader.int64()
        if (version >= 4) reader.int32() // leader epoch
        return { topic, partition, error, offset }
      }
      const topics = reader.array(() => {
        const topic = reader.string()
        return reader.array(() => readPartition(topic))
      })
      return topics.flat()
    },
  }
}
