import { unescape as percentDecoded } from 'node:querystring'
import { UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { Login, RegistrySettings, SaslSettings, TokenSource } from '../settings.ts'
import type { Properties } from './properties.ts'
import { tlsFrom } from './tls-from.ts'
import { httpUrl, oidcSource } from './token-endpoint.ts'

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

type OAuthSettings = Extract<SaslSettings, { mechanism: 'OAUTHBEARER' }>

/** The brokers' OAuth login, if the registry is to start from that. */
function inheritedOAuth(properties: Properties, sasl: SaslSettings | undefined): OAuthSettings | undefined {
  const inherits = setting(properties, 'bearer.auth.credentials.source') === 'SASL_OAUTHBEARER_INHERIT'
  return inherits && sasl?.mechanism === 'OAUTHBEARER' ? sasl : undefined
}

/** Each of the registry's own settings wins over the inherited one. */
function tokenFrom(properties: Properties, inherited: TokenSource | undefined): TokenSource | undefined {
  const keys = ['token', 'issuer.endpoint.url', 'client.id', 'client.secret', 'scope']
  const [token, url, id, secret, scope] = keys.map((key) => setting(properties, `bearer.auth.${key}`))
  if (token) return { kind: 'fixed', token }
  const base = inherited?.kind === 'oidc' && (url || id || secret || scope) ? inherited : undefined
  const endpoint = url ?? base?.url
  if (!endpoint) return inherited
  return oidcSource('bearer.auth', {
    url: endpoint,
    id: id ?? base?.client.username,
    secret: secret ?? base?.client.password,
    form: { ...base?.form, ...(scope && { scope }) },
    tls: base?.tls ?? tlsFrom(properties.under('https.', 'ssl.')),
  })
}

/** Confluent Cloud wants these beside a bearer token. */
function headersFrom(properties: Properties, extensions: string[] = []): Record<string, string> {
  const inherited = extensions.map((pair) => /^identityPoolId=(.*)/.exec(pair)?.[1]).find(Boolean)
  const cluster = setting(properties, 'bearer.auth.logical.cluster')
  const pool = setting(properties, 'bearer.auth.identity.pool.id') ?? inherited
  return { ...(cluster && { 'target-sr-cluster': cluster }), ...(pool && { 'confluent-identity-pool-id': pool }) }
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
  const oauth = inheritedOAuth(properties, sasl)
  return {
    urls: urls.map(({ origin, pathname }) => origin + pathname.replace(/\/*$/, '/')),
    login: loginFrom(properties, urls, sasl),
    token: tokenFrom(properties, oauth?.token),
    headers: headersFrom(properties, oauth?.extensions),
    tls: tlsFrom(properties.under('schema.registry.ssl.', 'ssl.')),
  }
}
