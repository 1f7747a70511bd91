// Drives the XZ Embedded decoder in xz-decompress. The package's own wrapper lets only one file be read at a time,
// and cannot tell data that is cut short from data that is damaged. Its version is pinned for this.
import { RunError } from '../../base/errors.ts'
import { type Decoder, damaged } from './decoder.ts'
import { compileEmbedded } from './embedded-wasm.ts'

interface XzEmbedded {
  memory: WebAssembly.Memory
  create_context(): number
  supply_input(context: number, length: number): void
  get_next_output(context: number): number
}

/** The 32-bit words of a context. */
const WORD = { bufferSize: 0, input: 1, read: 2, output: 4, written: 5 }
const STATUS = { ok: 0, streamEnd: 1, format: 5, data: 7, noProgress: 8 }

let compiled: WebAssembly.Module | undefined

function instantiate(): XzEmbedded {
  compiled ??= compileEmbedded('xz-decompress')
  return new WebAssembly.Instance(compiled).exports as unknown as XzEmbedded
}

function failure(status: number): RunError {
  if (status === STATUS.format) return damaged('xz', 'no stream starts where one should')
  if (status === STATUS.data) return damaged('xz', 'a block or its checksum is wrong')
  return new RunError(
    'the xz data has a filter, a checksum or a dictionary size that is not supported; pipe it through xzcat',
  )
}

/** Reads any number of streams. It has a WebAssembly memory of its own, so dropping it frees everything. */
export class XzDecoder implements Decoder {
  whole = false
  private readonly xz = instantiate()
  private readonly context = this.xz.create_context()
  private readonly bufferSize = this.words()[WORD.bufferSize];

  *push(bytes: Uint8Array): Iterable<Uint8Array> {
    const size = this.bufferSize
    for (let at = 0; at < bytes.length; at += size) yield* this.inflate(bytes.subarray(at, at + size))
  }

  /** Empty input tells the decoder that no further stream follows. */
  finish(): Iterable<Uint8Array> {
    return this.inflate(new Uint8Array(0))
  }

  private *inflate(piece: Uint8Array): Iterable<Uint8Array> {
    const { memory, supply_input, get_next_output } = this.xz
    new Uint8Array(memory.buffer).set(piece, this.words()[WORD.input])
    supply_input(this.context, piece.length)
    for (;;) {
      const status = get_next_output(this.context)
      const { [WORD.read]: read, [WORD.output]: output, [WORD.written]: written } = this.words()
      this.words()[WORD.written] = 0
      if (written > 0) yield Buffer.copyBytesFrom(new Uint8Array(memory.buffer, output, written))
      this.whole = status === STATUS.streamEnd
      if (this.whole || status === STATUS.noProgress) return
      if (status !== STATUS.ok) throw failure(status)
      if (read === piece.length && written < this.bufferSize) return
    }
  }

  /** The view is made anew each time, because the memory may have grown. */
  private words(): Uint32Array {
    return new Uint32Array(this.xz.memory.buffer, this.context, WORD.written + 1)
  }
}
