// Finds where `--since` starts. A broker's search by time passes over messages that have no timestamp, whatever their
// age, so its answer is used only where a sample of the messages that it would skip all have one.
import { setTimeout as sleep } from 'node:timers/promises'
import { stampsIn } from './batches/header.ts'
import type { KafkaClient } from './client.ts'
import { readError } from './diagnose.ts'
import { CODES } from './errors.ts'
import { offsetsAt, type PartitionLeader } from './offsets.ts'
import { fetchRequest } from './protocol/fetch.ts'

/** A message may be stamped by a clock that is this far behind the one that timed its line. */
const CLOCK_SLACK = 60_000
/** The samples start this many messages before the broker's answer. */
const SAMPLE_DISTANCES = [500, 1]
const SAMPLE_BYTES = 128 << 10
const SAMPLED_AT_ONCE = 8
/** Early 1973. A lower timestamp tells nothing: producers send -1 or 0 for none, and some send seconds by mistake. */
const FIRST_REAL_TIME = 1e11

/** Whether a batch that starts before offset `before` has no timestamp. */
function lacksTimestamp(records: Buffer, before: number): boolean {
  return [...stampsIn(records)].some(
    ({ baseOffset, count, time }) => baseOffset < before && count > 0 && time < FIRST_REAL_TIME,
  )
}

/** One partition at a time, since only the first of a request is sure to get a batch that is over the limit. */
async function hasUnstamped(
  client: KafkaClient,
  partition: PartitionLeader,
  offset: number,
  before: number,
): Promise<boolean> {
  const request = fetchRequest([{ ...partition, offset, maxBytes: SAMPLE_BYTES }], SAMPLE_BYTES, 0)
  for (;;) {
    const { error, throttle, partitions, release } = await client.request(partition.leader, request)
    const found = partitions.some(({ records }) => lacksTimestamp(records, before))
    release()
    // Retention has just moved the start of the log, so the sample shows nothing and nothing is skipped.
    if (partitions[0]?.error === CODES.offsetOutOfRange) return true
    if (error || partitions[0]?.error) throw readError(error || partitions[0].error, partition.topic)
    if (throttle === 0 || partitions.length > 0) return found
    // A broker that throttles has sent nothing.
    await sleep(throttle, undefined, { signal: client.signal })
  }
}

/**
 * For partitions of one leader that hold the offsets [start, end): the first offset that can have a line of time
 * `since` or later, or undefined where Kafka's timestamps do not tell. One attempt.
 */
export async function seekTime(
  client: KafkaClient,
  partitions: readonly (PartitionLeader & { start: number; end: number })[],
  since: number,
): Promise<(number | undefined)[]> {
  const recent = await offsetsAt(client, partitions, since - CLOCK_SLACK)
  const stamped = await offsetsAt(client, partitions, FIRST_REAL_TIME)
  const seek = async (partition: (typeof partitions)[number], i: number): Promise<number | undefined> => {
    const { start, end } = partition
    const offset = recent[i] < 0 ? end : Math.min(recent[i], end)
    if (offset <= start) return offset
    if (stamped[i] < 0) return undefined
    const samples = SAMPLE_DISTANCES.map((distance) => Math.max(start, offset - distance))
    // A gap before the first stamped message is either compaction or messages with no timestamp.
    if (stamped[i] > start) samples.push(start)
    for (const sample of new Set(samples)) if (await hasUnstamped(client, partition, sample, offset)) return undefined
    return offset
  }
  const offsets: (number | undefined)[] = []
  for (let at = 0; at < partitions.length; at += SAMPLED_AT_ONCE) {
    offsets.push(
      ...(await Promise.all(partitions.slice(at, at + SAMPLED_AT_ONCE).map((each, i) => seek(each, at + i)))),
    )
  }
  return offsets
}
