import { request as httpRequest, type IncomingMessage } from 'node:http'
import { request as httpsRequest } from 'node:https'
import { codeOf } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { pause } from '../../base/time/pause.ts'
import { networkReason } from '../../kafka/diagnose.ts'

/** Times are in milliseconds. */
export const LIMITS = {
  queue: 1000,
  request: 10_000,
  firstRetry: 500,
  longestRetry: 60_000,
  /** A post is given up once it has failed for this long. */
  age: 3_600_000,
  /** At the end of a run, the queue is given up once no post has gone through for this long. */
  lastWait: 10_000,
}

interface Failure {
  reason: string
  /** The least wait before another try; undefined if there is no use in one. */
  wait?: number
}

/** `Retry-After` is a number of seconds, or a date. */
function retryAfter(header = ''): number {
  return (/^\d+(?:\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0
}

/**
 * Posts to one URL, in order and in the background. Messages name only its host, since the rest of a webhook's URL is its
 * secret. For the same reason a redirect is not followed.
 */
export class Webhook {
  private readonly name: string
  private readonly queue: string[] = []
  private readonly closing = new AbortController()
  private sending: Promise<void> | undefined
  private deadline: NodeJS.Timeout | undefined
  /** Of the posts that the queue had no room for, those that no warning has counted yet. */
  private dropped = 0
  private failure: Failure | undefined

  constructor(
    private readonly url: URL,
    private readonly notices: Notices,
    private readonly limits = LIMITS,
  ) {
    this.name = `the webhook at ${url.host}`
  }

  post(body: string): void {
    if (this.queue.push(body) > this.limits.queue) {
      // The first is being sent.
      this.queue.splice(1, 1)
      if (this.dropped++ === 0)
        this.notices.warn(
          `${plural(this.limits.queue, 'notification')} are waiting for ${this.name}; the oldest are being dropped`,
        )
    }
    this.sending ??= this.sendAll()
  }

  /** Waits for the queue for as long as it moves, or when `hurried` for one short while. */
  async close(hurried: boolean): Promise<void> {
    const timer = setTimeout(() => this.closing.abort(), this.limits.lastWait / (hurried ? 2 : 1))
    if (!hurried) this.deadline = timer
    await this.sending
    clearTimeout(timer)
    this.dropped += this.queue.splice(0).length
    this.warnOfDropped(this.failure?.reason)
  }

  private async sendAll(): Promise<void> {
    while (this.queue.length > 0) {
      await this.deliver(this.queue[0])
      if (this.closing.signal.aborted) break
      this.queue.shift()
      if (!this.failure) this.deadline?.refresh()
    }
    if (!this.closing.signal.aborted) this.warnOfDropped()
    this.sending = undefined
  }

  private async deliver(body: string): Promise<void> {
    const { limits, closing, notices } = this
    const began = Date.now()
    for (let backoff = limits.firstRetry; ; backoff = Math.min(backoff * 2, limits.longestRetry)) {
      this.failure = await this.attempt(body)
      if (!this.failure || closing.signal.aborted) return
      const { reason, wait } = this.failure
      if (wait === undefined || Date.now() - began > limits.age) {
        notices.warn(`a notification was dropped, since ${this.name} failed: ${reason}`)
        return
      }
      notices.warn(`${this.name} failed: ${reason}; trying again`)
      if (!(await pause(Math.min(Math.max(wait, backoff), limits.age), closing.signal))) return
    }
  }

  private async attempt(body: string): Promise<Failure | undefined> {
    const request = this.url.protocol === 'https:' ? httpsRequest : httpRequest
    const headers = { 'content-type': 'application/json', 'user-agent': 'logstream' }
    let timer: NodeJS.Timeout | undefined
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const sent = request(this.url, { method: 'POST', headers, agent: false, signal: this.closing.signal }, resolve)
        timer = setTimeout(() => sent.destroy(Object.assign(new Error(), { code: 'ABORT_ERR' })), this.limits.request)
        sent.on('error', reject).end(body)
      })
      response.destroy()
      const status = response.statusCode ?? 0
      if (status >= 200 && status < 300) return undefined
      const passing = status >= 500 || status === 408 || status === 429
      const reason = `it answered HTTP ${status}`
      return passing
        ? { reason, wait: retryAfter(response.headers['retry-after']) }
        : { reason: `${reason}; check its URL` }
    } catch (error) {
      // An error's own message may quote the URL.
      const code = String(codeOf(error) ?? 'an unknown error')
      return { reason: code === 'ABORT_ERR' ? 'it did not answer in time' : (networkReason(code) ?? code), wait: 0 }
    } finally {
      clearTimeout(timer)
    }
  }

  private warnOfDropped(reason?: string): void {
    if (this.dropped === 0) return
    this.notices.warn(`dropped ${plural(this.dropped, 'notification')} for ${this.name}${reason ? `: ${reason}` : ''}`)
    this.dropped = 0
  }
}
