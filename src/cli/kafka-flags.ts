import * as Flags from '@oclif/core/flags'
import type { Notices } from '../base/notices.ts'
import type { KafkaSettings } from '../kafka/settings.ts'

export const kafkaFlags = {
  brokers: Flags.string({
    char: 'b',
    env: 'LOGSTREAM_BROKERS',
    summary: 'Brokers to ask first (default: localhost:9092)',
    helpValue: 'HOST:PORT,...',
    helpGroup: 'KAFKA',
  }),
  'kafka-property': Flags.string({
    char: 'X',
    multiple: true,
    multipleNonGreedy: true,
    summary: "A client setting, by kcat's name or Java's, such as security.protocol=SSL",
    helpValue: 'KEY=VALUE',
    helpGroup: 'KAFKA',
  }),
  'kafka-config': Flags.string({
    env: 'LOGSTREAM_KAFKA_CONFIG',
    summary: 'Client settings from a kcat.conf or a Java client.properties',
    helpValue: 'FILE',
    helpGroup: 'KAFKA',
  }),
}

export interface KafkaFlags {
  brokers?: string
  'kafka-property'?: string[]
  'kafka-config'?: string
}

export async function kafkaSettings(flags: KafkaFlags, notices: Notices): Promise<KafkaSettings> {
  const { readProperties } = await import('../kafka/config/properties.ts')
  const { settingsFrom } = await import('../kafka/config/settings-from.ts')
  return settingsFrom(readProperties(flags['kafka-config'], flags['kafka-property'] ?? []), flags.brokers, notices)
}
