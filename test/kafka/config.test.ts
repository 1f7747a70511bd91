import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { kafkaSettings } from '../../src/cli/kafka-flags.ts'
import { scratch } from '../support/cli.ts'
import { recordedNotices, text } from './recording.ts'

function fileOf(content) {
  const path = join(scratch(), 'file')
  writeFileSync(path, content)
  return path
}

async function settingsOf({ X = [], file, brokers }) {
  const notices = recordedNotices()
  const flags = { brokers, 'kafka-property': X, 'kafka-config': file && fileOf(file) }
  return { ...(await kafkaSettings(flags, notices)), said: notices.said }
}

const SASL = ['security.protocol=sasl_plaintext', 'sasl.mechanism=plain']

test('by default it is plain text to localhost, and TLS verifies everything', async () => {
  const brokers = [{ host: 'localhost', port: 9092 }]
  expect(await settingsOf({})).toMatchObject({ brokers, tls: undefined, sasl: undefined, said: [] })
  const { tls } = await settingsOf({ X: ['security.protocol=SSL'] })
  expect(tls).toEqual({ verifyCertificate: true, verifyHost: true })
})

test('reads every spelling of a list of brokers', async () => {
  expect((await settingsOf({ brokers: 'a, b.example:1,[::1]:2 SASL_SSL://c_d:3,' })).brokers).toEqual([
    { host: 'a', port: 9092 },
    { host: 'b.example', port: 1 },
    { host: '::1', port: 2 },
    { host: 'c_d', port: 3 },
  ])
})

test('--brokers wins over -X, and -X over the file, under either name', async () => {
  const host = async (options) => (await settingsOf({ file: 'bootstrap.servers=file', ...options })).brokers[0].host
  expect(await host({})).toBe('file')
  expect(await host({ X: ['metadata.broker.list=x'] })).toBe('x')
  expect(await host({ X: ['metadata.broker.list=x'], brokers: 'flag' })).toBe('flag')
})

test("backslashes are plain in kcat's file and escapes in Java's", async () => {
  const kcat = await settingsOf({ file: text([...SASL, 'sasl.username=u', String.raw`sasl.password=a\n=#b\\`]) })
  expect(kcat.sasl).toEqual({ mechanism: 'PLAIN', username: 'u', password: String.raw`a\n=#b\\` })
  const jaas = [
    'sasl.jaas.config x.PlainLoginModule required \\',
    "  username='caf\\u00e9' \\",
    String.raw`password="a\\"b; c=d";`,
  ]
  const java = await settingsOf({ file: `\ufeff! comment\r\n${[...SASL, ...jaas].join('\r\n')}` })
  expect(java).toMatchObject({ sasl: { username: 'café', password: 'a"b; c=d' }, said: [] })
})

test('a file that Java has written itself may have no key that only Java uses', async () => {
  const { brokers } = await settingsOf({ file: String.raw`bootstrap.servers=a\:1,b\:2` })
  expect(brokers.map(({ port }) => port)).toEqual([1, 2])
})

test('a setting that does nothing is a warning, which never shows a value', async () => {
  const X = ['security.protocl=SSL', 'sasl.password=s3cret', 'group.id=g', 'acks=1', 'compression.type=gzip']
  const { said } = await settingsOf({ X, file: '\nS3cret!\n' })
  expect(said).toEqual([
    expect.stringMatching(/file:2: this setting is not known, and is ignored$/),
    'warning: -X: unknown setting security.protocl is ignored; did you mean security.protocol?',
    'warning: -X: sasl.password is ignored, since security.protocol is PLAINTEXT',
    'warning: -X: group.id is ignored; use --group',
    'warning: -X: unknown setting acks is ignored',
    "warning: -X: compression.type is ignored; use produce's --compression",
  ])
})

const jaasLine = (username, password) =>
  `sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username=${username} password=${password};`
const CONNECTION = 'Endpoint=sb://logs.servicebus.windows.net/;SharedAccessKeyName=read;SharedAccessKey=a/b+c='

test.each([
  [
    'Confluent Cloud',
    [
      ...['sasl.mechanism=PLAIN', jaasLine("'KEY'", "'a/b+c'"), 'client.dns.lookup=use_all_dns_ips', 'acks=all'],
      ...['session.timeout.ms=45000', 'schema.registry.url=https://{{ SR_ENDPOINT }}'],
      ...['basic.auth.credentials.source=USER_INFO', 'basic.auth.user.info={{ SR_API_KEY }}:{{ SR_API_SECRET }}'],
    ],
    { username: 'KEY', password: 'a/b+c' },
  ],
  [
    'Event Hubs',
    [
      ...['sasl.mechanism=PLAIN', jaasLine('"$ConnectionString"', `"${CONNECTION}"`), 'connections.max.idle.ms=180000'],
      ...[
        'max.request.size=1000000',
        'retries=2',
        'metadata.max.idle.ms=180000',
        'linger.ms=5',
        'compression.type=none',
      ],
      ...['delivery.timeout.ms=120000', 'heartbeat.interval.ms=3000', 'max.poll.interval.ms=300000'],
    ],
    { username: '$ConnectionString', password: CONNECTION },
  ],
  [
    'MSK',
    [
      'bootstrap.servers=boot-abc.c1.kafka-serverless.us-east-2.amazonaws.com:9098',
      'sasl.mechanism = AWS_MSK_IAM',
      'sasl.jaas.config = software.amazon.msk.auth.iam.IAMLoginModule required awsProfileName="logs";',
      'sasl.client.callback.handler.class = software.amazon.msk.auth.iam.IAMClientCallbackHandler',
    ],
    { mechanism: 'OAUTHBEARER', token: { kind: 'aws', region: 'us-east-2', profile: 'logs' } },
  ],
  [
    'Aiven',
    ['sasl.mechanism=SCRAM-SHA-256', jaasLine('"avnadmin"', '"p"'), 'ssl.protocol=TLS', 'ssl.truststore.type=JKS'],
    { username: 'avnadmin', password: 'p' },
  ],
])('takes a client.properties in the form that %s documents, with no warning', async (_, lines, sasl) => {
  expect(await settingsOf({ file: text(['security.protocol=SASL_SSL', ...lines]) })).toMatchObject({ sasl, said: [] })
})

const JKS = Buffer.from('feedfeed00000002', 'hex')
const tls = (key, content) => () => ({
  X: ['security.protocol=SSL', `${key}=${content ? fileOf(content) : '/no/such'}`],
})

test.each([
  [() => ({ brokers: 'a:port' }), /the broker "a:port" is not HOST:PORT/],
  [() => ({ brokers: 'a:70000' }), /is not HOST:PORT/],
  [() => ({ brokers: ',' }), /list of brokers is empty/],
  [() => ({ brokers: 'user:s3cret@host' }), /cannot hold a login/],
  [() => ({ X: ['s3cret'] }), /-X takes KEY=VALUE/],
  [() => ({ X: ['security.protocol=TLS'] }), /TLS is not one of PLAINTEXT, SSL,/],
  [() => ({ X: ['request.timeout.ms=soon'] }), /request.timeout.ms must be a whole number/],
  [() => ({ X: [SASL[0]] }), /needs sasl.mechanism/],
  [() => ({ X: [...SASL, 'sasl.password=s3cret'] }), /needs sasl.username and sasl.password/],
  [() => ({ X: [SASL[0], 'sasl.mechanism=GSSAPI'] }), /GSSAPI is not supported; use PLAIN.*kcat -C/],
  [tls('ssl.truststore.location', JKS), /cannot read ssl.truststore.location .*: it is damaged/],
  [tls('ssl.keystore.location', 'text'), /it is not in PEM, JKS or PKCS12 form/],
  [() => ({ X: [SASL[0], 'sasl.mechanism=OAUTHBEARER'] }), /needs sasl.oauthbearer.token.endpoint.url/],
  [tls('ssl.key.location', '-----BEGIN '), /needs both ssl.certificate.location and ssl.key.location/],
  [() => ({ X: ['security.protocol=SSL', 'ssl.key.location=-----BEGIN s3cret'] }), /must name a file/],
  [tls('ssl.ca.location'), /cannot read ssl.ca.location \/no\/such: no such file/],
])('refuses bad settings: %$', async (options, message) => {
  const error = await settingsOf(options()).catch((failure) => failure)
  expect(error).toMatchObject({ status: 2, message: expect.stringMatching(message) })
  expect(error.message).not.toContain('s3cret')
})

test('a missing file is named', async () => {
  const reading = kafkaSettings({ 'kafka-config': '/no/such' }, recordedNotices())
  await expect(reading).rejects.toThrow('cannot read the Kafka settings in /no/such: no such file')
})
