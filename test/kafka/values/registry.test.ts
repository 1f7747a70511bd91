import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { freePorts } from '../../broker/broker.ts'
import { makeCertificates } from '../../broker/secure.ts'
import { scratch, until } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { basic, CLIENT, httpService, tokenEndpoint } from '../stand-ins.ts'
import { feeding } from './feeding.ts'
import { encoded, registry } from './fixtures.ts'

const AVRO = encoded('avro')
const decodedCount = async (options) =>
  (await (await feeding(options)).read(AVRO)).filter(({ reason }) => !reason).length
const withData = (chunks) => chunks.filter(({ payload }) => payload)

test('asks once for each schema, and for none that a chunk does not read', async () => {
  const { url, requests } = await registry()
  const source = await feeding({ registry: url })
  for (const some of [AVRO, ['text'], encoded('protobuf'), AVRO]) await source.push(some)
  expect(requests.map((request) => request.url)).toEqual([
    '/schemas/ids/1',
    '/schemas/ids/6',
    '/subjects/shop%2Fclient.proto/versions/1?deleted=true',
  ])
})

test('chunks wait in order while the registry is away, and it says so', async () => {
  const service = await registry()
  service.fault = () => [503, 'busy']
  const source = await feeding({ registry: service.url })
  const pushed = Promise.all([source.push(AVRO, { position: 1 }), source.push(['text'], { position: 2 })])
  await until(() => source.said.length > 0)
  expect(source.chunks).toEqual([{ input: { id: 't/0' }, flow: 'waiting', lag: 12 }])
  service.fault = undefined
  await pushed
  expect(withData(source.chunks).map(({ position }) => position)).toEqual([1, 2])
  expect(source.said).toEqual([
    `warning: the schema registry at ${service.url}/ answers HTTP 503; reading waits until it is back`,
    expect.stringMatching(/^the schema registry is back after \d+ s$/),
  ])
})

test('a stop ends the wait, and nothing after it is passed on', async () => {
  const service = await registry()
  service.fault = () => undefined
  const source = await feeding({ registry: service.url })
  const release = vi.fn()
  const pushed = Promise.allSettled([source.push(AVRO, { release }), source.push(['text'], { release })])
  await until(() => service.requests.length > 0)
  source.stop()
  expect((await pushed).map(({ reason }) => reason.name)).toEqual(['AbortError', 'AbortError'])
  expect([withData(source.chunks), release.mock.calls.length]).toEqual([[], 2])
})

test('tries the next address, and gives up only in a run that has an end', async () => {
  const closed = `http://user:s3cret@127.0.0.1:${await freePorts(1)}`
  const { url } = await registry({ authorization: basic('user:s3cret') })
  expect(await decodedCount({ registry: `${closed},${url}` })).toBe(12)
  await expect(decodedCount({ registry: closed, retryTimeout: 200 })).rejects.toThrow(
    /^cannot reach the schema registry at http:\/\/127.0.0.1:\d+\/: connection refused; gave up after/,
  )
})

const PLAIN = ['security.protocol=SASL_PLAINTEXT', 'sasl.mechanism=PLAIN', 'sasl.username=u', 'sasl.password=p@:s3cret']

test.each([
  ['a login in the URL', basic('u:p@:s3cret'), 'u:p%40%3As3cret@', []],
  ['basic.auth.user.info', basic('u:p@:s3cret'), '', ['basic.auth.user.info=u:p@:s3cret']],
  ["the broker's login", basic('u:p@:s3cret'), '', [...PLAIN, 'basic.auth.credentials.source=SASL_INHERIT']],
  ['a bearer token', 'Bearer s3cret', '', ['schema.registry.bearer.auth.token=s3cret']],
])('signs in with %s', async (_, authorization, login, X) => {
  const { url } = await registry({ authorization })
  expect(await decodedCount({ X: [...X, `schema.registry.url=${url.replace('//', `//${login}`)}`] })).toBe(12)
})

test('signs in with a token from an OAuth endpoint', async () => {
  const endpoint = await tokenEndpoint()
  onTestFinished(endpoint.close)
  endpoint.fault = () => [200, { access_token: 'issued' }]
  const { url, requests } = await registry({ authorization: 'Bearer issued' })
  const settings = [`issuer.endpoint.url=${endpoint.url}`, `client.id=${CLIENT.id}`, `client.secret=${CLIENT.secret}`]
  const X = [...settings, 'logical.cluster=lsrc-1'].map((setting) => `bearer.auth.${setting}`)
  expect(await decodedCount({ registry: url, X })).toBe(12)
  expect(requests[0].headers['target-sr-cluster']).toBe('lsrc-1')
})

test("inherits the brokers' OAuth client and identity pool, except where it has settings of its own", async () => {
  const endpoint = await tokenEndpoint()
  onTestFinished(endpoint.close)
  endpoint.fault = () => [200, { access_token: 'issued' }]
  const { url, requests } = await registry({ authorization: 'Bearer issued' })
  const X = [
    ...[
      'security.protocol=SASL_SSL',
      'sasl.mechanism=OAUTHBEARER',
      `sasl.oauthbearer.token.endpoint.url=${endpoint.url}`,
    ],
    'sasl.jaas.config=Module required clientId=a clientSecret=b scope=kafka extension_identityPoolId="pool-1";',
    'bearer.auth.credentials.source=SASL_OAUTHBEARER_INHERIT',
  ]
  for (const own of [[], ['bearer.auth.scope=schemas', 'bearer.auth.identity.pool.id=pool-2']]) {
    expect(await decodedCount({ registry: url, X: [...X, ...own] })).toBe(12)
  }
  expect(requests.map(({ headers }) => headers['confluent-identity-pool-id'])).toEqual(['pool-1', 'pool-2'])
  expect(endpoint.requests.map(({ headers, body }) => [headers.authorization, body.split('scope=')[1]])).toEqual([
    [basic('a:b'), 'kafka'],
    [basic('a:b'), 'schemas'],
  ])
})

test.skipIf(lacksCommand('openssl'))('checks a certificate, and shows its own', async () => {
  const folder = scratch()
  makeCertificates(folder)
  const [key, cert, ca] = ['broker.key', 'broker.pem', 'ca.pem'].map((name) => readFileSync(join(folder, name)))
  const { url } = await registry({ tls: { key, cert, ca, requestCert: true } })
  await expect(decodedCount({ registry: url })).rejects.toThrow(/^TLS with the schema registry .* failed/)
  const files = { ca: 'ca.pem', certificate: 'client.pem', key: 'client.key' }
  const X = Object.entries(files).map(([key, name]) => `schema.registry.ssl.${key}.location=${join(folder, name)}`)
  expect(await decodedCount({ registry: url, X })).toBe(12)
})

test('a wrong login or URL ends the run, and no password is shown', async () => {
  const { url } = await registry({ authorization: basic('u:right') })
  const other = await httpService(() => [404, '<html>'])
  onTestFinished(other.close)
  for (const [given, message] of [
    [url.replace('//', '//u:s3cret@'), /refused the request \(HTTP 401\); check the login/],
    [other.url.replace('//', '//u:s3cret@'), /does not answer as a schema registry does \(HTTP 404\)/],
    ['u:s3cret@127.0.0.1:1', /^--registry is not a URL/],
    ['http://127.0.0.1:1/s3cret@127.0.0.1:1', /^--registry is not a URL/],
  ]) {
    const error = await decodedCount({ registry: given }).catch((failure) => failure)
    expect(error.message).toMatch(message)
    expect(error.stack).not.toContain('s3cret')
  }
})
