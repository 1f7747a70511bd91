// Java's own key store format. A JCEKS store has the same layout, but protects its keys in another way.
import { createHash, createPrivateKey, type KeyObject } from 'node:crypto'
import { Reader } from '../protocol/wire.ts'

/** What a key store holds. Certificates are in DER. */
export interface StoreContents {
  trusted: Buffer[]
  /** The first private key, and its chain of certificates. */
  identity?: { key(): KeyObject; chain: Buffer[] }
}

const MAGIC = { jks: 'feedfeed', jceks: 'cececece' }
const ENTRY = { privateKey: 1, certificate: 2 }
const DIGEST_SIZE = 20
/** Java mixes these words into the digest of every store. */
const DIGEST_SALT = 'Mighty Aphrodite'

export const isJks = (bytes: Buffer): boolean => Object.values(MAGIC).includes(bytes.toString('hex', 0, 4))

const utf16 = (password: string): Buffer => Buffer.from(password, 'utf16le').swap16()
const sha1 = (...parts: Buffer[]): Buffer => createHash('sha1').update(Buffer.concat(parts)).digest()

/** The contents of the DER element at the start of `bytes`, and what follows that element. */
function derElement(bytes: Buffer): { contents: Buffer; rest: Buffer } {
  const lengthBytes = bytes[1] > 127 ? bytes[1] & 127 : 0
  const start = 2 + lengthBytes
  const end = start + (lengthBytes ? bytes.readUIntBE(2, lengthBytes) : bytes[1])
  return { contents: bytes.subarray(start, end), rest: bytes.subarray(end) }
}

/** A protected key is a salt, the key XORed with a chain of digests that starts from the salt, and a checksum. */
function recoverKey(encryptedKeyInfo: Buffer, password: string): KeyObject {
  const afterAlgorithm = derElement(derElement(encryptedKeyInfo).contents).rest
  const sealed = derElement(afterAlgorithm).contents
  const key = Buffer.from(sealed.subarray(DIGEST_SIZE, -DIGEST_SIZE))
  let digest = sealed.subarray(0, DIGEST_SIZE)
  for (let at = 0; at < key.length; at++) {
    if (at % DIGEST_SIZE === 0) digest = sha1(utf16(password), digest)
    key[at] ^= digest[at % DIGEST_SIZE]
  }
  if (!sha1(utf16(password), key).equals(sealed.subarray(-DIGEST_SIZE))) throw new Error("the key's password is wrong")
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' })
}

/** As in Java, a store that is given no password is read without checking its digest. */
export function readJks(bytes: Buffer, password: string | undefined, keyPassword = password): StoreContents {
  const body = bytes.subarray(0, -DIGEST_SIZE)
  if (password && !sha1(utf16(password), Buffer.from(DIGEST_SALT), body).equals(bytes.subarray(-DIGEST_SIZE))) {
    throw new Error('the password is wrong, or the store is damaged')
  }
  const reader = new Reader(body.subarray(4))
  const version = reader.int32()
  const certificate = (): Buffer => {
    if (version > 1) reader.string() // its type
    return reader.bytes()
  }
  const contents: StoreContents = { trusted: [] }
  for (let left = reader.int32(); left > 0; left--) {
    const kind = reader.int32()
    reader.string() // alias
    reader.int64() // time of creation
    if (kind === ENTRY.certificate) contents.trusted.push(certificate())
    else if (kind === ENTRY.privateKey) {
      const sealed = reader.bytes()
      const key = (): KeyObject => {
        if (bytes.toString('hex', 0, 4) === MAGIC.jks) return recoverKey(sealed, keyPassword ?? '')
        throw new Error('only Java reads the keys of a JCEKS store; "keytool -importkeystore" converts it to PKCS12')
      }
      const chain = reader.array(certificate)
      contents.identity ??= { key, chain }
    } else throw new Error('it holds a secret key, which only Java reads')
  }
  return contents
}
