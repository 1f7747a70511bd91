// Everything that we take from inside kafkajs. Its public consumer cannot give raw batches, so we use the layer below:
// the connection with its queue and its SASL logins, and the table of errors. The version is pinned for that reason.
import { createRequire } from 'node:module'
import type { Socket } from 'node:net'
import type { Frame } from './frames.ts'
import { Writer } from './protocol/wire.ts'
import type { Address, KafkaSettings } from './settings.ts'

export type Versions = Record<number, { minVersion: number; maxVersion: number } | undefined>

interface Queue {
  pending: unknown[]
  inflight: Map<number, unknown>
  push(request: { entry: object; expectResponse: boolean; sendRequest(): void }): void
  fulfillRequest(answer: { correlationId: number; payload: Buffer; size: number }): void
  rejectAll(error: Error): void
  scheduleCheckPendingRequests(): void
}

interface InnerConnection {
  requestQueue: Queue
  /** Milliseconds for which the broker honours the last login, or 0 for no limit. */
  sessionLifetime: { toNumber(): number }
  /** Null makes the next `authenticate` log in. */
  authenticatedAt: unknown
  connect(): Promise<unknown>
  authenticate(): Promise<void>
  send(call: unknown): Promise<unknown>
  nextCorrelationId(): number
  setVersions(versions: Versions): void
  setSupportAuthenticationProtocol(supported: boolean): void
}

interface KnownError {
  type: string
  code: number
  retriable: boolean
  message: string
}

const load = createRequire(import.meta.url)
const Inner: new (options: object) => InnerConnection = load('kafkajs/src/network/connection.js')
const apiVersions: { protocol(which: { version: number }): () => unknown } = load(
  'kafkajs/src/protocol/requests/apiVersions/index.js',
)
const { errorCodes }: { errorCodes: KnownError[] } = load('kafkajs/src/protocol/error.js')

const SILENT = { namespace: (): object => SILENT, debug(): void {}, info(): void {}, warn(): void {}, error(): void {} }

/** The part of its life after which a login is renewed. kafkajs's own fixed margin of 10 s fails for short lives. */
const RENEW_AFTER = 0.85
/** In milliseconds. A broker drops a connection that logs in again twice within a second. */
const LEAST_BETWEEN_LOGINS = 1050

type SaslStep = (step: { request: object; response: object }) => Promise<Buffer>

/** OAUTHBEARER (RFC 7628). kafkajs's own takes a broker's refusal for success, as it has no error code. */
async function sendToken(step: SaslStep, token: string, extensions: string[]): Promise<void> {
  // Both directions carry their length in the first four bytes.
  const send = (text: string): Promise<Buffer> =>
    step({
      request: { encode: (): Buffer => Buffer.concat(new Writer().bytes(Buffer.from(text)).finish()) },
      response: { decode: (bytes: Buffer): Buffer => bytes.subarray(4), parse: (bytes: Buffer): Buffer => bytes },
    })
  const refusal = await send(['n,,', `auth=Bearer ${token}`, ...extensions, '', ''].join('\x01'))
  if (refusal.length === 0) return
  // Once the refusal is acknowledged, the broker answers with an error code.
  await send('\x01')
  throw Object.assign(new Error('the token was refused'), { name: 'KafkaJSSASLAuthenticationError' })
}

export function knownError(code: number): KnownError | undefined {
  return errorCodes.find((error) => error.code === code)
}

/** A kafkajs connection over a socket that the caller has opened, reads, times and closes. */
export class Session {
  private readonly inner: InnerConnection
  private token = ''
  /** Times on the clock of `performance.now`. */
  private renewAt: number
  private loggedInAt = Number.NEGATIVE_INFINITY
  private readonly decoders = new Map<number, (frame: Frame) => void>()

  constructor(socket: Socket, address: Address, settings: KafkaSettings) {
    const { sasl } = settings
    this.renewAt = sasl ? 0 : Number.POSITIVE_INFINITY
    const authenticationProvider =
      sasl?.mechanism === 'OAUTHBEARER' &&
      (({ saslAuthenticate }: { saslAuthenticate: SaslStep }): object => ({
        authenticate: (): Promise<void> => sendToken(saslAuthenticate, this.token, sasl.extensions),
      }))
    this.inner = new Inner({
      ...address,
      clientId: settings.clientId,
      sasl: sasl && { ...sasl, authenticationProvider },
      logger: SILENT,
      connectionTimeout: settings.connectTimeout,
      requestTimeout: settings.requestTimeout,
      // Its own check polls ten times a second.
      enforceRequestTimeout: false,
      socketFactory: ({ onConnect }: { onConnect(): void }): object => {
        queueMicrotask(onConnect)
        return { on(): void {}, write: (bytes: Buffer): boolean => socket.write(bytes) }
      },
    })
    // Without this, an empty queue would keep setting a 1 ms timer.
    const queue = this.inner.requestQueue
    const schedule = queue.scheduleCheckPendingRequests.bind(queue)
    queue.scheduleCheckPendingRequests = (): void => {
      if (queue.pending.length > 0) schedule()
    }
  }

  /** Asks which versions of each request the broker speaks. */
  async greet(): Promise<Versions> {
    await this.inner.connect()
    const answer = (await this.inner.send(apiVersions.protocol({ version: 0 })())) as {
      apiVersions: { apiKey: number; minVersion: number; maxVersion: number }[]
    }
    const versions = Object.fromEntries(answer.apiVersions.map((api) => [api.apiKey, api]))
    this.inner.setVersions(versions)
    this.inner.setSupportAuthenticationProtocol(true)
    return versions
  }

  /** True before the first login, and again shortly before a login expires. */
  get needsLogin(): boolean {
    return performance.now() >= this.renewAt
  }

  /** Milliseconds until the broker would take another login. */
  get loginDelay(): number {
    return this.loggedInAt + LEAST_BETWEEN_LOGINS - performance.now()
  }

  /** Only OAUTHBEARER takes a token. */
  async logIn(token = ''): Promise<void> {
    const began = performance.now()
    this.token = token
    this.inner.authenticatedAt = null
    await this.inner.authenticate()
    this.loggedInAt = performance.now()
    this.renewAt = began + (this.inner.sessionLifetime.toNumber() * RENEW_AFTER || Number.POSITIVE_INFINITY)
  }

  /** Queues a request of our own. `decode` runs as its answer is delivered, while the frame's memory is still held. */
  exchange<Answer>(write: (correlationId: number) => void, decode: (frame: Frame) => Answer): Promise<Answer> {
    const correlationId = this.inner.nextCorrelationId()
    return new Promise((resolve, reject) => {
      this.decoders.set(correlationId, (frame) => {
        try {
          resolve(decode(frame))
        } catch (error) {
          reject(error)
        }
      })
      const entry = { correlationId, resolve: (): boolean => this.decoders.delete(correlationId), reject }
      this.inner.requestQueue.push({ entry, expectResponse: true, sendRequest: () => write(correlationId) })
    })
  }

  /** Returns false for an answer to nothing that was asked. */
  deliver(frame: Frame): boolean {
    const correlationId = frame.bytes.readInt32BE(0)
    if (!this.inner.requestQueue.inflight.has(correlationId)) return false
    this.decoders.get(correlationId)?.(frame)
    this.inner.requestQueue.fulfillRequest({ correlationId, payload: frame.bytes.subarray(4), size: 0 })
    return true
  }

  fail(error: Error): void {
    this.inner.requestQueue.rejectAll(error)
  }
}
