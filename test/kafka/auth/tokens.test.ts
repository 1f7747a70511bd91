import { createHash, createHmac } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { kafkaSettings } from '../../../src/cli/kafka-flags.ts'
import { tokenFor } from '../../../src/kafka/auth/tokens.ts'
import { scratch, until } from '../../support/cli.ts'
import { recordedNotices } from '../recording.ts'
import { CLIENT, httpService, tokenEndpoint } from '../stand-ins.ts'

/** A function that gives the current token. No broker is contacted. */
async function tokensOf(X, brokers = undefined) {
  const all = ['security.protocol=SASL_SSL', 'sasl.mechanism=OAUTHBEARER', ...X]
  const { sasl } = await kafkaSettings({ brokers, 'kafka-property': all }, recordedNotices())
  return (signal = new AbortController().signal) => tokenFor(sasl.token, signal)
}

async function oidc() {
  const endpoint = await tokenEndpoint()
  onTestFinished(endpoint.close)
  const settings = [`token.endpoint.url=${endpoint.url}`, `client.id=${CLIENT.id}`, `client.secret=${CLIENT.secret}`]
  return { endpoint, token: await tokensOf([...settings, 'scope=a b'].map((each) => `sasl.oauthbearer.${each}`)) }
}

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllEnvs()
})

test('a token is shared, is renewed before it expires, and outlasts an outage of the endpoint', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const after = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000) && token()
  const { endpoint, token } = await oidc()
  const [first, same] = await Promise.all([token(), token()])
  expect([same, await after(200)]).toEqual([first, first])
  expect(endpoint.requests.map(({ body }) => body)).toEqual(['grant_type=client_credentials&scope=a+b'])
  const second = await after(20)
  expect(second).not.toBe(first)
  endpoint.fault = () => [503, 'busy']
  expect(await after(280)).toBe(second)
  await expect(after(20)).rejects.toMatchObject({ kind: 'retriable', message: expect.stringContaining('HTTP 503') })
})

test('a request is given up when the last connection that waits for it closes', async () => {
  const { endpoint, token } = await oidc()
  endpoint.fault = () => undefined
  const closing = new AbortController()
  const waiting = token(closing.signal)
  await until(() => endpoint.requests.length > 0)
  closing.abort()
  await expect(waiting).rejects.toMatchObject({ name: 'AbortError' })
  endpoint.fault = undefined
  expect(await token()).toMatch(/^eyJ/)
})

test('a command prints a token or JSON, and what else it prints is not shown', async () => {
  const of = async (command) => (await tokensOf([`sasl.oauthbearer.token.command=${command}`]))()
  expect([await of('echo one'), await of(`echo '{"access_token": "two"}'`)]).toEqual(['one', 'two'])
  await expect(of('echo s3cret; echo s3cret >&2; exit 3')).rejects.toThrow(
    /^sasl.oauthbearer.token.command exited with status 3; run it by hand to see why$/,
  )
  await expect(of('echo no s3cret')).rejects.toThrow(/^sasl.oauthbearer.token.command gave no token$/)
})

// The package ships its own bundle of Amazon's library, so that is the copy to test.
vi.mock('aws-msk-iam-sasl-signer-js', () => createRequire(import.meta.url)('../../../dist/aws.cjs'))

describe("MSK's IAM", () => {
  const BROKERS = 'b-1.logs.abc123.c2.kafka.eu-west-1.amazonaws.com:9098'
  const jaas = (options = '') => `sasl.jaas.config=software.amazon.msk.auth.iam.IAMLoginModule required ${options};`
  const tokenWith = async (...X) => (await tokensOf(['sasl.mechanism=AWS_MSK_IAM', ...X], BROKERS))()

  // Only made-up credentials are within the SDK's reach.
  beforeEach(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined)
    const file = join(scratch(), 'credentials')
    writeFileSync(file, '[logs]\naws_access_key_id=PROFILEKEY\naws_secret_access_key=profile-s3cret\n')
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true')
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', file)
    vi.stubEnv('AWS_CONFIG_FILE', `${file}.absent`)
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'ENVKEY')
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'env-s3cret')
  })

  /** Checks a token as AWS documents Signature Version 4, and gives the id of the key that signed it. */
  function signerOf(token, secret) {
    const { host, searchParams: query } = new URL(Buffer.from(token, 'base64url').toString())
    const [id, ...scope] = query.get('X-Amz-Credential').split('/')
    expect([host, query.get('Action')]).toEqual(['kafka.eu-west-1.amazonaws.com', 'kafka-cluster:Connect'])
    expect(scope.slice(1)).toEqual(['eu-west-1', 'kafka-cluster', 'aws4_request'])
    const sha256 = (text) => createHash('sha256').update(text).digest('hex')
    const hmac = (key, text) => createHmac('sha256', key).update(text).digest()
    const signed = [...query].filter(([name]) => name !== 'X-Amz-Signature' && name !== 'User-Agent')
    const pairs = signed.map((pair) => pair.map(encodeURIComponent).join('=')).sort()
    const request = ['GET', '/', pairs.join('&'), `host:${host}\n`, 'host', sha256('')].join('\n')
    const text = ['AWS4-HMAC-SHA256', query.get('X-Amz-Date'), scope.join('/'), sha256(request)].join('\n')
    expect(query.get('X-Amz-Signature')).toBe(hmac(scope.reduce(hmac, `AWS4${secret}`), text).toString('hex'))
    return id
  }

  test("signs for the brokers' region, with the environment's credentials or a profile's", async () => {
    const handler = 'sasl.login.callback.handler.class=software.amazon.msk.auth.iam.IAMOAuthBearerLoginCallbackHandler'
    expect(signerOf(await tokenWith(jaas()), 'env-s3cret')).toBe('ENVKEY')
    expect(signerOf(await tokenWith('sasl.mechanism=OAUTHBEARER', handler), 'env-s3cret')).toBe('ENVKEY')
    expect(signerOf(await tokenWith(jaas('awsProfileName="logs"')), 'profile-s3cret')).toBe('PROFILEKEY')
  })

  test('assumes a role', async () => {
    const credentials =
      '<AccessKeyId>ROLEKEY</AccessKeyId><SecretAccessKey>role-s3cret</SecretAccessKey>' +
      '<SessionToken>session</SessionToken><Expiration>2100-01-01T00:00:00Z</Expiration>'
    const result = `<AssumeRoleResult><Credentials>${credentials}</Credentials></AssumeRoleResult>`
    const sts = await httpService(() => [200, `<AssumeRoleResponse>${result}</AssumeRoleResponse>`])
    onTestFinished(sts.close)
    vi.stubEnv('AWS_ENDPOINT_URL', sts.url)
    const role = 'arn:aws:iam::111122223333:role/logs'
    expect(signerOf(await tokenWith(jaas(`awsRoleArn="${role}"`)), 'role-s3cret')).toBe('ROLEKEY')
    expect(new URLSearchParams(sts.requests[0].body).get('RoleArn')).toBe(role)
  })

  test('says what is missing', async () => {
    await expect(tokenWith(jaas('awsProfileName=absent'))).rejects.toThrow(/^cannot get AWS credentials .*absent/)
    await expect(tokenWith(jaas('awsRoleExternalId=x'))).rejects.toThrow('awsRoleExternalId is not supported')
    await expect(tokensOf(['sasl.mechanism=AWS_MSK_IAM'], '127.0.0.1:1')).rejects.toThrow('set $AWS_REGION')
  })
})
