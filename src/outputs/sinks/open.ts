import { UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { Destination } from '../../engine/runtime/destination.ts'
import type { KafkaSettings } from '../../kafka/settings.ts'
import type { QueryFingerprint } from '../../query/fingerprint.ts'
import { schemaOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import { type Address, addressOf } from './address.ts'
import { DatabaseSink } from './database-sink.ts'
import { type Identity, identityOf } from './identity.ts'

export interface SinkRequest {
  urls: string[]
  name?: string
  /** Whether the run is a `merge`. */
  merged?: boolean
  query: Query
  terms: QueryFingerprint
  notices: Notices
  stop: AbortSignal
  kafka(): Promise<KafkaSettings>
}

async function openSink(address: Address, identity: Identity, request: SinkRequest): Promise<Destination> {
  const { query, notices, stop } = request
  if (address.kind === 'kafka') {
    const target = {
      topic: address.topic,
      name: identity.name,
      schema: schemaOf(query),
      settings: await request.kafka(),
    }
    return (await import('./kafka.ts')).openKafkaSink(target, notices, stop)
  }
  const database =
    address.kind === 'sqlite'
      ? (await import('./sqlite.ts')).sqliteAt(address.path)
      : (await import('./postgres.ts')).postgresAt(address.url)
  const sink = new DatabaseSink(database, identity, query, notices, stop)
  await sink.open().catch(async (error) => {
    await sink.close()
    throw error
  })
  return sink
}

/** Gives each sink as it opens, so that the caller can close those before one that fails. */
export async function* openSinks(request: SinkRequest): AsyncGenerator<Destination> {
  const addresses = new Map(request.urls.map(addressOf).map((address) => [JSON.stringify(address), address]))
  const identity = identityOf(request.query, request.terms, request)
  for (const address of addresses.values()) {
    if (address.kind === 'kafka' && request.terms['--topic']?.split(',').includes(address.topic)) {
      throw new UsageError(`--sink kafka:${address.topic} is also being read; results need a topic of their own`)
    }
  }
  for (const address of addresses.values()) yield await openSink(address, identity, request)
  if (request.name === undefined) request.notices.info(`storing as query "${identity.name}"; --name gives another name`)
}
