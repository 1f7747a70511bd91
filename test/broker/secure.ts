import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { tokenEndpoint } from '../kafka/stand-ins.ts'
import { freePorts, startCluster } from './broker.ts'

export const PASSWORDS = {
  admin: 'ad\\min s3cret',
  guest: 'guest-s3cret',
  scram: 'sc\\ram s3cret',
  key: 'key-s3cret',
  store: 'store-s3cret',
}

export const OAUTH = 'org.apache.kafka.common.security.oauthbearer'

/** A backslash is doubled for JAAS, and again for the properties file. */
export const inJaas = (password) => password.replaceAll('\\', '\\'.repeat(4))

/** Two authorities, the broker's certificate for 127.0.0.1 alone, and a client's in each form that people have. */
export function makeCertificates(folder) {
  const openssl = (line) => execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'pipe' })
  const issue = (name, more = '') =>
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} ` +
        `-keyout ${name}.key -out ${name}.pem${more}`,
    )
  const by = (ca) => ` -CA ${ca}.pem -CAkey ${ca}.key -addext basicConstraints=CA:FALSE`
  issue('ca')
  issue('other-ca')
  issue('broker', `${by('ca')} -addext subjectAltName=IP:127.0.0.1`)
  issue('client', by('ca'))
  issue('stranger', by('other-ca'))
  openssl(`pkcs8 -topk8 -in client.key -out client-locked.key -passout pass:${PASSWORDS.key}`)
  openssl(`pkcs12 -export -in client.pem -inkey client.key -out client.p12 -passout pass:${PASSWORDS.key}`)
  for (const name of ['broker', 'client']) {
    const both = ['key', 'pem'].map((ending) => readFileSync(join(folder, `${name}.${ending}`)))
    writeFileSync(join(folder, `${name}-both.pem`), Buffer.concat(both))
  }
}

/** The stores that Java's keytool writes, and a key store with the RC2 encryption of Java 8 and OpenSSL 1. */
function makeJavaStores(folder) {
  const run = (program, line) => execFileSync(program, line.split(' '), { cwd: folder, stdio: 'pipe' })
  const keytool = (line) => run('keytool', `-J-XX:TieredStopAtLevel=1 -noprompt ${line}`)
  const { key, store } = PASSWORDS
  for (const type of ['jks', 'pkcs12']) {
    keytool(`-importcert -file ca.pem -keystore trust.${type} -storetype ${type} -storepass ${store}`)
  }
  keytool(
    `-importkeystore -srckeystore client.p12 -srcstorepass ${key} -srcalias 1 -destkeystore client.jks ` +
      `-deststoretype jks -deststorepass ${store} -destkeypass ${key}`,
  )
  run(
    'openssl',
    `req -x509 -newkey rsa:2048 -nodes -subj /CN=client -CA ca.pem -CAkey ca.key -keyout rsa.key -out rsa.pem`,
  )
  run('openssl', `pkcs12 -export -legacy -in rsa.pem -inkey rsa.key -certfile ca.pem -out old.p12 -passout pass:${key}`)
}

/**
 * One broker with an authorizer and a listener of each kind, whose addresses are in `at`. Everyone may do everything
 * but `guest`, who may do nothing. The listener `astray` advertises a closed port, and a SASL login lasts 2 s.
 * The listener `oauth` checks the signature, issuer and audience of the tokens that `issuer` gives out.
 */
export async function startSecureBroker() {
  const folder = mkdtempSync(join(tmpdir(), 'logstream-certificates-'))
  const file = (name) => join(folder, name)
  makeCertificates(folder)
  makeJavaStores(folder)
  const kinds = {
    tls: 'SSL',
    mutual: 'SSL',
    sasl: 'SASL_PLAINTEXT',
    sasltls: 'SASL_SSL',
    astray: 'PLAINTEXT',
    oauth: 'SASL_PLAINTEXT',
  }
  const [closed, ...ports] = await freePorts(7)
  const at = Object.fromEntries(Object.keys(kinds).map((name, i) => [name, `127.0.0.1:${ports[i]}`]))
  const listed = (all) => Object.entries(all).map(([name, address]) => `${name.toUpperCase()}://${address}`)
  const logins = ['sasl', 'sasltls'].flatMap((name) => [
    [
      `listener.name.${name}.plain.sasl.jaas.config`,
      'org.apache.kafka.common.security.plain.PlainLoginModule required ' +
        `user_admin="${inJaas(PASSWORDS.admin)}" user_guest="${PASSWORDS.guest}";`,
    ],
    ...[256, 512].map((bits) => [
      `listener.name.${name}.scram-sha-${bits}.sasl.jaas.config`,
      'org.apache.kafka.common.security.scram.ScramLoginModule required;',
    ]),
  ])
  const issuer = await tokenEndpoint()
  writeFileSync(file('jwks.json'), JSON.stringify(issuer.keys))
  const jwks = pathToFileURL(file('jwks.json')).href
  // Java opens only the URLs that are listed here.
  process.env.JAVA_TOOL_OPTIONS = `-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${jwks},${issuer.url}`
  const protocols = Object.entries({ ...kinds, plaintext: 'PLAINTEXT', controller: 'PLAINTEXT' })
  const cluster = await startCluster({
    format: [256, 512].flatMap((bits) => ['--add-scram', `SCRAM-SHA-${bits}=[name=scram,password=${PASSWORDS.scram}]`]),
    properties: ({ port, controllerPort }) => ({
      listeners: listed({ ...at, plaintext: `127.0.0.1:${port}`, controller: `127.0.0.1:${controllerPort}` }),
      'advertised.listeners': listed({ ...at, plaintext: `127.0.0.1:${port}`, astray: `127.0.0.1:${closed}` }),
      'listener.security.protocol.map': protocols.map(([name, kind]) => `${name.toUpperCase()}:${kind}`),
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': file('broker-both.pem'),
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': file('ca.pem'),
      'listener.name.mutual.ssl.client.auth': 'required',
      'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
      'listener.name.sasltls.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-512',
      ...Object.fromEntries(logins),
      'listener.name.oauth.sasl.enabled.mechanisms': 'OAUTHBEARER',
      'listener.name.oauth.oauthbearer.sasl.jaas.config': `${OAUTH}.OAuthBearerLoginModule required;`,
      'listener.name.oauth.oauthbearer.sasl.server.callback.handler.class': `${OAUTH}.OAuthBearerValidatorCallbackHandler`,
      'sasl.oauthbearer.jwks.endpoint.url': jwks,
      'sasl.oauthbearer.expected.issuer': 'tests',
      'sasl.oauthbearer.expected.audience': 'kafka',
      'sasl.oauthbearer.clock.skew.seconds': 0,
      'connections.max.reauth.ms': 2000,
      'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
      'super.users': 'User:ANONYMOUS;User:admin;User:scram;User:CN=client',
    }),
  })
  return {
    at: { ...at, plain: cluster.address, closed: `127.0.0.1:${closed}` },
    file,
    issuer,
    async stop() {
      issuer.close()
      await cluster.stop()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}
