import { ChunkWriter } from '../chunk-writer.ts'
import { CutShortError } from '../compression/streams.ts'
import type { ReadContext } from '../read-once.ts'
import type { Input } from '../source.ts'
import { type FileContent, slideWindow } from './file-content.ts'
import { digest, type FilePosition, fingerprintHead, HEAD_LENGTH, storeFile } from './positions.ts'
import { ResumableDecoder } from './resumable-decoder.ts'

/** Reads one file from a position, and moves that position as lines are pushed. */
export class Cursor {
  readonly writer: ChunkWriter
  /** How many bytes are still to be reported to the progress bar. */
  backlog = 0
  /** Set when the last read ended in the middle of compressed data. */
  cutShort?: CutShortError
  private readonly stop: AbortSignal
  /** The next offset for the chunk writer. An unfinished line lies between the position's offset and this. */
  private wanted: number
  /** How far the text has been read, and the bytes before that. */
  private at = 0
  private window: Buffer = Buffer.alloc(0)
  private text?: ResumableDecoder

  constructor(
    { feed, options, stop }: ReadContext,
    input: Input,
    private readonly content: FileContent,
    private readonly position: FilePosition,
  ) {
    const start = position.offset
    this.wanted = start
    this.stop = stop
    this.writer = new ChunkWriter(feed, input, options, (through) => {
      position.offset = start + through
      return storeFile(position)
    })
  }

  /** Whether a decoder waits for the file to grow. */
  get waiting(): boolean {
    return this.text !== undefined
  }

  /**
   * Writes what the file holds now to the chunk writer. Throws `FileChangedError` rather than write another file's
   * bytes.
   */
  async readMore(growing: boolean): Promise<void> {
    if (this.content.plain) await this.readPlain()
    else await this.readDecoded(growing)
    this.report(this.backlog)
  }

  private async readPlain(): Promise<void> {
    const content = this.content
    const length = content.length()
    this.at = this.wanted
    this.window = (await content.upTo(this.at)).tail
    do {
      const space = this.writer.space().subarray(0, Math.max(0, length - this.at))
      const count = content.readPlain(this.at, space)
      // Checked after the read: if the old bytes are still there, no truncation came before it.
      if (count < space.length || !content.stillMatches(this.position.fingerprint)) throw content.changed()
      this.extendFingerprint(space)
      this.wanted = this.at
      this.report(count)
      this.writer.wrote(count)
      await this.writer.drain()
    } while (this.at < length && !this.stop.aborted)
  }

  private async readDecoded(growing: boolean): Promise<void> {
    if (!this.text) {
      this.at = 0
      this.window = Buffer.alloc(0)
    }
    const text = this.text ?? new ResumableDecoder(this.content, (count) => this.report(count))
    this.text = undefined
    this.cutShort = undefined
    try {
      for await (const bytes of text.readNew(growing)) {
        const unread = bytes.subarray(Math.max(0, this.wanted - this.at))
        this.extendFingerprint(bytes)
        this.wanted += unread.length
        this.writer.write(unread)
        await this.writer.drain()
        if (this.stop.aborted) return
      }
      if (growing) this.text = text
    } catch (error) {
      if (!(error instanceof CutShortError)) throw error
      this.cutShort = error
    }
  }

  /** Moves the fingerprint past bytes before they can be pushed, so that it always covers all that was counted. */
  private extendFingerprint(bytes: Buffer): void {
    const { fingerprint } = this.position
    const seen = this.at + bytes.length
    const window = slideWindow(this.window, bytes)
    if (seen > fingerprint.seen) {
      const from = fingerprint.head.length - this.at
      const head =
        from < 0 ? fingerprint.head : fingerprintHead(fingerprint.head + bytes.toString('latin1', from, HEAD_LENGTH))
      this.position.fingerprint = { head, seen, tail: digest(window) }
    }
    this.at = seen
    this.window = window
  }

  private report(count: number): void {
    const part = Math.min(count, this.backlog)
    this.backlog -= part
    this.writer.advance += part
  }
}
