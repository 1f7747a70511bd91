import { type OnReadOpts, Socket, type SocketConstructorOpts } from 'node:net'
import type { ChunkWriter } from './chunk-writer.ts'
import type { Bytes } from './decode.ts'

/** A pipe or socket. It is read in parts until its kind is known, and then straight into a chunk writer's memory. */
export class Pipe implements Bytes {
  private readonly socket: Socket
  private readonly scratch = Buffer.allocUnsafe(64 * 1024)
  private readonly parts: Buffer[] = []
  private writer?: ChunkWriter
  private onData = (): void => {}
  private wake = (): void => {}
  private closed = false
  private failure?: Error

  /** Takes the descriptor over. */
  constructor(fd: number) {
    const options: SocketConstructorOpts & { onread: OnReadOpts } = {
      fd,
      readable: true,
      writable: false,
      // Node asks for the next buffer after each read, so the one in use may be from before `pipeTo`.
      onread: {
        buffer: () => this.writer?.space() ?? this.scratch,
        callback: (count, buffer) => this.received(count, buffer),
      },
    }
    this.socket = new Socket(options)
    this.socket.on('error', (error) => {
      this.failure = error
    })
    this.socket.on('close', () => {
      this.closed = true
      this.wake()
    })
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    for (;;) {
      const part = this.parts.shift()
      if (part) yield part
      else if (!(await this.more())) return
    }
  }

  /** Writes all that has not been iterated over, and calls `onData` after each read. */
  async pipeTo(writer: ChunkWriter, onData: () => void): Promise<void> {
    for (const part of this.parts.splice(0)) writer.write(part)
    this.writer = writer
    this.onData = onData
    onData()
    do await writer.drain()
    while (await this.more())
  }

  close(): void {
    this.socket.destroy()
  }

  /** Reads until a part is there or the chunk writer is busy. False at the end. */
  private async more(): Promise<boolean> {
    if (this.failure) throw this.failure
    if (this.closed) return false
    await new Promise<void>((resolve) => {
      this.wake = resolve
      this.socket.resume()
    })
    return true
  }

  /** Returns whether to read on. */
  private received(count: number, buffer: Uint8Array): boolean {
    if (!this.writer) this.parts.push(Buffer.from(buffer.subarray(0, count)))
    else if (buffer === this.scratch) this.writer.write(buffer.subarray(0, count))
    else this.writer.wrote(count)
    this.onData()
    if (this.writer && !this.writer.busy) return true
    this.wake()
    return false
  }
}
