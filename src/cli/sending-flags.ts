import type { Interfaces } from '@oclif/core'
import { fileFlags, formatFlags, group } from './flags.ts'
import { kafkaFlags } from './kafka-flags.ts'

const topic = group('TOPIC')
const message = group('MESSAGE')
const pace = group('PACE')

/** The flags of `produce`. */
export const sendingFlags = {
  topic: topic.preset('NAME', 'The topic; it is created if it is missing', 'nginx', { char: 't' }),
  partitions: topic.text('N', "Partitions for a new topic (default: the broker's)"),
  timeout: topic.text('D|never', 'Give up if Kafka is unreachable for this long (default: 2m; never with --follow)'),
  ...kafkaFlags,
  key: message.text('FIELD', "Use this field as the message key; the partition is chosen as Java's client chooses it"),
  envelope: message.text('fluentd|logstash', "Wrap each line in that shipper's JSON"),
  compression: message.text('gzip|snappy|lz4|zstd', 'Compress the batches', { char: 'z' }),
  rate: pace.text('N', 'Send at most N lines a second'),
  replay: pace.text('SPEED', 'Send lines at the pace of their own times: 1 is real time, 10 is ten times as fast'),
  ...fileFlags,
  ...formatFlags,
  tz: group('FORMAT').text('ZONE', 'The time zone of times that have none, for --replay, such as Asia/Tokyo or +09:00'),
}

export type SendingFlags = Interfaces.InferredFlags<typeof sendingFlags>
