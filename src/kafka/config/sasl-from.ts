import { UsageError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Address, Login, SaslSettings, TokenSource } from '../settings.ts'
import { Properties } from './properties.ts'
import { tlsFrom } from './tls-from.ts'
import { oidcSource } from './token-endpoint.ts'

const PASSWORD_MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const
const MECHANISMS = [...PASSWORD_MECHANISMS, 'OAUTHBEARER', 'AWS_MSK_IAM'].join(', ')
const JAAS_OPTION = /([\w.-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;]+))/g
const MSK_HOST = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.(?:amazonaws\.com(?:\.cn)?|on\.aws)$/i

/** The options of Java's login module. */
function jaasOptions(properties: Properties): Properties {
  const { value = '', place = '' } = properties.find('sasl.jaas.config') ?? {}
  const options = new Properties()
  for (const [, name, double, single, bare] of value.matchAll(JAAS_OPTION)) {
    options.set(name, { value: bare ?? (double ?? single).replace(/\\(.)/g, '$1'), place })
  }
  return options
}

function loginFrom(properties: Properties, jaas: Properties, mechanism: string): Login {
  const username = properties.value('sasl.username') ?? jaas.value('username')
  const password = properties.value('sasl.password') ?? jaas.value('password')
  if (username !== undefined && password !== undefined) return { username, password }
  throw new UsageError(
    `SASL ${mechanism} needs sasl.username and sasl.password, or a sasl.jaas.config with username and password`,
  )
}

function awsSource(jaas: Properties, brokers: Address[]): TokenSource {
  const named = brokers.map(({ host }) => MSK_HOST.exec(host)?.[1]).find(Boolean)
  const region = named || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || jaas.value('awsStsRegion')
  if (!region) throw new UsageError("the brokers' names do not show their AWS region; set $AWS_REGION")
  const unsupported = jaas.find('awsRoleAccessKeyId', 'awsRoleExternalId')
  if (unsupported) {
    throw new UsageError(
      `${unsupported.key} is not supported; describe the role in an AWS profile, and give awsProfileName`,
    )
  }
  const [profile, role, session] = ['awsProfileName', 'awsRoleArn', 'awsRoleSessionName'].map((key) => jaas.value(key))
  return { kind: 'aws', region, profile, role, session }
}

/** Each setting has librdkafka's name, then Java's, then that of Strimzi's login module. */
function oauthSource(properties: Properties, jaas: Properties): TokenSource {
  const setting = (keys: string[], ...options: string[]): string | undefined =>
    properties.value(...keys.map((key) => `sasl.oauthbearer.${key}`)) || jaas.value(...options) || undefined
  const command = setting(['token.command'])
  const url = setting(['token.endpoint.url'], 'oauth.token.endpoint.uri')
  const id = setting(['client.id', 'client.credentials.client.id'], 'clientId', 'oauth.client.id')
  const secret = setting(['client.secret', 'client.credentials.client.secret'], 'clientSecret', 'oauth.client.secret')
  const form = { scope: setting(['scope'], 'scope', 'oauth.scope'), audience: jaas.value('oauth.audience') }
  const encode = setting(['header.urlencode']) === 'true'
  properties.find('sasl.oauthbearer.method')
  if (command) return { kind: 'command', command }
  if (!url) {
    throw new UsageError(
      "SASL OAUTHBEARER needs sasl.oauthbearer.token.endpoint.url with a client's id and secret, or a " +
        'sasl.oauthbearer.token.command that prints a token',
    )
  }
  const tls = jaas.under('ssl.').size > 0 ? tlsFrom(jaas) : tlsFrom(properties.under('https.', 'ssl.'))
  return oidcSource('sasl.oauthbearer', { url, id, secret, form, encode, tls })
}

/** Confluent Cloud takes its cluster and its identity pool this way. */
function extensionsFrom(properties: Properties, jaas: Properties): string[] {
  const listed = properties.value('sasl.oauthbearer.extensions')?.split(',') ?? []
  const options = jaas.under('extension_').unused()
  const extensions = [...listed, ...options.map(([name, { value }]) => `${name}=${value}`)].map((pair) => pair.trim())
  if (extensions.every((pair) => /^$|^(?!auth=)[a-z]+=[ -~]*$/i.test(pair))) return extensions.filter(Boolean)
  throw new UsageError('a SASL extension must be NAME=VALUE, with a name of letters and a value in ASCII')
}

export function saslFrom(properties: Properties, brokers: Address[]): SaslSettings {
  const given = properties.value('sasl.mechanism', 'sasl.mechanisms')?.toUpperCase()
  if (given === undefined) throw new UsageError(`SASL needs sasl.mechanism: set it to one of ${MECHANISMS}`)
  const jaas = jaasOptions(properties)
  const handlers = ['login', 'client'].map((side) => properties.value(`sasl.${side}.callback.handler.class`))
  // MSK's IAM listener takes the same signed request through OAUTHBEARER as through its own mechanism.
  if (given === 'AWS_MSK_IAM' || (given === 'OAUTHBEARER' && handlers.join().includes('software.amazon.msk.'))) {
    return { mechanism: 'OAUTHBEARER', token: awsSource(jaas, brokers), extensions: [] }
  }
  if (given === 'OAUTHBEARER') {
    return { mechanism: given, token: oauthSource(properties, jaas), extensions: extensionsFrom(properties, jaas) }
  }
  const mechanism = PASSWORD_MECHANISMS.find((name) => name === given)
  if (mechanism) return { mechanism, ...loginFrom(properties, jaas, mechanism) }
  throw new UsageError(
    `sasl.mechanism ${excerpt(given, 30)} is not supported; use ${MECHANISMS} or mutual TLS, or let kcat log in and ` +
      'pipe it: kcat -C -t TOPIC | logstream ...',
  )
}
