import { asBuffer } from '../../base/binary/bytes.ts'
import { RunError } from '../../base/errors.ts'

/** The input ended in the middle of a compressed stream. Everything before that point was sound. */
export class CutShortError extends RunError {
  constructor(codec: string) {
    super(`the ${codec} data is cut short`)
  }
}

export function damaged(codec: string, reason: string): RunError {
  return new RunError(`the ${codec} data is damaged (${reason})`)
}

/** Decompresses one stream that arrives in pieces of any size. */
export interface Decoder {
  /** Yields all that the input so far holds, in parts of bounded size. No part shares memory with `bytes`. */
  push(bytes: Uint8Array): Iterable<Uint8Array>
  /** Called at the end of the input. Yields whatever `push` has held back. */
  finish?(): Iterable<Uint8Array>
  /** Whether the input may end here. */
  readonly whole: boolean
}

/** Reads one frame. It yields a number to be sent that many bytes, and yields bytes to put them out. */
export type FrameReader<Result = void> = Generator<number | Uint8Array, Result, Buffer>

/** Lets a format be written as straight code, however its input is cut. */
export class FrameDecoder implements Decoder {
  private frame?: FrameReader
  private wanted = 0
  private held: Buffer[] = []
  private heldBytes = 0

  constructor(private readonly readFrame: () => FrameReader) {}

  get whole(): boolean {
    return !this.frame
  }

  *push(bytes: Uint8Array): Iterable<Uint8Array> {
    const input = asBuffer(bytes)
    for (let at = 0; this.frame || at < input.length; ) {
      const end = at + this.wanted - this.heldBytes
      if (end > input.length) {
        this.held.push(Buffer.from(input.subarray(at)))
        this.heldBytes += input.length - at
        return
      }
      const rest = input.subarray(at, end)
      const answer = this.held.length > 0 ? Buffer.concat([...this.held.splice(0), rest]) : rest
      this.heldBytes = 0
      at = end

      this.frame ??= this.readFrame()
      let step = this.frame.next(answer)
      for (; step.value instanceof Uint8Array; step = this.frame.next()) yield step.value
      this.wanted = step.value ?? 0
      if (step.done) this.frame = undefined
    }
  }
}
