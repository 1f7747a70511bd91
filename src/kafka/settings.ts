export interface Address {
  host: string
  port: number
}

export interface TlsSettings {
  /** PEM. Without it, the authorities that Node trusts. */
  ca?: string
  /** PEM, for mutual TLS. */
  cert?: string
  key?: string
  /** A PKCS #12 store in base64, instead of `cert` and `key`. */
  pfx?: string
  passphrase?: string
  verifyCertificate: boolean
  verifyHost: boolean
}

export interface SaslSettings {
  mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512'
  username: string
  password: string
}

/** How to reach a cluster. Plain data, with secrets in it: never print or store it. */
export interface KafkaSettings {
  brokers: Address[]
  clientId: string
  tls?: TlsSettings
  sasl?: SaslSettings
  /** Milliseconds to open a connection, with its handshakes. */
  connectTimeout: number
  /** Milliseconds that a broker may stay silent when it owes an answer. */
  requestTimeout: number
  /** Milliseconds between looks for new partitions. */
  refreshInterval: number
  /** The most to ask of one partition in one fetch. A larger batch still comes whole. */
  partitionFetchBytes: number
  /** The most bytes in one produce request. Without it, only the topic limits the size of a message. */
  maxRequestBytes?: number
  /** Milliseconds of silence after which a group drops a member. */
  sessionTimeout: number
}

export function addressText({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`
}
