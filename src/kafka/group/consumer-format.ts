// Subscriptions and assignments as every Kafka consumer writes them (version 0), so that Kafka's tools can show them.
import { byTopic, type TopicPartition } from '../protocol/by-topic.ts'
import { Reader, Writer } from '../protocol/wire.ts'

/** Marks the user data that logstream wrote. */
const OURS = 'logstream '

function withUserData(writer: Writer, fingerprint: string): Buffer {
  return Buffer.concat(writer.bytes(Buffer.from(OURS + fingerprint)).finish())
}

function readUserData(reader: Reader): string | undefined {
  const text = reader.bytes().toString()
  return text.startsWith(OURS) ? text.slice(OURS.length) : undefined
}

export function encodeSubscription(topics: string[], fingerprint: string): Buffer {
  const writer = new Writer().int16(0)
  writer.array(topics, (topic) => writer.string(topic))
  return withUserData(writer, fingerprint)
}

/** Undefined if it is another application's. */
export function fingerprintOf(subscription: Buffer): string | undefined {
  const reader = new Reader(subscription)
  try {
    reader.int16() // version
    reader.array(() => reader.string())
    return readUserData(reader)
  } catch {
    return undefined
  }
}

export function encodeAssignment(partitions: TopicPartition[]): Buffer {
  const writer = new Writer().int16(0)
  writer.array(byTopic(partitions), (run) => {
    writer.string(run[0].topic).array(run, ({ partition }) => writer.int32(partition))
  })
  return withUserData(writer, '')
}

/** Undefined unless a logstream made it. In a group of Kafka 4's own protocol the broker does. */
export function decodeAssignment(assignment: Buffer): TopicPartition[] | undefined {
  if (assignment.length === 0) return undefined
  const reader = new Reader(assignment)
  reader.int16() // version
  const topics = reader.array(() => {
    const topic = reader.string()
    return reader.array(() => ({ topic, partition: reader.int32() }))
  })
  return readUserData(reader) === undefined ? undefined : topics.flat()
}
