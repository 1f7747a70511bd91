import { createRequire } from 'node:module'
import { connect, isIP, type OnReadOpts, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { ConnectionOptions } from 'node:tls'
import { reasonOf } from '../base/errors.ts'
import { tokenFor, tokenRefused } from './auth/tokens.ts'
import { connectionError, type Fault, type Stage } from './diagnose.ts'
import { KafkaError } from './errors.ts'
import { type Frame, FrameReader } from './frames.ts'
import { Session, type Versions } from './kafkajs.ts'
import { Reader, type Request, Writer } from './protocol/wire.ts'
import { type Address, addressText, type KafkaSettings, type TlsSettings, tlsOptions } from './settings.ts'

// Until a server has answered as Kafka, a huge length is more likely the text of another protocol.
const LARGEST_GREETING = 1 << 20
const LARGEST_ANSWER = 1 << 30
const TLS_ALERT = 0x15

function connectTls(address: Address, settings: TlsSettings, onread: OnReadOpts): Socket {
  const servername = isIP(address.host) ? undefined : address.host
  const options: ConnectionOptions & { onread: OnReadOpts } = {
    ...address,
    ...tlsOptions(settings),
    servername,
    onread,
  }
  try {
    return (createRequire(import.meta.url)('node:tls') as typeof import('node:tls')).connect(options)
  } catch (error) {
    throw new KafkaError(
      `cannot use the client's key and certificate (${reasonOf(error)}); check that they belong together, and ` +
        `check ssl.key.password`,
      'fatal',
    )
  }
}

/** One socket to one broker. Requests go out and are answered in order. It cannot be used after a failure. */
export class Connection {
  /** Resolves after the handshakes. */
  readonly ready: Promise<void>
  private readonly address: string
  private readonly socket: Socket
  private readonly session: Session
  private readonly frames = new FrameReader(LARGEST_GREETING, (frame) => {
    if (!this.session.deliver(frame)) this.fault('NOT_KAFKA')
  })
  /** The rejections of the promises that are still waiting. */
  private readonly waiting = new Set<(error: Error) => void>()
  private stage: Stage = 'tcp'
  private versions: Versions = {}
  private hasLoggedIn = false
  private failure?: Error
  private readonly closing = new AbortController()
  /** Grows with each byte read. */
  private progress = 0
  /** Set while a login waits for something other than the broker, whose silence then means nothing. */
  private preparingLogin = false
  /** When the broker reads this connection again, after a quota made it stop. Until then it answers nothing. */
  private throttledUntil = Number.NEGATIVE_INFINITY
  /** Resolves when every earlier request has been written. */
  private written: Promise<unknown>
  private lastAnswer?: Promise<unknown>

  /** `workedBefore` says that these settings have worked at this address, so a failure is not blamed on them. */
  constructor(
    address: Address,
    private readonly settings: KafkaSettings,
    private readonly workedBefore: boolean,
  ) {
    this.address = addressText(address)
    const onread = { buffer: (): Buffer => this.frames.space(), callback: (count: number) => this.read(count) }
    const { host, port } = address
    this.socket = settings.tls ? connectTls({ host, port }, settings.tls, onread) : connect({ host, port, onread })
    this.socket.setNoDelay(true).setKeepAlive(true, 60_000)
    this.socket.on('error', (error) => this.fail(error)).on('close', () => this.fault('CLOSED'))
    this.session = new Session(this.socket, { host, port }, settings)
    this.ready = this.watch(this.open(), settings.connectTimeout)
    this.written = this.ready.catch(() => {})
  }

  get failed(): boolean {
    return this.failure !== undefined
  }

  async send<Answer>(request: Request<Answer>): Promise<Answer> {
    const written = this.written.then(async () => {
      if (this.session.needsLogin && !this.failed) {
        // A broker takes nothing else in the middle of a login.
        await this.lastAnswer
        await this.watch(this.logIn(), this.settings.requestTimeout)
      }
      if (this.failure) throw this.failure
      const answer = this.watch(this.exchange(request), this.settings.requestTimeout + (request.wait ?? 0))
      this.lastAnswer = answer.catch(() => {})
      return { answer }
    })
    this.written = written.catch(() => {})
    return (await written).answer
  }

  /** Fails whatever is waiting with `reason`, and leaves no timer or handle. */
  close(reason: Error): void {
    if (this.failure) return
    this.failure = reason
    this.closing.abort(reason)
    this.socket.destroy()
    for (const reject of this.waiting) reject(reason)
    this.session.fail(reason)
  }

  private async open(): Promise<void> {
    await new Promise((resolve) => this.socket.once('connect', resolve))
    this.stage = 'tls'
    if (this.settings.tls) await new Promise((resolve) => this.socket.once('secureConnect', resolve))
    this.stage = 'greeting'
    this.versions = await this.session.greet()
    this.frames.limit = LARGEST_ANSWER
    await this.logIn()
  }

  private async logIn(): Promise<void> {
    const { sasl } = this.settings
    const { signal } = this.closing
    this.stage = 'login'
    this.preparingLogin = true
    const delay = this.session.loginDelay
    if (delay > 0) await sleep(delay, undefined, { signal })
    const token = sasl?.mechanism === 'OAUTHBEARER' ? await tokenFor(sasl.token, signal) : undefined
    this.preparingLogin = false
    // Counts as progress, so that the broker has its whole time to answer.
    this.progress++
    await this.session.logIn(token)
    this.hasLoggedIn = true
    this.stage = 'first'
  }

  /** Fails the connection if `work` fails, or if a whole `limit` passes in which no byte comes. */
  private watch<Result>(work: Promise<Result>, limit: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      let seen = this.progress
      // Checked after the next poll for input, since the answer may be waiting if this process was paused or busy.
      const checkProgress = (): void => {
        if (!this.waiting.has(abandon)) return
        const expected = this.preparingLogin || performance.now() < this.throttledUntil + limit
        if (seen === this.progress && !expected) this.fault('SILENT')
        seen = this.progress
      }
      const timer = setInterval(() => setImmediate(checkProgress), limit)
      const finish = (): void => {
        clearInterval(timer)
        this.waiting.delete(abandon)
      }
      const abandon = (error: Error): void => {
        finish()
        reject(error)
      }
      this.waiting.add(abandon)
      work.then(resolve, (error) => this.fail(error)).finally(finish)
      if (this.failure) abandon(this.failure)
    })
  }

  private exchange<Answer>(request: Request<Answer>): Promise<Answer> {
    const version = this.versionOf(request)
    const flexible = version >= (request.flexibleFrom ?? Number.POSITIVE_INFINITY)
    const body = new Writer(flexible).tags()
    request.encode(body, version)
    const write = (correlationId: number): void => {
      const head = new Writer().int16(request.key).int16(version).int32(correlationId).string(this.settings.clientId)
      this.socket.cork()
      const parts = new Writer().bytes(...head.finish(), ...body.tags().finish()).finish()
      for (const part of parts) this.socket.write(part)
      this.socket.uncork()
    }
    return this.session.exchange(write, (frame: Frame) => {
      this.stage = 'working'
      const reader = new Reader(frame.bytes.subarray(4), flexible)
      reader.tags()
      const answer = request.decode(reader, version, frame.keep)
      const throttle = request.throttleIn?.(answer)
      if (throttle) this.throttledUntil = performance.now() + throttle
      return answer
    })
  }

  private versionOf({ key, name, versions: [oldest, newest] }: Request<unknown>): number {
    const spoken = this.versions[key]
    if (spoken && spoken.maxVersion >= oldest && spoken.minVersion <= newest) return Math.min(newest, spoken.maxVersion)
    throw new KafkaError(
      `the server at ${this.address} does not accept a ${name} request of version ${oldest} to ${newest}; ` +
        "check that this is a broker's port, not a controller's, and that it runs Kafka 1.0 or newer",
      'fatal',
    )
  }

  private read(count: number): boolean {
    this.progress += count
    const foreign = this.frames.filled(count)
    if (foreign) this.fault(foreign[0] === TLS_ALERT && foreign[1] === 3 ? 'SPEAKS_TLS' : 'NOT_KAFKA')
    return !foreign
  }

  private fault(code: Fault): void {
    this.fail({ code })
  }

  private fail(error: unknown): void {
    if (this.failure) return
    const stage = this.workedBefore && this.stage !== 'login' ? 'working' : this.stage
    if (error instanceof KafkaError) this.close(error)
    else this.close(this.excused(connectionError(error, stage, this.address, this.settings)))
  }

  /** Once a token has worked, a refused one has most likely expired on its way or been revoked, so a new one is tried. */
  private excused(error: KafkaError): KafkaError {
    const { sasl } = this.settings
    const refused = this.stage === 'login' && error.kind === 'fatal' && sasl?.mechanism === 'OAUTHBEARER'
    if (!refused || !(this.workedBefore || this.hasLoggedIn)) return error
    tokenRefused(sasl.token)
    return new KafkaError(error.message, 'retriable')
  }
}
