import { afterNuls, NEWLINE, oversizedHead } from './line-bytes.ts'
import type { LinesPayload, OversizedPayload } from './source.ts'

/** Each chunk costs messages between threads and a merge, during which a pipe's writer waits. */
const CHUNK_SIZE = 4 * 1024 * 1024
const MOST_SPARE = 8

const spare: Buffer[] = []

/** Memory that other threads can read without a copy. It is used again once its last user has released it. */
class Slab {
  readonly bytes: Buffer
  private users = 1

  constructor(size: number) {
    this.bytes = (size === CHUNK_SIZE && spare.pop()) || Buffer.from(new SharedArrayBuffer(size))
  }

  share(): () => void {
    this.users++
    return () => this.release()
  }

  release(): void {
    if (--this.users === 0 && this.bytes.length === CHUNK_SIZE && spare.length < MOST_SPARE) spare.push(this.bytes)
  }
}

export interface Piece {
  payload: LinesPayload | OversizedPayload
  /** The offset, among all the bytes written, at which this piece ends. */
  through: number
  release?: () => void
}

/** Gathers bytes and cuts them into whole lines. It never holds much more of a line than the limit. */
export class LineCutter {
  private slab?: Slab
  /** The bytes not yet taken are [start, end) of this. */
  private bytes: Buffer = Buffer.alloc(0)
  private start = 0
  private end = 0
  private written = 0
  /** The head of the oversized line whose end has not come yet. */
  private skipped?: Uint8Array

  constructor(
    private readonly maxLine: number,
    private readonly size: number = CHUNK_SIZE,
  ) {}

  /** Whether to `take` before writing more. */
  get full(): boolean {
    return this.bytes.length - this.end <= this.size >> 4
  }

  /** Whether, after `take`, part of a line is left. */
  get unfinished(): boolean {
    return this.end > this.start || this.skipped !== undefined
  }

  /** Where the next bytes go. It stays valid across `take`, so a read may be under way. */
  space(): Buffer {
    if (this.full) {
      const held = this.end - this.start
      const slab = new Slab(held > this.size / 2 ? held * 2 : this.size)
      this.moveTo(slab.bytes)
      this.slab = slab
    }
    return this.bytes.subarray(this.end)
  }

  wrote(count: number): void {
    this.end += count
    this.written += count
  }

  /** Cuts off the whole lines so far, and with `last` the unfinished one too. */
  take(last: boolean): Piece[] {
    const pieces: Piece[] = []
    const bytes = this.bytes.subarray(0, this.end)
    const through = (): number => this.written - (this.end - this.start)
    if (this.skipped) {
      const end = bytes.indexOf(NEWLINE, this.start) + 1
      this.start = end || this.end
      if (!end && !last) return pieces
      pieces.push({ payload: { kind: 'oversized', bytes: this.skipped }, through: through() })
      this.skipped = undefined
    }
    const start = afterNuls(bytes, this.start, this.end)
    this.start = last ? this.end : start + bytes.subarray(start).lastIndexOf(NEWLINE) + 1
    if (this.start > start) {
      const payload: LinesPayload = { kind: 'lines', bytes: bytes.subarray(start, this.start) }
      pieces.push({ payload, through: through(), release: this.slab?.share() })
    }
    this.start = afterNuls(bytes, this.start, this.end)
    if (this.end - this.start > this.maxLine) {
      this.skipped = oversizedHead(bytes, this.start, this.maxLine)
      this.start = this.end
    }
    return pieces
  }

  /** Gives back the slab, so that an idle input costs only its unfinished line. */
  releaseMemory(): void {
    if (this.slab) this.moveTo(Buffer.alloc(this.end - this.start))
  }

  private moveTo(bytes: Buffer): void {
    this.end = this.bytes.copy(bytes, 0, this.start, this.end)
    this.start = 0
    this.bytes = bytes
    this.slab?.release()
    this.slab = undefined
  }
}
