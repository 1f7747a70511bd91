// PKCS #12 stores that Node cannot open: those with no key, as a trust store is, and those with the RC2 encryption
// that Java 8 and OpenSSL 1 write. node-forge is loaded only for them.
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { createRequire } from 'node:module'
import type { asn1 as Asn1, pkcs12 as Pkcs12 } from 'node-forge'
import type { StoreContents } from './jks.ts'

export function readPkcs12(bytes: Buffer, password = ''): StoreContents {
  const { asn1, pkcs12, pki } = createRequire(import.meta.url)('node-forge') as typeof import('node-forge')
  const der = (value: Asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'latin1')
  let bags: Pkcs12.Bag[]
  try {
    const store = pkcs12.pkcs12FromAsn1(asn1.fromDer(bytes.toString('latin1'), false), false, password)
    bags = store.safeContents.flatMap(({ safeBags }) => safeBags)
  } catch (error) {
    const locked = /password|decrypt/i.test((error as Error).message)
    throw new Error(locked ? 'the password is wrong or missing' : 'it is not in PEM, JKS or PKCS12 form')
  }
  // node-forge parses what is RSA, and leaves the rest as ASN.1.
  const certificates = bags
    .filter(({ type }) => type === pki.oids.certBag)
    .map((bag) => der(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1))
  const keyBag = bags.find(({ type }) => type === pki.oids.pkcs8ShroudedKeyBag || type === pki.oids.keyBag)
  if (!keyBag) return { trusted: certificates }
  const info = keyBag.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(keyBag.key)) : keyBag.asn1
  const key = createPrivateKey({ key: der(info), format: 'der', type: 'pkcs8' })
  const isOwn = (certificate: Buffer): number => Number(new X509Certificate(certificate).checkPrivateKey(key))
  const chain = certificates.toSorted((a, b) => isOwn(b) - isOwn(a))
  return { trusted: certificates, identity: { key: (): KeyObject => key, chain } }
}
