import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { reasonOf, UsageError } from '../../base/errors.ts'
import type { TlsSettings } from '../settings.ts'
import type { Properties } from './properties.ts'

interface Store {
  /** The setting and its path, for messages. */
  name: string
  path: string
  bytes: Buffer
}

const JAVA_STORE_MAGIC = ['feedfeed', 'cececece']

/** OpenSSL takes a folder of authorities as well as a file. */
function readFileOrFolder(path: string): Buffer {
  if (!statSync(path).isDirectory()) return readFileSync(path)
  const names = readdirSync(path).filter((name) => /\.(pem|crt|\d+)$/.test(name))
  return Buffer.from(names.map((name) => readFileSync(join(path, name), 'latin1')).join('\n'), 'latin1')
}

function storeAt(properties: Properties, ...keys: string[]): Store | undefined {
  const found = properties.find(...keys)
  if (!found?.value || found.value === 'probe') return undefined
  const name = `${found.key} ${found.value}`
  try {
    return { name, path: found.value, bytes: readFileOrFolder(found.value) }
  } catch (error) {
    throw new UsageError(`cannot read ${name}: ${reasonOf(error)}`)
  }
}

function isPem(store: Store): boolean {
  return store.bytes.includes('-----BEGIN ')
}

function pemOf(store: Store | undefined, wayForward = 'convert it with openssl'): string | undefined {
  if (store && !isPem(store)) throw new UsageError(`${store.name} is not in PEM form; ${wayForward}`)
  return store?.bytes.toString()
}

/** Java's inline PEM has lost its line breaks to the continuation lines, and OpenSSL insists on them. */
function inlinePem(properties: Properties, ...keys: string[]): string | undefined {
  const text = properties.value(...keys)
  if (!text || text.includes('Proc-Type:')) return text
  return text.replace(
    /(-----BEGIN [^-]+-----)([^-]*)(-----END [^-]+-----)\s*/g,
    (_, begin: string, body: string, end: string) => `${begin}\n${body.trim().replace(/\s+/g, '\n')}\n${end}\n`,
  )
}

function authorities(properties: Properties): string | undefined {
  const store = storeAt(properties, 'ssl.ca.location', 'ssl.truststore.location')
  const exportIt =
    `export a JKS or PKCS12 trust store with "keytool -list -rfc -keystore ${store?.path} > ca.pem", ` +
    'and set ssl.ca.location=ca.pem'
  return inlinePem(properties, 'ssl.ca.pem', 'ssl.truststore.certificates') ?? pemOf(store, exportIt)
}

function identity(properties: Properties): Pick<TlsSettings, 'cert' | 'key' | 'pfx' | 'passphrase'> {
  const keyPassword = properties.value('ssl.key.password')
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
  if (JAVA_STORE_MAGIC.includes(store.bytes.toString('hex', 0, 4))) {
    throw new UsageError(
      `${store.name} is a JKS store, which only Java reads; convert it with "keytool -importkeystore -srckeystore ` +
        `${store.path} -destkeystore client.p12 -deststoretype PKCS12", and set ssl.keystore.location=client.p12`,
    )
  }
  if (isPem(store)) return { cert: pemOf(store), key: pemOf(store), passphrase: keyPassword }
  return { pfx: store.bytes.toString('base64'), passphrase: storePassword ?? keyPassword }
}

/** Stores are known by their content, so their declared types are not needed. */
export function tlsFrom(properties: Properties): TlsSettings {
  properties.find('ssl.truststore.type', 'ssl.truststore.password', 'ssl.keystore.type')
  const hostCheck = properties.value('ssl.endpoint.identification.algorithm')?.toLowerCase()
  return {
    ca: authorities(properties),
    ...identity(properties),
    verifyCertificate: properties.value('enable.ssl.certificate.verification')?.toLowerCase() !== 'false',
    verifyHost: hostCheck !== '' && hostCheck !== 'none',
  }
}
