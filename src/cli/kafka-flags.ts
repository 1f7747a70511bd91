import * as Flags from '@oclif/core/flags'
import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import type { KafkaSettings } from '../kafka/settings.ts'

export const kafkaFlags = {
  brokers: Flags.string({
    char: 'b',
    env: 'LOGSTREAM_BROKERS',
    summary: 'The bootstrap brokers (default: localhost:9092)',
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

/** For the commands that read topics. */
export const valueFlags = {
  registry: Flags.string({
    env: 'LOGSTREAM_REGISTRY',
    summary: "The schema registry for Avro, Protobuf and JSON values in Confluent's framing",
    helpValue: 'URL',
    helpGroup: 'KAFKA',
  }),
  schema: Flags.string({
    summary: 'Decode values that have no framing with this .avsc or .proto file',
    helpValue: 'FILE',
    helpGroup: 'KAFKA',
  }),
  message: Flags.string({
    summary: 'The message of the .proto file that each value holds',
    helpValue: 'NAME',
    helpGroup: 'KAFKA',
  }),
}

export interface KafkaFlags {
  brokers?: string
  'kafka-property'?: string[]
  'kafka-config'?: string
}

type ValueFlags = Partial<Record<keyof typeof valueFlags, string>>

/** `reading` is given by a run that decodes values, and so has a use for a registry or a schema. */
export async function kafkaSettings(
  flags: KafkaFlags & ValueFlags,
  notices: Notices,
  reading?: { maxLine: number },
): Promise<KafkaSettings> {
  const { readProperties } = await import('../kafka/config/properties.ts')
  const { settingsFrom } = await import('../kafka/config/settings-from.ts')
  const properties = readProperties(flags['kafka-config'], flags['kafka-property'] ?? [])
  const settings = settingsFrom(properties, flags.brokers, notices)
  if (!reading) return settings
  if (flags.message !== undefined && flags.schema === undefined) {
    throw new UsageError('--message names a message of a .proto file, and needs --schema')
  }
  const { registryFrom } = await import('../kafka/config/registry-from.ts')
  const { readSchema } = await import('../kafka/values/schema-file.ts')
  const registry = registryFrom(properties, flags.registry, settings.sasl, notices)
  const schema = flags.schema === undefined ? undefined : readSchema(flags.schema, flags.message)
  return registry || schema ? { ...settings, values: { registry, schema, maxLine: reading.maxLine } } : settings
}
