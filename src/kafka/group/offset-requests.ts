import { byTopic, type TopicPartition } from '../protocol/by-topic.ts'
import type { Request } from '../protocol/wire.ts'
import type { Answer, MemberIdentity } from './member-requests.ts'

export interface Commit extends TopicPartition {
  offset: number
  metadata: string
}

const DELETE_WAIT = 15_000

const firstError = (errors: number[]): number => errors.find((error) => error !== 0) ?? 0

export function commitRequest({ group, generation, member }: MemberIdentity, commits: Commit[]): Request<Answer> {
  return {
    name: 'OffsetCommit',
    key: 8,
    versions: [3, 5],
    encode(writer, version): void {
      writer.string(group).int32(generation).string(member)
      if (version <= 4) writer.int64(-1) // the broker's own retention
      writer.array(byTopic(commits), (run) => {
        writer.string(run[0].topic)
        writer.array(run, ({ partition, offset, metadata }) => writer.int32(partition).int64(offset).string(metadata))
      })
    },
    decode(reader): Answer {
      reader.int32() // throttle
      const topics = reader.array(() => {
        reader.string() // name
        return reader.array(() => ({ partition: reader.int32(), error: reader.int16() }))
      })
      return { error: firstError(topics.flat().map(({ error }) => error)) }
    },
  }
}

/** All of a group's offsets, on whatever topics. */
export function committedRequest(group: string): Request<Answer & { commits: Commit[] }> {
  return {
    name: 'OffsetFetch',
    key: 9,
    versions: [3, 4],
    encode: (writer) => writer.string(group).array(null, () => {}),
    decode(reader): Answer & { commits: Commit[] } {
      reader.int32() // throttle
      const topics = reader.array(() => {
        const topic = reader.string()
        return reader.array(() => {
          const commit = { topic, partition: reader.int32(), offset: reader.int64(), metadata: reader.string() }
          return { ...commit, error: reader.int16() }
        })
      })
      const found = topics.flat()
      const error = firstError([reader.int16(), ...found.map((commit) => commit.error)])
      return { error, commits: found.filter(({ offset }) => offset >= 0) }
    },
  }
}

export function deleteRecordsRequest({ topic, partition }: TopicPartition, before: number): Request<Answer> {
  return {
    name: 'DeleteRecords',
    key: 21,
    versions: [0, 1],
    wait: DELETE_WAIT,
    encode(writer): void {
      writer.array([topic], () => writer.string(topic).array([partition], () => writer.int32(partition).int64(before)))
      writer.int32(DELETE_WAIT)
    },
    decode(reader): Answer {
      reader.skip(8) // throttle, and the count of topics
      reader.string() // name
      reader.skip(16) // the count of partitions, the partition, and its new start
      return { error: reader.int16() }
    },
  }
}
