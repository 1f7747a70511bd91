// Bearer tokens, for SASL OAUTHBEARER and for a schema registry.
import { KafkaError } from '../errors.ts'
import type { TokenSource } from '../settings.ts'
import { fetchToken, type Token } from './token-sources.ts'

/** The part of its life after which a token is replaced. A login is renewed later, so it finds a new token. */
const RENEW_AFTER = 0.7
/** Milliseconds for which a token of unknown life is used again. That covers connections that open together. */
const UNKNOWN_LIFE = 1000
/** Milliseconds for which even a refused token is used again, so that retries do not flood its source. */
const REFUSED_LIFE = 5000

/** One source's current token, which all connections share. */
class TokenCache {
  private current: (Token & { fetchedAt: number; renewAt: number }) | undefined
  private request: { token: Promise<string>; abort: AbortController; waiting: number } | undefined

  constructor(private readonly source: TokenSource) {}

  async get(signal: AbortSignal): Promise<string> {
    signal.throwIfAborted()
    if (this.current && Date.now() < this.current.renewAt) return this.current.value
    if (!this.request || this.request.abort.signal.aborted) {
      const abort = new AbortController()
      this.request = { token: this.renew(abort), abort, waiting: 0 }
    }
    const request = this.request
    // A request that nobody waits for would keep a stopped run alive.
    const leave = (): void => {
      if (--request.waiting === 0) request.abort.abort()
    }
    request.waiting++
    signal.addEventListener('abort', leave)
    return request.token.finally(() => signal.removeEventListener('abort', leave))
  }

  refused(): void {
    const { current } = this
    if (current) current.renewAt = Math.min(current.renewAt, current.fetchedAt + REFUSED_LIFE)
  }

  private async renew(abort: AbortController): Promise<string> {
    const began = Date.now()
    try {
      const token = await fetchToken(this.source, abort.signal)
      const renewAt = token.expires ? began + (token.expires - began) * RENEW_AFTER : Date.now() + UNKNOWN_LIFE
      this.current = { ...token, fetchedAt: began, renewAt }
      return token.value
    } catch (error) {
      const { current } = this
      if (!current || !(error instanceof KafkaError)) throw error
      if (Date.now() + UNKNOWN_LIFE < (current.expires ?? 0)) return current.value
      // A command that has worked before most likely fails because its own server is away.
      throw this.source.kind === 'oidc' ? error : new KafkaError(error.message, 'retriable')
    } finally {
      if (this.request?.abort === abort) this.request = undefined
    }
  }
}

const caches = new WeakMap<TokenSource, TokenCache>()

/** A token that is good now. If it cannot be renewed, the old one serves for as long as it lasts. */
export function tokenFor(source: TokenSource, signal: AbortSignal): Promise<string> {
  const cache = caches.get(source) ?? new TokenCache(source)
  caches.set(source, cache)
  return cache.get(signal)
}

/** Has the current token replaced early, since it may have been revoked. */
export function tokenRefused(source: TokenSource): void {
  caches.get(source)?.refused()
}
