import type { Notices } from '../base/notices.ts'
import type { Source } from '../sources/source.ts'
import { connect } from './client.ts'
import type { KafkaSettings } from './settings.ts'
import { TopicReader, type TopicReaderOptions } from './topic-reader.ts'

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
        await new TopicReader(client, options, feed, resume, notices).run().finally(() => client.close())
      } catch (error) {
        if (!stop.aborted || (error as Error).name !== 'AbortError') throw error
      }
    },
  }
}
