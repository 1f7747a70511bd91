import { createRequire } from 'node:module'
import type * as Snappy from 'snappy'
import { reasonOf } from '../../base/errors.ts'
import { damaged, type FrameReader } from './decoder.ts'

/** The magic of xerial's snappy-java, then its format's version and the oldest version that can read it. */
const XERIAL_HEADER = Buffer.from('\x82SNAPPY\0\0\0\0\x01\0\0\0\x01', 'latin1')
const XERIAL_MAGIC = XERIAL_HEADER.subarray(0, 8)
/** Three bytes of input copy at most 64. */
const MAX_RATIO = 22

let loaded: typeof Snappy | undefined

function library(): typeof Snappy {
  loaded ??= createRequire(import.meta.url)('snappy') as typeof Snappy
  return loaded
}

/** Framed as the Java client does it, which every Kafka client reads. */
export async function compressSnappy(bytes: Uint8Array): Promise<Uint8Array> {
  const block = await library().compress(bytes)
  const size = Buffer.alloc(4)
  size.writeUInt32BE(block.length)
  return Buffer.concat([XERIAL_HEADER, size, block])
}

export function isXerial(bytes: Uint8Array): boolean {
  return XERIAL_MAGIC.equals(bytes.subarray(0, XERIAL_MAGIC.length))
}

/** One bare block, as librdkafka writes. `admit` is told its size before that is allocated, and may throw. */
export function inflateSnappy(block: Uint8Array, admit: (size: number) => void): Uint8Array {
  const { uncompressSync } = library()
  let size = 0
  for (let at = 0, more = true; more && at < 5; more = block[at++] > 0x7f) size += (block[at] & 0x7f) * 128 ** at
  if (size > block.length * MAX_RATIO) throw damaged('snappy', 'a block claims an impossible size')
  admit(size)
  try {
    return uncompressSync(block, { asBuffer: true }) as Buffer
  } catch (error) {
    throw damaged('snappy', reasonOf(error))
  }
}

/** One block of a xerial stream, or its header, which comes again where two streams were joined. */
export function* readXerialBlock(admit: (size: number) => void): FrameReader {
  const size = (yield 4).readUInt32BE()
  if (size === XERIAL_MAGIC.readUInt32BE()) {
    const rest = yield XERIAL_HEADER.length - 4
    if (rest.readUInt32BE() !== XERIAL_MAGIC.readUInt32BE(4)) throw damaged('snappy', 'unknown header')
    return
  }
  // The block is held whole, so its own length counts too. At worst, snappy adds a sixth and 32 bytes.
  admit(((size - 32) * 6) / 7)
  yield inflateSnappy(yield size, admit)
}
