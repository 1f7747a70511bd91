import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Session } from '../../src/kafka/kafkajs.ts'
import { createTopic, javaTool, kcat, lacksKafka, withAdmin } from '../broker/broker.ts'
import { inJaas, OAUTH, PASSWORDS, startSecureBroker } from '../broker/secure.ts'
import { scratch, until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { numbered, readAll, reading, text } from './recording.ts'
import { CLIENT } from './stand-ins.ts'

// Enough for many TLS records, and for an answer that is read straight into shared memory.
const LINES = numbered(30_000)

describe.skipIf(lacksKafka() || lacksCommand('kcat') || lacksCommand('openssl'))('a secured broker', () => {
  let broker: Awaited<ReturnType<typeof startSecureBroker>>
  let topic: string
  beforeAll(async () => {
    broker = await startSecureBroker()
    topic = await createTopic(broker.at.plain)
    await kcat(broker.at.plain, ['-P', '-t', topic], text(LINES))
  })
  afterAll(() => broker?.stop())

  /** `@name` in a setting is the path of a certificate file. */
  const withPaths = (setting) => setting.replace(/@([\w.-]+)/g, (_, name) => broker.file(name))
  const read = (listener, X, name = topic) => readAll(broker.at[listener], name, { X: X.map(withPaths) })
  const TLS = ['security.protocol=ssl', 'ssl.ca.location=@ca.pem']
  const client = (name, key = name) => [...TLS, `ssl.certificate.location=@${name}.pem`, `ssl.key.location=@${key}.key`]
  const login = (mechanism, user, password = PASSWORDS[user]) => [
    'security.protocol=SASL_PLAINTEXT',
    `sasl.mechanisms=${mechanism}`,
    `sasl.username=${user}`,
    `sasl.password=${password}`,
  ]
  const overTls = (settings) => [...TLS, ...settings, 'security.protocol=SASL_SSL']
  const store = (kind, name, password = PASSWORDS.store) => [
    'security.protocol=SSL',
    `ssl.${kind}.location=@${name}`,
    `ssl.${kind}.password=${password}`,
  ]
  const oauth = (...settings) => [
    'security.protocol=SASL_PLAINTEXT',
    'sasl.mechanism=OAUTHBEARER',
    ...settings.map((setting) => `sasl.oauthbearer.${setting}`),
  ]
  const oidc = (secret = CLIENT.secret) =>
    oauth('method=oidc', `token.endpoint.url=${broker.issuer.url}`, `client.id=${CLIENT.id}`, `client.secret=${secret}`)
  const configFile = (content) => {
    const path = join(scratch(), 'client.properties')
    writeFileSync(path, withPaths(content))
    return path
  }

  test.each([
    ['TLS', 'tls', TLS],
    ['TLS with a folder of authorities', 'tls', ['security.protocol=SSL', 'ssl.ca.location=@.']],
    [
      "TLS that trusts only the broker's own certificate",
      'tls',
      ['security.protocol=SSL', 'ssl.ca.location=@broker.pem'],
    ],
    ['TLS, unverified', 'tls', ['security.protocol=SSL', 'enable.ssl.certificate.verification=false']],
    ['mutual TLS', 'mutual', client('client')],
    ['a locked key', 'mutual', [...client('client', 'client-locked'), `ssl.key.password=${PASSWORDS.key}`]],
    ['PKCS #12', 'mutual', [...TLS, 'ssl.keystore.location=@client.p12', `ssl.keystore.password=${PASSWORDS.key}`]],
    ['a PEM key store', 'mutual', [...TLS, 'ssl.keystore.type=PEM', 'ssl.keystore.location=@client-both.pem']],
    ['a JKS trust store', 'tls', store('truststore', 'trust.jks')],
    ['a JKS trust store with no password', 'tls', store('truststore', 'trust.jks', '')],
    ['a PKCS #12 trust store', 'tls', store('truststore', 'trust.pkcs12')],
    ['a JKS key store', 'mutual', [...TLS, ...store('keystore', 'client.jks'), `ssl.key.password=${PASSWORDS.key}`]],
    ['an old PKCS #12 key store', 'mutual', [...TLS, ...store('keystore', 'old.p12', PASSWORDS.key)]],
    ['PLAIN', 'sasl', login('PLAIN', 'admin')],
    ['SCRAM-SHA-256', 'sasl', login('SCRAM-SHA-256', 'scram')],
    ['SCRAM-SHA-512 over TLS', 'sasltls', overTls(login('SCRAM-SHA-512', 'scram'))],
  ])('reads with %s', async (_, listener, X) => {
    const run = await read(listener, X)
    expect(run.lines).toEqual(LINES)
    expect(run.said).toHaveLength(1)
  })

  test('takes the very file that kcat takes', async () => {
    const settings = [`bootstrap.servers=${broker.at.sasltls}`, ...overTls(login('PLAIN', 'admin'))]
    const config = configFile(`# a comment\n${text(settings)}`)
    expect(`${await kcat(broker.at.sasltls, ['-F', config, '-L'])}`).toContain(topic)
    expect((await readAll(undefined, topic, { config })).lines).toEqual(LINES)
  })

  test("takes the very file that Java's tools take", async () => {
    const config = configFile(
      text([
        'security.protocol = SASL_SSL',
        'sasl.mechanism: SCRAM-SHA-512',
        'sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required \\',
        '    username="scram" \\',
        `    password="${inJaas(PASSWORDS.scram)}";`,
        'ssl.truststore.type=PEM',
        `ssl.truststore.certificates=${readFileSync(broker.file('ca.pem'), 'utf8').trim().replaceAll('\n', ' \\\n  ')}`,
      ]),
    )
    const args = ['--bootstrap-server', broker.at.sasltls, '--command-config', config, '--list']
    expect(await javaTool('TopicCommand', args)).toContain(topic)
    const run = await readAll(broker.at.sasltls, topic, { config })
    expect(run.lines).toEqual(LINES)
    expect(run.said).toHaveLength(1)
  })

  test.each([
    [store('truststore', 'trust.jks', 'bad-s3cret'), /password is wrong.*check ssl.truststore.password$/],
    [store('truststore', 'trust.pkcs12', 'bad-s3cret'), /password is wrong.*check ssl.truststore.password$/],
    [store('keystore', 'client.p12', ''), /check ssl.keystore.password$/],
    [store('keystore', 'client.jks'), /the key's password is wrong; check ssl.key.password$/],
    [store('keystore', 'trust.jks'), /it holds no private key$/],
  ])('explains a store that does not open: %$', async (X, message) => {
    const error = await read('mutual', X).catch((failure) => failure)
    expect(error.message).toMatch(message)
    expect(error.stack).not.toContain('s3cret')
  })

  test("logs in with OAuth from librdkafka's settings, Java's, a command and a file", async () => {
    const config = configFile(
      text([
        ...oauth(`token.endpoint.url=${broker.issuer.url}`),
        `sasl.login.callback.handler.class=${OAUTH}.OAuthBearerLoginCallbackHandler`,
        `sasl.jaas.config=${OAUTH}.OAuthBearerLoginModule required clientId="${CLIENT.id}" \\`,
        `  clientSecret="${CLIENT.secret}" scope="logs" extension_logicalCluster="lkc-1";`,
      ]),
    )
    const args = ['--bootstrap-server', broker.at.oauth, '--command-config', config, '--list']
    expect(await javaTool('TopicCommand', args)).toContain(topic)
    writeFileSync(broker.file('token'), broker.issuer.issue())
    const runs = [
      await readAll(broker.at.oauth, topic, { config }),
      await read('oauth', [...oidc(), 'sasl.oauthbearer.extensions=a=1,b=2']),
      await read('oauth', oauth('token.command=cat @token')),
      await read('oauth', oauth('token.endpoint.url=file://@token')),
    ]
    expect(runs.map(({ lines, said }) => [lines.length, said.length])).toEqual(runs.map(() => [LINES.length, 1]))
  })

  test('a token endpoint that fails once at the start is asked again', async () => {
    broker.issuer.fault = () => {
      broker.issuer.fault = undefined
      return [503, 'busy']
    }
    expect((await read('oauth', oidc())).lines).toEqual(LINES)
  })

  test('explains a secret or a token that is refused', async () => {
    await expect(read('oauth', oidc('bad-s3cret'))).rejects.toThrow(
      /^the token endpoint \S+ refused the client "reader" \(HTTP 401, invalid_client\); check [a-zURL ,']+$/,
    )
    const forOthers = oauth(`token.command=echo ${broker.issuer.issue({ aud: 'other' })}`)
    await expect(read('oauth', forOthers)).rejects.toThrow(/refused the OAuth token; check the token's issuer/)
  })

  test('a token that is refused after one has worked is replaced, and reading goes on', async () => {
    const name = await createTopic(broker.at.plain)
    onTestFinished(() => {
      broker.issuer.fault = undefined
    })
    const answer = (claims, seconds) => [200, { access_token: broker.issuer.issue(claims), expires_in: seconds }]
    let issued = 0
    broker.issuer.fault = () => (++issued === 1 ? answer({}, 4) : answer(issued === 2 ? { aud: 'other' } : {}, 300))
    const run = reading(broker.at.oauth, name, { X: oidc() })
    await run.until(() => issued === 3)
    await kcat(broker.at.plain, ['-P', '-t', name], 'after\n')
    await run.has(1)
    expect(run.lines).toEqual(['after'])
  })

  test("checks the broker's name unless told not to", async () => {
    const named = broker.at.tls.replace('127.0.0.1', 'localhost')
    const X = TLS.map(withPaths)
    await expect(readAll(named, topic, { X })).rejects.toThrow('has a certificate for IP Address:127.0.0.1; use that')
    const run = await readAll(named, topic, { X: [...X, 'ssl.endpoint.identification.algorithm='] })
    expect(run.lines).toEqual(LINES)
  })

  test('renews its logins and its token before they expire, without a word', async () => {
    const logIn = vi.spyOn(Session.prototype, 'logIn')
    broker.issuer.seconds = 4
    onTestFinished(() => {
      logIn.mockRestore()
      broker.issuer.seconds = 300
    })
    const name = await createTopic(broker.at.plain)
    const runs = [
      reading(broker.at.sasl, name, { X: login('SCRAM-SHA-256', 'scram') }),
      reading(broker.at.oauth, name, { X: oidc() }),
    ]
    // A session has logged in again with a password, and another with a new token.
    const { calls, contexts } = logIn.mock
    const renewed = (kind) =>
      contexts.some(
        (session, i) => contexts.indexOf(session) < i && kind(calls[contexts.indexOf(session)][0], calls[i][0]),
      )
    await runs[1].until(() => renewed((first) => !first) && renewed((first, later) => first !== later))
    await kcat(broker.at.plain, ['-P', '-t', name], 'after\n')
    for (const run of runs) await run.has(1)
    expect(runs.map(({ lines, said }) => [lines, said])).toEqual(runs.map(() => [['after'], []]))
    expect(logIn.mock.settledResults.filter(({ type }) => type === 'rejected')).toEqual([])
  })

  test.each([
    ['plain text to a TLS port', 'tls', [], /speaks TLS; add -X security.protocol=SSL$/],
    ['a plain login to a TLS port', 'sasltls', login('PLAIN', 'admin'), /speaks TLS; .*=SASL_SSL$/],
    ['TLS to a plain port', 'plain', TLS, /during the TLS handshake; .* security.protocol=PLAINTEXT$/],
    ['an unknown authority', 'tls', ['security.protocol=SSL'], /not trusted .*ssl.ca.location/],
    ['the wrong authority', 'tls', [...TLS, 'ssl.ca.location=@other-ca.pem'], /not trusted/],
    ['no client certificate', 'mutual', TLS, /wants? a client certificate/],
    ["a stranger's certificate", 'mutual', client('stranger'), /refused the client certificate/],
    ['a key of another certificate', 'mutual', client('client', 'stranger'), /check that they belong together/],
    ['a locked key with no password', 'mutual', client('client', 'client-locked'), /check ssl.key.password$/],
    ['no login', 'sasl', [], /does it want a login \(-X security.protocol=SASL_PLAINTEXT\)/],
    ['no login over TLS', 'sasltls', TLS, /does it want a login \(-X security.protocol=SASL_SSL\)/],
    ['a login that is not wanted', 'plain', login('PLAIN', 'admin'), /does not accept a SASL login .*=PLAINTEXT$/],
    ['a wrong password', 'sasl', login('PLAIN', 'admin', 'bad-s3cret'), /refused the PLAIN login of "admin"; check/],
    ['a wrong SCRAM password', 'sasl', login('SCRAM-SHA-512', 'scram', 'bad-s3cret'), /refused the SCRAM-SHA-512/],
    ['a mechanism that is off', 'sasltls', overTls(login('SCRAM-SHA-256', 'scram')), /not offer SASL SCRAM-SHA-256/],
    ['no permission', 'sasl', login('PLAIN', 'guest'), /^no permission to read topic .*allow Read on the topic$/],
    ['a wrong advertised address', 'astray', [], /127.0.0.1:\d+: connection refused; .*advertised.listeners$/],
  ])('explains %s', async (_, listener, X, message) => {
    const error = await read(listener, X).catch((failure) => failure)
    expect(error).toMatchObject({ status: 1, message: expect.stringMatching(message) })
    expect(error.stack).not.toContain('s3cret')
  })

  test('needs Read on the topic and nothing else', async () => {
    const name = await createTopic(broker.at.plain)
    await kcat(broker.at.plain, ['-P', '-t', name], 'a\n')
    const allow = (operation) => {
      const resource = { resourceType: AclResourceTypes.TOPIC, resourcePatternType: ResourcePatternTypes.LITERAL }
      const who = { principal: 'User:guest', host: '*', permissionType: AclPermissionTypes.ALLOW }
      const acl = [{ ...resource, resourceName: name, ...who, operation }]
      return withAdmin(broker.at.plain, (admin) => admin.createAcls({ acl }))
    }
    const asGuest = () => reading(broker.at.sasl, name, { exit: true, X: login('PLAIN', 'guest') })
    await allow(AclOperationTypes.DESCRIBE)
    // Once the partition is announced, it is the fetch itself that was refused.
    await until(async () => {
      const run = asGuest()
      await expect(run.done).rejects.toThrow('no permission to read topic')
      return run.chunks.length > 0
    })
    await allow(AclOperationTypes.READ)
    await until(async () => (await asGuest().done.catch(() => {}))?.lines.join() === 'a')
  })
})
