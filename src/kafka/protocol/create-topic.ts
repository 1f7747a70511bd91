import type { Request } from './wire.ts'

export interface NewTopic {
  name: string
  /** Default: the broker's. */
  partitions?: number
  replicas?: number
  config?: Record<string, string>
}

const WAIT = 15_000
const USUAL_REPLICAS = 3

/** `brokers` is the size of the cluster. */
export function createTopicRequest(topic: NewTopic, brokers: number): Request<{ error: number; message: string }> {
  return {
    name: 'CreateTopics',
    key: 19,
    versions: [2, 4],
    wait: WAIT,
    encode(writer, version): void {
      // Only from version 4 does -1 stand for the broker's default.
      const unset =
        version >= 4 ? { partitions: -1, replicas: -1 } : { partitions: 1, replicas: Math.min(USUAL_REPLICAS, brokers) }
      writer.array([topic], ({ name, partitions = unset.partitions, replicas = unset.replicas, config = {} }) => {
        writer.string(name).int32(partitions).int16(replicas)
        writer.array([], () => {}) // replica assignments
        writer.array(Object.entries(config), ([key, value]) => writer.string(key).string(value))
      })
      writer.int32(WAIT).int8(0) // validate only
    },
    decode(reader): { error: number; message: string } {
      reader.int32() // throttle
      return reader.array(() => ({ name: reader.string(), error: reader.int16(), message: reader.string() }))[0]
    },
  }
}
