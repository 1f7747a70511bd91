import { setImmediate as nextTurn } from 'node:timers/promises'
import { copyBytes } from '../base/binary/bytes.ts'
import { LineCutter } from './line-cutter.ts'
import type { Chunk, Feed, Flow, Input, Position } from './source.ts'

export interface LineOptions {
  maxLine: number
  encoding?: string
  /** The most bytes in one in-memory chunk. A range of a plain file may be 16 times as long. */
  chunkSize?: number
}

/** Takes one input's bytes, and pushes them to the feed as whole lines. */
export class ChunkWriter {
  input: Input
  /** How many stored bytes were read since the last chunk, for the progress bar. */
  advance = 0
  /** Passed on with each chunk. */
  settled = false
  private readonly cutter: LineCutter
  private readonly positionAt?: (through: number) => Position
  private through = 0
  private pushed?: Promise<void>
  private filled = false
  private blocked = false

  constructor(
    private readonly feed: Pick<Feed, 'push'>,
    input: Input,
    options: LineOptions,
    positionAt?: (through: number) => Position,
  ) {
    this.input = input
    this.cutter = new LineCutter(options.maxLine, options.chunkSize)
    this.positionAt = positionAt
  }

  /** Whether the last flush left part of a line behind. */
  get unfinished(): boolean {
    return this.cutter.unfinished
  }

  /** Whether to wait for `drain` before writing more. */
  get busy(): boolean {
    return this.pushed !== undefined
  }

  /** Whether more is likely to be waiting: a chunk filled up since the last call, or the feed holds the reader back. */
  hasBacklog(): boolean {
    const filled = this.filled
    this.filled = false
    return filled || this.blocked
  }

  /** Where to read to, without a copy. Then call `wrote`. */
  space(): Buffer {
    return this.cutter.space()
  }

  wrote(count: number): void {
    this.cutter.wrote(count)
    if (!this.cutter.full) return
    this.filled = true
    this.flush('waiting')
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      const space = this.space()
      const count = Math.min(space.length, bytes.length - at)
      copyBytes(bytes.subarray(at, at + count), space, 0)
      at += count
      this.wrote(count)
    }
  }

  /** Pushes the whole lines so far, and with `last` the unfinished one too. With no lines, it pushes only the flow. */
  flush(flow: Flow, last = false): void {
    const pieces = this.cutter.take(last)
    if (pieces.length === 0) this.push({ flow })
    for (const [index, { through, ...piece }] of pieces.entries()) {
      this.through = through
      this.push({ ...piece, flow: index === pieces.length - 1 ? flow : 'waiting' })
    }
  }

  /** Frees memory while nothing is written. */
  releaseMemory(): void {
    this.cutter.releaseMemory()
  }

  /** Waits for the feed, and for a turn of the event loop, so that signals are heard during a long read. */
  async drain(): Promise<void> {
    const pushed = this.pushed
    this.pushed = undefined
    if (!pushed) return
    this.blocked = true
    await Promise.all([pushed, nextTurn()])
    this.blocked = false
  }

  private push(chunk: Omit<Chunk, 'input'>): void {
    const position = this.positionAt?.(this.through)
    this.pushed = this.feed.push({
      ...chunk,
      input: this.input,
      position,
      advance: this.advance,
      settled: this.settled,
    })
    // A failure is thrown by `drain`, which may be called a while later.
    this.pushed.catch(() => {})
    this.advance = 0
  }
}
