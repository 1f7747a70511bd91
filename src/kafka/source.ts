import type { Notices } from '../base/notices.ts'
import type { Source } from '../sources/source.ts'
import { connect, RETRY_TIMEOUT } from './client.ts'
import type { KafkaSettings } from './settings.ts'
import { TopicReader, type TopicReaderOptions } from './topic-reader.ts'
import { SchemaFeed } from './values/schema-feed.ts'

export interface KafkaSourceOptions extends TopicReaderOptions {
  settings: KafkaSettings
}

/** The partitions of the topics. Nothing is joined, committed or created. */
export function kafkaSource(options: KafkaSourceOptions, notices: Notices): Source {
  return {
    endless: !options.exit,
    async read(feed, resume, stop): Promise<void> {
      try {
        const client = await connect(options.settings, notices, stop)
        const { values } = options.settings
        const timeout = options.exit ? RETRY_TIMEOUT : Number.POSITIVE_INFINITY
        const fed = values ? new SchemaFeed(feed, values, timeout, notices, client.signal) : feed
        await new TopicReader(client, options, fed, resume, notices).run().finally(() => client.close())
      } catch (error) {
        if (!stop.aborted || (error as Error).name !== 'AbortError') throw error
      }
    },
  }
}
