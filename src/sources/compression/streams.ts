// Compressed files, read as they arrive and in bounded memory.
import { RunError } from '../../base/errors.ts'
import { CutShortError, type Decoder, damaged, FrameDecoder } from './decoder.ts'

export { CutShortError }

/** The last is only recognised, so that `decompressStream` can say what to do about it. */
export type StreamCodec = 'gzip' | 'zstd' | 'lz4' | 'lz4-java' | 'snappy' | 'bzip2' | 'xz' | 'legacy lz4'

/** How many of a file's first bytes `sniffCompression` looks at. */
export const MAGIC_LENGTH = 10

const MAGIC: [StreamCodec, RegExp][] = [
  ['gzip', /^\x1f\x8b/],
  // LZ4 has the same skippable frames, but only zstd's tools put one first.
  ['zstd', /^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/],
  ['lz4', /^\x04\x22\x4d\x18/],
  ['lz4-java', /^LZ4Block[\x10-\x2f]/],
  ['snappy', /^\x82SNAPPY\0/],
  ['legacy lz4', /^\x02\x21\x4c\x18/],
  ['bzip2', /^BZh[1-9](1AY&SY|\x17rE8P\x90)/],
  ['xz', /^\xfd7zXZ\0/],
]
const MAX_SNAPPY_BLOCK = 64 * 1024 * 1024

export function sniffCompression(head: Uint8Array): StreamCodec | undefined {
  const text = String.fromCharCode(...head.subarray(0, MAGIC_LENGTH))
  return MAGIC.find(([, magic]) => magic.test(text))?.[0]
}

function checkSnappyBlock(size: number): void {
  if (size > MAX_SNAPPY_BLOCK) throw damaged('snappy', 'a block claims over 64 MB')
}

async function decoderFor(codec: Exclude<StreamCodec, 'gzip'>): Promise<Decoder> {
  switch (codec) {
    case 'zstd':
      return new (await import('./zstd.ts')).ZstdDecoder()
    case 'bzip2':
      return new (await import('./bzip2.ts')).Bzip2Decoder()
    case 'xz':
      return new (await import('./xz.ts')).XzDecoder()
    case 'lz4':
      return new FrameDecoder((await import('./lz4.ts')).readLz4Frame)
    case 'lz4-java':
      return new FrameDecoder((await import('./lz4.ts')).readLz4JavaStream)
    case 'snappy': {
      const { readXerialBlock } = await import('./snappy.ts')
      return new FrameDecoder(() => readXerialBlock(checkSnappyBlock))
    }
    default:
      throw new RunError(`${codec} compression is not supported; unpack it first: lz4cat FILE | logstream ...`)
  }
}

/**
 * Yields what the input so far holds, without waiting for more. After all that it could yield, it throws
 * `CutShortError` if the input ended mid-stream, or a `RunError` if it is damaged; neither names the file.
 * The source may reuse a buffer once it is asked for the next, and the consumer may keep what it is given.
 */
export async function* decompressStream(
  codec: StreamCodec,
  source: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  if (codec === 'gzip') return yield* (await import('./gzip.ts')).gunzipStream(source)
  const decoder = await decoderFor(codec)
  for await (const bytes of source) yield* decoder.push(bytes)
  yield* decoder.finish?.() ?? []
  if (!decoder.whole) throw new CutShortError(codec)
}
