import { unescape as percentDecoded } from 'node:querystring'
import { UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { Login, RegistrySettings, SaslSettings, TokenSource } from '../settings.ts'
import type { Properties } from './properties.ts'
import { tlsFrom } from './tls-from.ts'
import { httpUrl, oidcSource } from './token-endpoint.ts'

/** Confluent Cloud wants these beside a bearer token. */
const HEADERS = { 'logical.cluster': 'target-sr-cluster', 'identity.pool.id': 'confluent-identity-pool-id' }

/** Confluent's clients take each setting with and without a prefix. */
const setting = (properties: Properties, key: string): string | undefined =>
  properties.value(key, `schema.registry.${key}`) || undefined

function loginFrom(properties: Properties, urls: URL[], sasl: SaslSettings | undefined): Login | undefined {
  const inUrl = urls.find(({ username, password }) => username || password)
  if (inUrl) return { username: percentDecoded(inUrl.username), password: percentDecoded(inUrl.password) }
  const inherits = setting(properties, 'basic.auth.credentials.source') === 'SASL_INHERIT'
  if (inherits && sasl && 'password' in sasl) return sasl
  const pair = setting(properties, 'basic.auth.user.info')
  if (pair === undefined) return undefined
  const colon = pair.indexOf(':')
  if (colon < 0) throw new UsageError('basic.auth.user.info must be USER:PASSWORD')
  return { username: pair.slice(0, colon), password: pair.slice(colon + 1) }
}

function tokenFrom(properties: Properties, sasl: SaslSettings | undefined): TokenSource | undefined {
  const bearer = (key: string): string | undefined => setting(properties, `bearer.auth.${key}`)
  if (bearer('credentials.source') === 'SASL_OAUTHBEARER_INHERIT' && sasl && 'token' in sasl) return sasl.token
  const [token, url] = [bearer('token'), bearer('issuer.endpoint.url')]
  if (token) return { kind: 'fixed', token }
  if (!url) return undefined
  const tls = tlsFrom(properties.under('https.', 'ssl.'))
  const [id, secret, scope] = ['client.id', 'client.secret', 'scope'].map(bearer)
  return oidcSource('bearer.auth', { url, id, secret, form: { scope }, tls })
}

/** `flag` is the value of `--registry`, which wins over `schema.registry.url`. No message quotes either. */
export function registryFrom(
  properties: Properties,
  flag: string | undefined,
  sasl: SaslSettings | undefined,
  notices: Notices,
): RegistrySettings | undefined {
  const listed = flag ?? properties.value('schema.registry.url')
  // The file that Confluent Cloud hands out has a placeholder for the URL.
  if (!listed || (!flag && listed.includes('{{'))) return undefined
  const urls = listed
    .trim()
    .split(/\s*,\s*(?=https?:\/\/)/i)
    .map(httpUrl)
  // An unencoded "/", "?" or "#" in a password would leave part of it in the host, which messages show.
  if (!urls.every((url): url is URL => url !== undefined && !`${url.pathname}${url.search}${url.hash}`.includes('@'))) {
    const fault = 'is not a URL such as https://USER:PASSWORD@HOST:8081, with any special characters percent-encoded'
    if (flag) throw new UsageError(`--registry ${fault}`)
    notices.warn(`schema.registry.url ${fault}, and is ignored`)
    return undefined
  }
  const headers = Object.entries(HEADERS).flatMap(([key, header]) => {
    const value = setting(properties, `bearer.auth.${key}`)
    return value ? [[header, value]] : []
  })
  return {
    urls: urls.map(({ origin, pathname }) => origin + pathname.replace(/\/*$/, '/')),
    login: loginFrom(properties, urls, sasl),
    token: tokenFrom(properties, sasl),
    headers: Object.fromEntries(headers),
    tls: tlsFrom(properties.under('schema.registry.ssl.', 'ssl.')),
  }
}
