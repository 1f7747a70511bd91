import { fileURLToPath } from 'node:url'
import { UsageError } from '../../base/errors.ts'
import type { TlsSettings, TokenSource } from '../settings.ts'

interface EndpointSettings {
  url: string
  id?: string
  secret?: string
  /** More fields for the request's body. */
  form: Record<string, string | undefined>
  /** Whether to URL-encode the id and the secret. OAuth asks for that, but Java and librdkafka do not by default. */
  encode?: boolean
  tls?: TlsSettings
}

/** Gives nothing unless the text is an http or https URL. */
export function httpUrl(text: string): URL | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined
}

/** `prefix` starts the names of the settings, for messages. As in Java, a `file:` URL names a file with a token. */
export function oidcSource(prefix: string, { url, id, secret, form, encode, tls }: EndpointSettings): TokenSource {
  if (/^file:\/(?!\/[^/])/.test(url)) return { kind: 'file', path: fileURLToPath(url) }
  if (!httpUrl(url)) throw new UsageError(`the token endpoint in the ${prefix} settings is not an http or https URL`)
  if (!id || !secret) throw new UsageError(`the token endpoint needs ${prefix}.client.id and ${prefix}.client.secret`)
  const [username, password] = encode ? [id, secret].map(encodeURIComponent) : [id, secret]
  const given = Object.entries(form).filter((field): field is [string, string] => Boolean(field[1]))
  return { kind: 'oidc', url, client: { username, password }, form: Object.fromEntries(given), tls }
}
