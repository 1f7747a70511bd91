import { CutShortError } from '../compression/streams.ts'
import { Outlet } from '../outlet.ts'
import type { Reading } from '../read-once.ts'
import type { Input } from '../source.ts'
import { type Content, slide } from './content.ts'
import { GrowingText } from './growing-text.ts'
import { digest, type FilePosition, HEAD_LENGTH, markHead, storeFile } from './positions.ts'

/** Reads one file on from a position, and moves that position as lines are pushed. */
export class Cursor {
  readonly outlet: Outlet
  /** How much of the backlog is still to be reported. */
  backlog = 0
  /** Set when the last read ended in the middle of compressed data. */
  cutShort?: CutShortError
  private readonly stop: AbortSignal
  /** The next offset for the outlet. An unfinished line lies between the position's offset and this. */
  private wanted: number
  /** How far the text has been read, and the bytes before that. */
  private at = 0
  private window: Buffer = Buffer.alloc(0)
  private text?: GrowingText

  constructor(
    { feed, options, stop }: Reading,
    input: Input,
    private readonly content: Content,
    private readonly position: FilePosition,
  ) {
    const start = position.offset
    this.wanted = start
    this.stop = stop
    this.outlet = new Outlet(feed, input, options, (through) => {
      position.offset = start + through
      return storeFile(position)
    })
  }

  /** Whether a decoder waits for the file to grow. */
  get waiting(): boolean {
    return this.text !== undefined
  }

  /** Writes what the file holds now to the outlet. Throws `Changed` rather than write another file's bytes. */
  async readOn(growing: boolean): Promise<void> {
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
      const space = this.outlet.space().subarray(0, Math.max(0, length - this.at))
      const count = content.readPlain(this.at, space)
      // Checked after the read: if the old bytes are still there, no truncation came before it.
      if (count < space.length || !content.stillHolds(this.position.mark)) throw content.changed()
      this.see(space)
      this.wanted = this.at
      this.report(count)
      this.outlet.wrote(count)
      await this.outlet.room()
    } while (this.at < length && !this.stop.aborted)
  }

  private async readDecoded(growing: boolean): Promise<void> {
    if (!this.text) {
      this.at = 0
      this.window = Buffer.alloc(0)
    }
    const text = this.text ?? new GrowingText(this.content, (count) => this.report(count))
    this.text = undefined
    this.cutShort = undefined
    try {
      for await (const bytes of text.news(growing)) {
        const unread = bytes.subarray(Math.max(0, this.wanted - this.at))
        this.see(bytes)
        this.wanted += unread.length
        this.outlet.write(unread)
        await this.outlet.room()
        if (this.stop.aborted) return
      }
      if (growing) this.text = text
    } catch (error) {
      if (!(error instanceof CutShortError)) throw error
      this.cutShort = error
    }
  }

  /** Moves the mark past bytes before they can be pushed, so that it always covers all that was counted. */
  private see(bytes: Buffer): void {
    const { mark } = this.position
    const seen = this.at + bytes.length
    const window = slide(this.window, bytes)
    if (seen > mark.seen) {
      const from = mark.head.length - this.at
      const head = from < 0 ? mark.head : markHead(mark.head + bytes.toString('latin1', from, HEAD_LENGTH))
      this.position.mark = { head, seen, tail: digest(window) }
    }
    this.at = seen
    this.window = window
  }

  private report(count: number): void {
    const part = Math.min(count, this.backlog)
    this.backlog -= part
    this.outlet.advance += part
  }
}
