import { onTestFinished } from 'vitest'
import { kafkaSettings } from '../../../src/cli/kafka-flags.ts'
import { SchemaFeed } from '../../../src/kafka/values/schema-feed.ts'
import { makeBatch, values } from '../make-batch.ts'
import { recordedNotices, unpacked } from '../recording.ts'

/** One gzip batch of the values, which are buffers or Latin-1 text. */
export function payloadOf(some) {
  const bytes = makeBatch(0, values(...some.map((value) => value.toString('latin1'))), { gzip: true })
  return { kind: 'batches', bytes, from: 0, to: some.length }
}

/** What stands between a topic and the readers under these flags. `chunks` are those that it has passed on. */
export async function feeding({ X = [], retryTimeout = Number.POSITIVE_INFINITY, ...flags } = {}) {
  const notices = recordedNotices()
  const settings = await kafkaSettings({ ...flags, 'kafka-property': X }, notices, { maxLine: 1 << 24 })
  const [chunks, stopper] = [[], new AbortController()]
  onTestFinished(() => stopper.abort())
  const end = { push: async (chunk) => void chunks.push(chunk) }
  const feed = settings.values ? new SchemaFeed(end, settings.values, retryTimeout, notices, stopper.signal) : end
  const push = (some, more = {}) =>
    feed.push({ input: { id: 't/0' }, flow: 'caught-up', payload: payloadOf(some), ...more })
  return {
    chunks,
    push,
    said: notices.said,
    stop: () => stopper.abort(),
    /** The lines that the values become, and `{ reason }` for each that is rejected. */
    read: (some) => push(some).then(() => unpacked(chunks.at(-1).payload)),
  }
}
