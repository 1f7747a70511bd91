import { byteSize } from '../../base/text/amounts.ts'
import type { ProgressBar } from '../../engine/runtime/plan.ts'
import type { BlockSink, Chunk, Feed, Input, Payload } from '../../sources/source.ts'
import { unpackLines } from '../../sources/unpack-lines.ts'
import type { Producer } from '../produce/producer.ts'
import type { ProgressByInput } from './input-progress.ts'
import type { LineSender } from './line-sender.ts'

export interface ShipperParts {
  sender: LineSender
  producer: Producer
  inputs: ProgressByInput
  maxLine: number
  meter: ProgressBar
  /** Told of each line that cannot be sent. */
  refused(message: string): void
  stop: AbortSignal
}

/** Takes a source's chunks one at a time, and holds the source back while the producer is full. */
export class Shipper implements Feed {
  private space = Buffer.alloc(0)
  private turn: Promise<void> = Promise.resolve()
  /** Set when a stop left part of a chunk unsent. No later chunk may be sent, nor its position kept. */
  private cut = false
  private backlog = 0
  private done = 0

  constructor(private readonly parts: ShipperParts) {}

  push(chunk: Chunk): Promise<void> {
    this.turn = this.turn.then(() => this.take(chunk)).finally(chunk.release)
    return this.turn
  }

  expect(amount: number): void {
    this.backlog += amount
  }

  forget(id: string): void {
    this.turn = this.turn.then(() => this.parts.inputs.forget(id))
    // An earlier chunk's failure is thrown by `push` or `idle`.
    this.turn.catch(() => {})
  }

  /** Resolves when every chunk so far has gone to the producer. */
  idle(): Promise<void> {
    return this.turn
  }

  private async take({ input, payload, position, advance = 0 }: Chunk): Promise<void> {
    const { sender, producer, inputs, meter, stop } = this.parts
    if (payload && !this.cut) this.cut = !(await this.send(input, payload))
    if (this.cut) return
    if (position) inputs.addBoundary(input.id, position)
    this.done += advance
    if (this.done < this.backlog && !sender.pacer) meter.show(this.done, this.backlog, 'bytes')
    else meter.hide()
    await producer.room(stop)
  }

  /** Gives false if it was stopped before the payload's end. */
  private async send(input: Input, payload: Payload): Promise<boolean> {
    if (payload.kind === 'batches') throw new TypeError('produce reads lines, not topics')
    const { sender, maxLine, stop } = this.parts
    const { pacer } = sender
    // Unpacking cannot pause, so lines that must wait for their time are copied, and sent afterwards.
    const later: (() => Promise<boolean> | boolean)[] = []
    const sink: BlockSink = {
      reserve: (size) => {
        if (size > this.space.length) this.space = Buffer.concat([this.space], 2 * size)
        return this.space
      },
      lines: (start, end) => {
        const bytes = this.space.subarray(start, end)
        if (pacer) later.push(sender.sendPaced.bind(sender, input, Buffer.from(bytes), pacer, stop))
        else sender.sendAll(input, bytes)
        return true
      },
      oversized: () => {
        if (pacer) later.push(() => this.skipOversized(input))
        else this.skipOversized(input)
      },
    }
    unpackLines(payload, sink, maxLine)
    for (const step of later) if (!(await step())) return false
    return true
  }

  private skipOversized(input: Input): true {
    const { inputs, refused, maxLine } = this.parts
    const progress = inputs.of(input.id)
    if (!progress.wasSent(++progress.line)) {
      refused(`${input.name}:${progress.line}: the line is longer than ${byteSize(maxLine)}; raise --max-line`)
    }
    return true
  }
}
