import type { Address } from '../settings.ts'
import { NO_ID, type Request } from './wire.ts'

export interface TopicMetadata {
  name: string
  /** Kafka's error code; 0 is none. */
  error: number
  /** Differs when the topic is recreated. Brokers before 2.8 have none. */
  id?: string
  /** The leader's node by partition number, or -1 while there is none. */
  leaders: number[]
  /** The leader epoch by partition number. Brokers before 2.4 give none that can be trusted. */
  epochs: (number | undefined)[]
}

export interface Metadata {
  brokers: (Address & { node: number })[]
  controller: number
  topics: TopicMetadata[]
}

/** Null asks for every topic. It never creates one. */
export function metadataRequest(topics: readonly string[] | null): Request<Metadata> {
  return {
    name: 'Metadata',
    key: 3,
    versions: [4, 10],
    flexibleFrom: 9,
    encode(writer, version): void {
      writer.array(topics, (name) => (version >= 10 ? writer.uuid(NO_ID) : writer).string(name))
      writer.int8(0) // create missing topics
      if (version >= 8) writer.int8(0).int8(0) // list permitted operations
    },
    decode(reader, version): Metadata {
      reader.int32() // throttle
      const brokers = reader.array(() => {
        const broker = { node: reader.int32(), host: reader.string(), port: reader.int32() }
        reader.string() // rack
        return broker
      })
      reader.string() // cluster id
      const controller = reader.int32()
      const readPartition = (): { partition: number; leader: number; epoch?: number } => {
        reader.int16() // an error here only repeats that there is no leader
        const found = { partition: reader.int32(), leader: reader.int32() }
        const epoch = version >= 7 ? reader.int32() : -1
        reader.skipInt32s() // replicas
        reader.skipInt32s() // those in sync
        if (version >= 5) reader.skipInt32s() // those offline
        return { ...found, epoch: version >= 9 && epoch >= 0 ? epoch : undefined }
      }
      const readTopic = (): TopicMetadata => {
        const error = reader.int16()
        const name = reader.string()
        const id = version >= 10 ? reader.uuid() : NO_ID
        reader.int8() // internal
        const partitions = reader.array(readPartition).sort((a, b) => a.partition - b.partition)
        if (version >= 8) reader.int32() // permitted operations
        const [leaders, epochs] = [partitions.map(({ leader }) => leader), partitions.map(({ epoch }) => epoch)]
        return { name, error, id: id === NO_ID ? undefined : id, leaders, epochs }
      }
      return { brokers, controller, topics: reader.array(readTopic) }
    },
  }
}
