import { promisify } from 'node:util'
import zlib from 'node:zlib'
import { RunError } from '../../base/errors.ts'
import { type Decoder, damaged } from './decoder.ts'
import { compileEmbedded } from './embedded-wasm.ts'

/** The part of libzstd's streaming interface that zstddec's WebAssembly exports. */
interface Libzstd {
  memory: WebAssembly.Memory
  malloc(size: number): number
  ZSTD_createDCtx(): number
  ZSTD_decompressStream(context: number, output: number, input: number): number
}

const INPUT_SIZE = 128 * 1024
const OUTPUT_SIZE = 1024 * 1024
const LEVEL = 3
/** libzstd's buffer descriptors are three words: a pointer, a size and a position. */
const DESCRIPTOR_WORDS = 3
const WINDOW_TOO_LARGE = -16
const REASONS: Record<number, string> = {
  [-10]: 'no frame starts where one should',
  [-22]: 'wrong checksum',
  [-32]: 'it needs a dictionary',
}

let compiled: WebAssembly.Module | undefined

/**
 * Takes the WebAssembly out of zstddec and leaves its wrapper, which starts only asynchronously, cannot wait for more
 * input, and never looks at libzstd's error codes. The package's version is pinned for this.
 */
function instantiate(): Libzstd {
  compiled ??= compileEmbedded('zstddec/stream')
  const env = { emscripten_notify_memory_growth: (): void => {} }
  return new WebAssembly.Instance(compiled, { env }).exports as unknown as Libzstd
}

function failure(code: number): RunError {
  if (code !== WINDOW_TOO_LARGE) return damaged('zstd', REASONS[code] ?? `error ${-code}`)
  return new RunError('the zstd data needs a window of over 128 MB; pipe it through zstd -dc --long=31')
}

/** Reads any number of frames. It has a WebAssembly memory of its own, so dropping it frees everything. */
export class ZstdDecoder implements Decoder {
  whole = true
  private readonly zstd = instantiate()
  private readonly context = this.zstd.ZSTD_createDCtx()
  private readonly input = this.zstd.malloc(INPUT_SIZE)
  private readonly output = this.zstd.malloc(OUTPUT_SIZE)
  private readonly descriptors = this.zstd.malloc(2 * DESCRIPTOR_WORDS * 4);

  *push(bytes: Uint8Array): Iterable<Uint8Array> {
    for (let at = 0; at < bytes.length; at += INPUT_SIZE) yield* this.inflate(bytes.subarray(at, at + INPUT_SIZE))
  }

  private *inflate(piece: Uint8Array): Iterable<Uint8Array> {
    // Views are made anew after each call, because the memory may have grown.
    const { memory, ZSTD_decompressStream } = this.zstd
    const descriptors = (): Uint32Array => new Uint32Array(memory.buffer, this.descriptors, 2 * DESCRIPTOR_WORDS)
    new Uint8Array(memory.buffer).set(piece, this.input)
    let [read, written] = [0, 0]
    do {
      descriptors().set([this.input, piece.length, read, this.output, OUTPUT_SIZE, 0])
      const status = ZSTD_decompressStream(this.context, this.descriptors + DESCRIPTOR_WORDS * 4, this.descriptors)
      this.whole = status === 0
      if (status < 0) throw failure(status)
      ;[, , read, , , written] = descriptors()
      if (written > 0) yield Buffer.copyBytesFrom(new Uint8Array(memory.buffer, this.output, written))
    } while (read < piece.length || (written === OUTPUT_SIZE && !this.whole))
  }
}

type Compress = (bytes: Uint8Array, done: (error: Error | null, result: Buffer) => void) => void

/** On the thread pool where Node has zstd, which it does from 22.15. */
export async function compressZstd(bytes: Uint8Array): Promise<Uint8Array> {
  const { zstdCompress } = zlib as { zstdCompress?: Compress }
  if (zstdCompress) return promisify(zstdCompress)(bytes)
  const { Zstd } = await import('@hpcc-js/wasm-zstd')
  return (await Zstd.load()).compress(bytes, LEVEL)
}
