import type { Request } from '../protocol/wire.ts'
import type { KafkaSettings } from '../settings.ts'

export interface PartitionBatch {
  partition: number
  bytes: Uint8Array[]
}

export interface ProduceResult {
  /** Kafka's error code; 0 is none. */
  error: number
  /** The broker's own words, where it has any. */
  message?: string
  /** Of the batch's first message. */
  offset: number
  /** Milliseconds for which a quota forbids further requests to this broker. */
  throttle: number
}

const ALL_REPLICAS = -1
const TOPIC_RESOURCE = 2

/** The bytes that each batch takes in a request beside its own. */
export const BATCH_FRAMING = 8
/** The same for the request as a whole, without the client's id and the topic's name. */
const REQUEST_FRAMING = 32

/** The bytes that the settings leave for batches in one request. */
export function requestRoom(topic: string, { maxRequestBytes = Infinity, clientId }: KafkaSettings): number {
  return maxRequestBytes - REQUEST_FRAMING - Buffer.byteLength(clientId + topic)
}

/** At most one batch for each partition. The leader waits `timeout` milliseconds for its replicas. */
export function produceRequest(
  topic: string,
  batches: PartitionBatch[],
  timeout: number,
): Request<Map<number, ProduceResult>> {
  return {
    name: 'Produce',
    key: 0,
    versions: [3, 8],
    throttleIn: (results) => results.values().next().value?.throttle ?? 0,
    encode(writer): void {
      writer.string(null).int16(ALL_REPLICAS).int32(timeout) // no transaction
      writer.array([topic], (name) => {
        writer.string(name).array(batches, ({ partition, bytes }) => writer.int32(partition).bytes(...bytes))
      })
    },
    decode(reader, version): Map<number, ProduceResult> {
      const readPartition = (): [number, ProduceResult] => {
        const partition = reader.int32()
        const result: ProduceResult = { error: reader.int16(), offset: reader.int64(), throttle: 0 }
        reader.int64() // time of appending
        if (version >= 5) reader.int64() // oldest offset
        if (version >= 8) {
          const records = reader.array(() => ({ index: reader.int32(), message: reader.string() }))
          const summary = reader.string()
          result.message = records[0]?.message || summary
        }
        return [partition, result]
      }
      const readTopic = (): [number, ProduceResult][] => {
        reader.string() // name
        return reader.array(readPartition)
      }
      const results = new Map(reader.array(readTopic).flat())
      const throttle = reader.int32()
      // Before version 6 the broker has already held its answer back for that long.
      if (version >= 6) for (const result of results.values()) result.throttle = throttle
      return results
    },
  }
}

export const producerIdRequest: Request<{ error: number; producerId: number; epoch: number }> = {
  name: 'InitProducerId',
  key: 22,
  versions: [0, 1],
  encode(writer): void {
    writer.string(null).int32(60_000) // no transaction, so its time limit is not used
  },
  decode(reader): { error: number; producerId: number; epoch: number } {
    reader.int32() // throttle
    return { error: reader.int16(), producerId: reader.int64(), epoch: reader.int16() }
  },
}

/** One of a topic's settings; undefined if the broker will not tell. */
export function topicSettingRequest(topic: string, name: string): Request<string | undefined> {
  return {
    name: 'DescribeConfigs',
    key: 32,
    versions: [0, 2],
    encode(writer, version): void {
      writer.array([topic], () => {
        writer.int8(TOPIC_RESOURCE).string(topic)
        writer.array([name], () => writer.string(name))
      })
      if (version >= 1) writer.int8(0) // list synonyms
    },
    decode(reader): string | undefined {
      reader.skip(8) // throttle, and the count of resources
      if (reader.int16() !== 0) return undefined
      reader.string() // error message
      reader.int8() // kind of resource
      reader.string() // its name
      return reader.int32() > 0 && reader.string() === name ? reader.string() : undefined
    },
  }
}
