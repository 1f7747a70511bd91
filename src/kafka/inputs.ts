// A partition and an offset in it, as the input and the position of a source.
import type { Input, Position } from '../sources/source.ts'
import type { TopicPartition } from './protocol/by-topic.ts'

export type PartitionInput = Input & { kafka: TopicPartition }

/** An offset means nothing in a topic that was recreated, so it goes with the topic's id where the broker has one. */
export interface TopicOffset {
  offset: number
  topicId?: string
  /** The leader epoch of the message before `offset`. Positions from older releases and brokers have none. */
  epoch?: number
  /**
   * Set when `--from end` met a partition that was unavailable. `offset` then means nothing, and reading starts where
   * this leader epoch ends. With -1 it starts at the end of the log.
   */
  endOfEpoch?: number
}

/** Takes what `partitionId` gives. */
export function inputOf(id: string): PartitionInput {
  const cut = id.lastIndexOf('/')
  return { id, name: id, kafka: { topic: id.slice(0, cut), partition: Number(id.slice(cut + 1)) } }
}

export function positionOf({ offset, topicId, epoch, endOfEpoch }: TopicOffset): Position {
  const position: Position = { offset }
  if (topicId) position.topicId = topicId
  if (epoch !== undefined) position.epoch = epoch
  if (endOfEpoch !== undefined) position.endOfEpoch = endOfEpoch
  return position
}

export function offsetOf({ offset, topicId, epoch, endOfEpoch }: Position): TopicOffset {
  const whole = (value: unknown): number | undefined => (Number.isInteger(value) ? (value as number) : undefined)
  return { offset: Number(offset), topicId: topicId?.toString(), epoch: whole(epoch), endOfEpoch: whole(endOfEpoch) }
}
