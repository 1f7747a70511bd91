import { setTimeout as sleep } from 'node:timers/promises'
import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { Connection, Database } from './database.ts'

/** Milliseconds for which trouble goes unsaid: a dropped connection or another writer's turn is everyday life. */
const QUIET_FOR = 1000
/** Milliseconds after which an attempt that has neither worked nor failed is worth a word. */
const SLOW = 10_000
const FIRST_PAUSE = 20
const LONGEST_PAUSE = 2000

/** A connection that is made again, for as long as it takes. */
export class Link {
  private connection: Connection | undefined
  private reached = false
  private readonly closing = new AbortController()

  /** `greet` runs on each new connection: the database behind it may not be the one that went away. */
  constructor(
    private readonly database: Database,
    private readonly greet: (connection: Connection) => Promise<void>,
    private readonly notices: Notices,
  ) {}

  /** `work` must be safe to repeat, since a commit whose answer was lost looks like a failure. */
  async use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const { database, notices } = this
    const began = performance.now()
    let warning: string | undefined
    const tell = (message: string): void => {
      if (warning) return
      warning = `${message}; reading waits until it is back`
      notices.warn(warning)
    }
    const timer = setTimeout(() => tell(`${database.label} is slow to answer`), SLOW)
    try {
      for (let tries = 0; ; tries++) {
        try {
          const result = await work(this.connection ?? (await this.connect()))
          if (warning) {
            notices.withdraw?.(warning)
            notices.info(`${database.label} is back after ${Math.round((performance.now() - began) / 1000)} s`)
          }
          return result
        } catch (error) {
          const message = this.passing(error)
          if (performance.now() - began >= QUIET_FOR) tell(message)
        }
        const pause = Math.min(LONGEST_PAUSE, FIRST_PAUSE * 1.6 ** tries) * (0.5 + Math.random())
        await sleep(pause, undefined, { signal: this.closing.signal })
      }
    } finally {
      clearTimeout(timer)
    }
  }

  close(): void {
    this.closing.abort()
    this.drop()
  }

  private async connect(): Promise<Connection> {
    const connection = await this.database.connect(this.closing.signal)
    this.connection = connection
    try {
      this.closing.signal.throwIfAborted()
      await this.greet(connection)
    } catch (error) {
      this.drop()
      throw error
    }
    this.reached = true
    return connection
  }

  /** Says what trouble it is, or throws if waiting will not mend it. */
  private passing(error: unknown): string {
    this.closing.signal.throwIfAborted()
    if (error instanceof RunError) throw error
    const { reason, outlook } = this.database.diagnose(error)
    const message = `cannot write to ${this.database.label}: ${reason}`
    if (outlook === 'fatal' || (outlook === 'away' && !this.reached)) throw new RunError(message)
    if (outlook === 'away') this.drop()
    return message
  }

  private drop(): void {
    this.connection?.close()
    this.connection = undefined
  }
}
