import { setImmediate as nextTurn } from 'node:timers/promises'
import { copyBytes } from '../base/binary/bytes.ts'
import { LineCutter } from './line-cutter.ts'
import type { Chunk, Feed, Flow, Input, Position } from './source.ts'

export interface LineOptions {
  maxLine: number
  encoding?: string
  /** For a smaller payload in memory than usual. A range is then up to 16 times as long. */
  chunkSize?: number
}

/** Takes one input's bytes, and pushes them to the feed as whole lines. */
export class Outlet {
  input: Input
  /** Backlog that was read since the last chunk. */
  advance = 0
  private readonly cutter: LineCutter
  private readonly positionAt?: (through: number) => Position
  private through = 0
  private pushed?: Promise<void>
  private filled = false
  private heldBack = false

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

  /** Whether to wait for `room` before writing more. */
  get busy(): boolean {
    return this.pushed !== undefined
  }

  /** Whether more is likely to be waiting: a chunk filled up since the last call, or the feed holds the reader back. */
  pressed(): boolean {
    const filled = this.filled
    this.filled = false
    return filled || this.heldBack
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

  /** Pushes the whole lines so far, and with `last` the unfinished one too. The flow is told even with no lines. */
  flush(flow: Flow, last = false): void {
    const pieces = this.cutter.take(last)
    if (pieces.length === 0) this.push({ flow })
    for (const [index, { through, ...piece }] of pieces.entries()) {
      this.through = through
      this.push({ ...piece, flow: index === pieces.length - 1 ? flow : 'waiting' })
    }
  }

  /** Frees memory while nothing is written. */
  rest(): void {
    this.cutter.rest()
  }

  /** Waits for the feed, and for a turn of the event loop, so that signals are heard during a long read. */
  async room(): Promise<void> {
    const pushed = this.pushed
    this.pushed = undefined
    if (!pushed) return
    this.heldBack = true
    await Promise.all([pushed, nextTurn()])
    this.heldBack = false
  }

  private push(chunk: Omit<Chunk, 'input'>): void {
    const position = this.positionAt?.(this.through)
    this.pushed = this.feed.push({ ...chunk, input: this.input, position, advance: this.advance })
    // A failure is thrown by `room`, which may be called a while later.
    this.pushed.catch(() => {})
    this.advance = 0
  }
}
