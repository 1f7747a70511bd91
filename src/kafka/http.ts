// Requests to the services beside a cluster: a schema registry, and an OAuth token endpoint.
import type { IncomingMessage } from 'node:http'
import { codeOf, reasonOf } from '../base/errors.ts'
import { excerpt } from '../base/text/visible.ts'
import { networkReason } from './diagnose.ts'
import { KafkaError } from './errors.ts'
import { type Login, type TlsSettings, tlsOptions } from './settings.ts'

export interface HttpOptions {
  headers: Record<string, string>
  /** With a body, the request is a POST. */
  body?: string
  tls?: TlsSettings
  signal: AbortSignal
}

export interface HttpAnswer {
  status: number
  /** Empty unless the body is a JSON object. */
  json: Record<string, unknown>
}

/** Milliseconds for a whole request. */
const TIMEOUT = 10_000
const LARGEST_ANSWER = 16 << 20
const TLS_FAULT = /CERT|SSL|TLS|UNABLE_TO_|EPROTO/

export function basicAuthorization({ username, password }: Login): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
}

export function jsonObject(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text))
  } catch {
    return {}
  }
}

async function exchange(url: URL, { headers, body, tls, signal }: HttpOptions): Promise<HttpAnswer> {
  const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'))
  const options = { method: body ? 'POST' : 'GET', headers, signal, agent: false, ...(tls && tlsOptions(tls)) }
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(url, options, resolve).on('error', reject).end(body)
  })
  let text = ''
  for await (const part of response.setEncoding('utf8')) {
    text += part
    if (text.length > LARGEST_ANSWER) break
  }
  return { status: response.statusCode ?? 0, json: jsonObject(text) }
}

/**
 * One attempt. `name` says in messages what is being asked. A server that is down, busy or failing gives a KafkaError
 * that is worth another try. A redirect is not followed, since the login would go with it.
 */
export async function httpRequest(name: string, url: URL, options: HttpOptions): Promise<HttpAnswer> {
  const timeout = AbortSignal.timeout(TIMEOUT)
  const answer = await exchange(url, { ...options, signal: AbortSignal.any([options.signal, timeout]) }).catch(
    (error) => {
      options.signal.throwIfAborted()
      const code = timeout.aborted ? 'ETIMEDOUT' : String(codeOf(error))
      const reason = networkReason(code) ?? excerpt(reasonOf(error))
      if (code === 'ERR_INVALID_CHAR') throw new KafkaError(`the token or a header for ${name} is not valid`, 'fatal')
      if (!TLS_FAULT.test(code)) throw new KafkaError(`cannot reach ${name}: ${reason}`, 'unreachable')
      throw new KafkaError(`TLS with ${name} failed (${reason}); check its URL and the authorities to trust`, 'fatal')
    },
  )
  const passing = answer.status >= 500 || answer.status === 408 || answer.status === 429
  if (passing) throw new KafkaError(`${name} answers HTTP ${answer.status}`, 'unreachable')
  return answer
}
