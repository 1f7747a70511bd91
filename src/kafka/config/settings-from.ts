import { UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { nearest } from '../../base/text/nearest.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Address, KafkaSettings } from '../settings.ts'
import type { Properties } from './properties.ts'
import { saslFrom } from './sasl-from.ts'
import { tlsFrom } from './tls-from.ts'

const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL']
const ADDRESS = /^(?:\w+:\/\/)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d+))?$/i

/** Settings of other clients that a flag replaces here. */
const FLAG_FOR: Record<string, string> = {
  'group.id': '--group',
  'auto.offset.reset': '--from',
  'compression.type': "produce's --compression",
  'compression.codec': "produce's --compression",
}
/** Settings with the value by which logstream works anyway. */
const ALREADY_SO =
  /^(?:(?:request\.required\.)?acks=(?:all|-1)|compression\.(?:type|codec)=none|enable\.idempotence=true)$/
const COMMON_KEYS = ['sasl.mechanism', 'sasl.username', 'sasl.password', 'sasl.jaas.config', 'ssl.ca.location']
/** Settings in the files that managed services hand out, which need no warning. Those of a registry are read later. */
const NOT_NEEDED = [
  /^(?:client\.dns\.lookup|connections\.max\.idle\.ms|socket\.keepalive\.enable|ssl\.(?:protocol|enabled\.protocols))$/,
  /^(?:retries|(?:retry|reconnect)\.backoff(?:\.max)?\.ms|(?:linger|delivery\.timeout|metadata\.max\.idle)\.ms)$/,
  /^(?:(?:heartbeat|max\.poll)\.interval\.ms|api\.version\.(?:request|fallback\.ms)|broker\.version\.fallback)$/,
  /^(?:key|value)\.(?:de)?serializer$/,
  /^(?:schema\.registry|basic\.auth|bearer\.auth|https|sasl\.login)\./,
]

function addressOf(text: string): Address {
  if (text.includes('@')) {
    throw new UsageError('a broker address cannot hold a login; set sasl.username and sasl.password with -X')
  }
  const match = ADDRESS.exec(text)
  const port = Number(match?.[3] ?? 9092)
  if (!match || port < 1 || port > 65535) {
    throw new UsageError(`the broker "${excerpt(text, 60)}" is not HOST:PORT, such as localhost:9092 or [::1]:9092`)
  }
  return { host: match[1] ?? match[2], port }
}

function wholeNumber(properties: Properties, fallback: number, ...keys: string[]): number {
  const found = properties.find(...keys)
  if (!found) return fallback
  const number = /^\d+$/.test(found.value) ? Number(found.value) : 0
  if (number >= 1 && number <= 1e9) return number
  throw new UsageError(`${found.place}: ${found.key} must be a whole number from 1 to 1000000000`)
}

/** Java's name and librdkafka's. A file that is shared by both may have the two, and then the lower one holds. */
function maxRequestBytes(properties: Properties): number | undefined {
  const limits = ['max.request.size', 'message.max.bytes'].flatMap((key) => {
    const found = properties.find(key)
    if (found && !(/^\d+$/.test(found.value) && Number(found.value) >= 1000)) {
      throw new UsageError(`${found.place}: ${key} must be a whole number of bytes, at least 1000`)
    }
    return found ? [Number(found.value)] : []
  })
  return limits.length > 0 ? Math.min(...limits) : undefined
}

function reportUnused(properties: Properties, protocol: string, notices: Notices): void {
  for (const [key, { place, value }] of properties.unused()) {
    if (NOT_NEEDED.some((pattern) => pattern.test(key)) || ALREADY_SO.test(`${key}=${value}`)) continue
    const near = nearest(key, new Set([...properties.known, ...COMMON_KEYS]), 1)[0]
    const layer = /^(ssl|sasl)\./.exec(key)?.[1].toUpperCase()
    if (Object.hasOwn(FLAG_FOR, key)) notices.warn(`${place}: ${key} is ignored; use ${FLAG_FOR[key]}`)
    else if (layer && !protocol.includes(layer)) {
      notices.warn(`${place}: ${excerpt(key, 60)} is ignored, since security.protocol is ${protocol}`)
    } else if (/^[a-z]+(\.[a-z\d]+)+$|^(acks|debug)$/.test(key)) {
      notices.warn(`${place}: unknown setting ${key} is ignored${near ? `; did you mean ${near}?` : ''}`)
    } else {
      // Text that does not look like a key may be part of a password, so it is not shown.
      notices.warn(`${place}: this setting is not known, and is ignored`)
    }
  }
}

/** `brokers` is the flag's value, which wins over the settings' own list. */
export function settingsFrom(properties: Properties, brokers: string | undefined, notices: Notices): KafkaSettings {
  const listed = properties.value('bootstrap.servers', 'metadata.broker.list')
  const addresses = (brokers ?? listed ?? 'localhost:9092')
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(addressOf)
  if (addresses.length === 0) throw new UsageError('the list of brokers is empty; give --brokers HOST:PORT')
  const protocol = properties.value('security.protocol')?.toUpperCase() ?? 'PLAINTEXT'
  if (!PROTOCOLS.includes(protocol)) {
    throw new UsageError(`security.protocol ${excerpt(protocol, 30)} is not one of ${PROTOCOLS.join(', ')}`)
  }
  const settings: KafkaSettings = {
    brokers: addresses,
    clientId: properties.value('client.id') ?? 'logstream',
    tls: protocol.endsWith('SSL') ? tlsFrom(properties) : undefined,
    sasl: protocol.startsWith('SASL') ? saslFrom(properties, addresses) : undefined,
    connectTimeout: wholeNumber(properties, 7000, 'socket.connection.setup.timeout.ms'),
    requestTimeout: wholeNumber(properties, 30_000, 'request.timeout.ms', 'socket.timeout.ms'),
    refreshInterval: wholeNumber(properties, 5000, 'metadata.max.age.ms', 'topic.metadata.refresh.interval.ms'),
    partitionFetchBytes: wholeNumber(properties, 2 << 20, 'max.partition.fetch.bytes', 'fetch.message.max.bytes'),
    maxRequestBytes: maxRequestBytes(properties),
    sessionTimeout: wholeNumber(properties, 10_000, 'session.timeout.ms'),
  }
  reportUnused(properties, protocol, notices)
  return settings
}
