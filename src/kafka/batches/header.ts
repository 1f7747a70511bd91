// The fixed part of a record batch, which is all that can be read without decompressing it.
import { crc32c } from '@node-rs/crc32'
import { RunError } from '../../base/errors.ts'

export const HEADER_SIZE = 61
/** The base offset and the length, which the length does not count. */
export const PREFIX_SIZE = 12

const AT = {
  length: 8,
  epoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTime: 27,
  maxTime: 35,
  producer: 43,
  count: 57,
}
const ATTRIBUTE = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 }

export interface BatchHeader {
  /** With the header. */
  size: number
  baseOffset: number
  /** The offset after the batch. Compaction may have taken its last records, or all of them. */
  nextOffset: number
  /** 0 is none. */
  codec: number
  transactional: boolean
  control: boolean
  producer: number
  count: number
}

function int64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4)
}

export function damagedBatch(offset: number, fault: string): RunError {
  return new RunError(
    `the batch at offset ${offset} is damaged (${fault}); if that happens again, check the broker's disk and the producer`,
  )
}

/** The size of the batch at `at`, of which the prefix must be there. */
export function batchSize(bytes: Buffer, at: number): number {
  return PREFIX_SIZE + bytes.readInt32BE(at + AT.length)
}

/** What a header says of when its batch was written. */
export interface BatchStamp extends Pick<BatchHeader, 'baseOffset' | 'nextOffset' | 'count'> {
  /** The leader epoch, or -1. */
  epoch: number
  /** The Kafka timestamp of its first message. */
  time: number
}

/** Reads every header in a fetch's answer without checking it, also that of a last batch that is cut short. */
export function* stampsIn(bytes: Buffer): Generator<BatchStamp> {
  for (let at = 0; at + HEADER_SIZE <= bytes.length; at += Math.max(HEADER_SIZE, batchSize(bytes, at))) {
    const baseOffset = int64(bytes, at)
    const byBroker = bytes.readInt16BE(at + AT.attributes) & ATTRIBUTE.logAppendTime
    yield {
      baseOffset,
      nextOffset: baseOffset + bytes.readInt32BE(at + AT.lastOffsetDelta) + 1,
      count: bytes.readInt32BE(at + AT.count),
      epoch: bytes.readInt32BE(at + AT.epoch),
      time: int64(bytes, at + (byBroker ? AT.maxTime : AT.firstTime)),
    }
  }
}

/** Gives nothing if the bytes end before the batch does. */
export function readHeader(bytes: Buffer, at: number): BatchHeader | undefined {
  if (at + PREFIX_SIZE > bytes.length) return undefined
  const size = batchSize(bytes, at)
  if (at + size > bytes.length) return undefined
  const baseOffset = int64(bytes, at)
  const magic = bytes[at + AT.magic]
  if (size > AT.magic && magic < 2) {
    throw new RunError(
      `offset ${baseOffset} is in the message format from before Kafka 0.11; let kcat read it: kcat -C -t TOPIC | logstream ...`,
    )
  }
  if (size < HEADER_SIZE || magic !== 2) throw damagedBatch(baseOffset, 'its header is not valid')
  const attributes = bytes.readInt16BE(at + AT.attributes)
  return {
    size,
    baseOffset,
    nextOffset: baseOffset + bytes.readInt32BE(at + AT.lastOffsetDelta) + 1,
    codec: attributes & ATTRIBUTE.codec,
    transactional: (attributes & ATTRIBUTE.transactional) !== 0,
    control: (attributes & ATTRIBUTE.control) !== 0,
    producer: int64(bytes, at + AT.producer),
    count: bytes.readInt32BE(at + AT.count),
  }
}

/** The time of the newest record in the last of these whole batches. */
export function lastTimestamp(bytes: Buffer): number {
  let time = 0
  for (let at = 0; at + HEADER_SIZE <= bytes.length; at += batchSize(bytes, at)) time = int64(bytes, at + AT.maxTime)
  return time
}

export function checkCrc(bytes: Buffer, at: number, { size, baseOffset }: BatchHeader): void {
  if (crc32c(bytes.subarray(at + AT.attributes, at + size)) !== bytes.readUInt32BE(at + AT.crc)) {
    throw damagedBatch(baseOffset, 'wrong checksum')
  }
}
