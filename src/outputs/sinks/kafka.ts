import type { Notices } from '../../base/notices.ts'
import { jsonText } from '../../base/text/json.ts'
import { isStray } from '../../base/time/stray.ts'
import type { Destination } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { connect } from '../../kafka/client.ts'
import { Producer } from '../../kafka/produce/producer.ts'
import type { KafkaSettings } from '../../kafka/settings.ts'
import type { ResultSchema } from '../../query/schema.ts'
import { windowObject } from '../terminal/json.ts'
import { withLastWait } from './last-wait.ts'

/** A window over everything that holds a stray time would otherwise share its key with every other that holds it. */
function firstRealTime({ start, periods }: WindowReport): number {
  return periods?.find(([from]) => !isStray(from, Date.now()))?.[0] ?? start
}

/** Sends each revision of a window under one key, so that compaction leaves the last. */
export async function openKafkaSink(
  { topic, name, schema, settings }: { topic: string; name: string; schema: ResultSchema; settings: KafkaSettings },
  notices: Notices,
  stop: AbortSignal,
): Promise<Destination> {
  const label = `topic "${topic}"`
  // The last windows are written after a stop, so the client must outlive it.
  const client = await connect(settings, notices, new AbortController().signal)
  const opening = Producer.open(client, { topic: { name: topic, config: { 'cleanup.policy': 'compact' } }, notices })
  const producer = await withLastWait(opening, label, stop).catch((error) => {
    client.close()
    throw error
  })
  if (producer.topic.created) notices.info(`created ${label}, compacted`)
  return {
    write(report, zone): void {
      if (report.type !== 'window' || report.provisional) return
      // In UTC, since the offset that times are shown at can differ from run to run.
      const key = jsonText({ query: name, start: new Date(firstRealTime(report)).toISOString() })
      producer.send({ key: Buffer.from(key), value: Buffer.from(jsonText(windowObject(report, schema, zone))) })
    },
    total(): void {},
    flush: () => withLastWait(producer.flush(), label, stop),
    async close(): Promise<void> {
      producer.close()
      client.close()
    },
  }
}
