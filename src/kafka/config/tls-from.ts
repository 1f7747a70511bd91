import { X509Certificate } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { attempt } from '../../base/built.ts'
import { reasonOf, UsageError } from '../../base/errors.ts'
import { isJks, readJks, type StoreContents } from '../auth/jks.ts'
import { readPkcs12 } from '../auth/pkcs12.ts'
import type { TlsSettings } from '../settings.ts'
import type { Properties } from './properties.ts'

interface Store {
  /** The setting and its path, for messages. */
  name: string
  bytes: Buffer
}

/** OpenSSL takes a folder of authorities as well as a file. */
function readFileOrFolder(path: string): Buffer {
  if (!statSync(path).isDirectory()) return readFileSync(path)
  const names = readdirSync(path).filter((name) => /\.(pem|crt|\d+)$/.test(name))
  return Buffer.from(names.map((name) => readFileSync(join(path, name), 'latin1')).join('\n'), 'latin1')
}

function storeAt(properties: Properties, ...keys: string[]): Store | undefined {
  const found = properties.find(...keys)
  if (!found?.value || found.value === 'probe') return undefined
  // A message shows the path, and this may be a private key.
  if (found.value.includes('-----BEGIN ')) throw new UsageError(`${found.key} must name a file, and not hold PEM text`)
  const name = `${found.key} ${found.value}`
  try {
    return { name, bytes: readFileOrFolder(found.value) }
  } catch (error) {
    throw new UsageError(`cannot read ${name}: ${reasonOf(error)}`)
  }
}

function isPem(store: Store): boolean {
  return store.bytes.includes('-----BEGIN ')
}

function pemOf(store: Store | undefined): string | undefined {
  if (store && !isPem(store)) throw new UsageError(`${store.name} is not in PEM form; convert it with openssl`)
  return store?.bytes.toString()
}

/** Puts back the line breaks that OpenSSL needs, and that a Java properties file drops from continued lines. */
function inlinePem(properties: Properties, ...keys: string[]): string | undefined {
  const text = properties.value(...keys)
  if (!text || text.includes('Proc-Type:')) return text
  return text.replace(
    /(-----BEGIN [^-]+-----)([^-]*)(-----END [^-]+-----)\s*/g,
    (_, begin: string, body: string, end: string) => `${begin}\n${body.trim().replace(/\s+/g, '\n')}\n${end}\n`,
  )
}

/** Reads a JKS or PKCS12 store. `kind` picks the setting that has its password. */
function fromStore<T>(
  { name, bytes }: Store,
  kind: 'truststore' | 'keystore',
  [password, keyPassword]: (string | undefined)[],
  take: (contents: StoreContents) => T,
): T {
  try {
    return take(isJks(bytes) ? readJks(bytes, password, keyPassword) : readPkcs12(bytes, password))
  } catch (error) {
    const reason = error instanceof RangeError ? 'it is damaged' : reasonOf(error)
    const setting = reason.includes("key's") ? 'ssl.key.password' : `ssl.${kind}.password`
    throw new UsageError(`cannot read ${name}: ${reason}${reason.includes('password') ? `; check ${setting}` : ''}`)
  }
}

function certificatesPem(certificates: Buffer[]): string {
  if (certificates.length === 0) throw new Error('it holds no certificate')
  return certificates.map((der) => new X509Certificate(der).toString()).join('')
}

function authorities(properties: Properties): string | undefined {
  const store = storeAt(properties, 'ssl.ca.location', 'ssl.truststore.location')
  const password = properties.value('ssl.truststore.password')
  const inline = inlinePem(properties, 'ssl.ca.pem', 'ssl.truststore.certificates')
  if (inline !== undefined || !store || isPem(store)) return inline ?? pemOf(store)
  // Java also trusts the certificate of a key that is in the store.
  return fromStore(store, 'truststore', [password], ({ trusted, identity }) =>
    certificatesPem([...trusted, ...(identity?.chain.slice(0, 1) ?? [])]),
  )
}

function identity(properties: Properties): Pick<TlsSettings, 'cert' | 'key' | 'pfx' | 'passphrase'> {
  const keyPassword = properties.value('ssl.key.password') || undefined
  const storePassword = properties.value('ssl.keystore.password')
  const certFile = pemOf(storeAt(properties, 'ssl.certificate.location'))
  const keyFile = pemOf(storeAt(properties, 'ssl.key.location'))
  const cert = inlinePem(properties, 'ssl.certificate.pem', 'ssl.keystore.certificate.chain') ?? certFile
  const key = inlinePem(properties, 'ssl.key.pem', 'ssl.keystore.key') ?? keyFile
  const store = storeAt(properties, 'ssl.keystore.location')
  if (!store) {
    if (!cert !== !key) throw new UsageError('mutual TLS needs both ssl.certificate.location and ssl.key.location')
    return { cert, key, passphrase: keyPassword }
  }
  if (isPem(store)) return { cert: pemOf(store), key: pemOf(store), passphrase: keyPassword }
  const passphrase = storePassword ?? keyPassword
  const { createSecureContext } = createRequire(import.meta.url)('node:tls') as typeof import('node:tls')
  if (attempt(() => createSecureContext({ pfx: store.bytes, passphrase }))) {
    return { pfx: store.bytes.toString('base64'), passphrase }
  }
  const passwords = isJks(store.bytes) ? [storePassword, keyPassword] : [passphrase]
  return fromStore(store, 'keystore', passwords, ({ identity }) => {
    if (!identity) throw new Error('it holds no private key')
    return { cert: certificatesPem(identity.chain), key: `${identity.key().export({ type: 'pkcs8', format: 'pem' })}` }
  })
}

/** Stores are recognised by their content, so their declared types are not needed. */
export function tlsFrom(properties: Properties): TlsSettings {
  properties.find('ssl.truststore.type', 'ssl.keystore.type')
  const hostCheck = properties.value('ssl.endpoint.identification.algorithm')?.toLowerCase()
  return {
    ca: authorities(properties),
    ...identity(properties),
    verifyCertificate: properties.value('enable.ssl.certificate.verification')?.toLowerCase() !== 'false',
    verifyHost: hostCheck !== '' && hostCheck !== 'none',
  }
}
