// The four codecs of Kafka's record batches. Each loads its library when it is first used.
import { constants } from 'node:buffer'
import { promisify } from 'node:util'
import { gunzipSync, gzip } from 'node:zlib'
import { codeOf, RunError } from '../../base/errors.ts'
import { byteSize } from '../../base/text/amounts.ts'
import { CutShortError, type Decoder, FrameDecoder } from './decoder.ts'
import { gzipFailure } from './gzip.ts'
import { compressLz4, readLz4Frame } from './lz4.ts'
import { compressSnappy, inflateSnappy, isXerial, readXerialBlock } from './snappy.ts'
import { compressZstd, ZstdDecoder } from './zstd.ts'

/** In the order of their numbers in a batch's attributes, from 1. */
export const CODECS = ['gzip', 'snappy', 'lz4', 'zstd'] as const
export type Codec = (typeof CODECS)[number]

export type Compress = (bytes: Uint8Array) => Promise<Uint8Array>
/**
 * Throws a `RunError`, which names no place, if the bytes are damaged or hold more than `limit`. The result holds until
 * the next call.
 */
export type Decompress = (bytes: Uint8Array, limit: number) => Uint8Array

function tooLarge(codec: Codec, limit: number): RunError {
  return new RunError(`the ${codec} data inflates to more than ${byteSize(limit)}`)
}

/** Memory that is used again is in the processor's cache, and needs no collecting. A batch that outgrows it is rare. */
let kept: Buffer | undefined
const KEPT_SIZE = 4 << 20

function gather(codec: Codec, decoder: Decoder, bytes: Uint8Array, limit: number): Uint8Array {
  kept ??= Buffer.allocUnsafeSlow(KEPT_SIZE)
  let space = kept
  let size = 0
  for (const part of decoder.push(bytes)) {
    const end = size + part.length
    if (end > limit) throw tooLarge(codec, limit)
    if (end > space.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(limit, end * 2))
      space.copy(larger, 0, 0, size)
      space = larger
    }
    space.set(part, size)
    size = end
  }
  if (!decoder.whole) throw new CutShortError(codec)
  return space.subarray(0, size)
}

function decompressGzip(bytes: Uint8Array, limit: number): Uint8Array {
  // A member ends with its size. Trusted only as a hint, it saves joining many small parts.
  const hint = bytes.length < 4 ? 0 : Buffer.from(bytes.subarray(-4)).readUInt32LE()
  const chunkSize = Math.max(1024, Math.min(hint, limit, 4 * 1024 * 1024) + 1)
  try {
    return gunzipSync(bytes, { chunkSize, maxOutputLength: Math.max(1, Math.min(limit, constants.MAX_LENGTH)) })
  } catch (error) {
    throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLarge('gzip', limit) : gzipFailure(error)
  }
}

function decompressSnappy(bytes: Uint8Array, limit: number): Uint8Array {
  const admit = (size: number): void => {
    if (size > limit) throw tooLarge('snappy', limit)
  }
  if (!isXerial(bytes)) return inflateSnappy(bytes, admit)
  return gather('snappy', new FrameDecoder(() => readXerialBlock(admit)), bytes, limit)
}

function decompressLz4(bytes: Uint8Array, limit: number): Uint8Array {
  return gather('lz4', new FrameDecoder(() => readLz4Frame(true)), bytes, limit)
}

let idleZstd: ZstdDecoder | undefined

/** A decoder is costly to make, so it is used again, unless a failure left it in the middle of a frame. */
function decompressZstd(bytes: Uint8Array, limit: number): Uint8Array {
  const decoder = idleZstd ?? new ZstdDecoder()
  idleZstd = undefined
  const plain = gather('zstd', decoder, bytes, limit)
  idleZstd = decoder
  return plain
}

export function decompressor(codec: Codec): Decompress {
  return { gzip: decompressGzip, snappy: decompressSnappy, lz4: decompressLz4, zstd: decompressZstd }[codec]
}

/** The bytes must stay as they are until the promise settles, since the work is done on the thread pool. */
export function compressor(codec: Codec): Compress {
  return { gzip: promisify(gzip), snappy: compressSnappy, lz4: compressLz4, zstd: compressZstd }[codec]
}
