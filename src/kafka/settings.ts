import type { ConnectionOptions } from 'node:tls'
import type { Schema } from '../sources/source.ts'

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

export interface Login {
  username: string
  password: string
}

/** Where bearer tokens come from. */
export type TokenSource =
  | { kind: 'oidc'; url: string; client: Login; form: Record<string, string>; tls?: TlsSettings }
  | { kind: 'command'; command: string }
  | { kind: 'file'; path: string }
  | { kind: 'aws'; region: string; profile?: string; role?: string; session?: string }
  | { kind: 'fixed'; token: string }

export type SaslSettings =
  | ({ mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512' } & Login)
  /** Each extension is NAME=VALUE. */
  | { mechanism: 'OAUTHBEARER'; token: TokenSource; extensions: string[] }

export interface RegistrySettings {
  /** Each ends in a slash and has no login in it, so a message may show it. */
  urls: string[]
  login?: Login
  token?: TokenSource
  headers: Record<string, string>
  tls: TlsSettings
}

/** Where the schemas of binary values come from. */
export interface ValueSettings {
  registry?: RegistrySettings
  /** For values with no framing. */
  schema?: Schema
  /** The reader's limit on a line, which also limits how far a batch may inflate. */
  maxLine: number
}

/** How to reach a cluster. Plain data, with secrets in it: never print or store it. */
export interface KafkaSettings {
  brokers: Address[]
  clientId: string
  tls?: TlsSettings
  sasl?: SaslSettings
  values?: ValueSettings
  /** Milliseconds to open a connection, with its handshakes. */
  connectTimeout: number
  /** Milliseconds that a broker may stay silent while a request waits. */
  requestTimeout: number
  /** Milliseconds between checks for new partitions. */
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

export function tlsOptions({ verifyCertificate, verifyHost, pfx, ...pem }: TlsSettings): ConnectionOptions {
  return {
    ...pem,
    pfx: pfx && Buffer.from(pfx, 'base64'),
    // As in Java, a given certificate is trusted even if it is not a root. Node before 20.18 ignores this.
    ...(pem.ca && { allowPartialTrustChain: true }),
    rejectUnauthorized: verifyCertificate,
    ...(!verifyHost && { checkServerIdentity: (): undefined => undefined }),
  }
}
