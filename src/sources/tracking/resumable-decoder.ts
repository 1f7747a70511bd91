import { setImmediate as nextTurn } from 'node:timers/promises'
import type { FileContent } from './file-content.ts'

/** A decoder that waits at the end of its file, so that a file that grows is not decoded from the start each time. */
export class ResumableDecoder {
  private readonly parts: AsyncGenerator<Buffer>
  /** The pending request for the decoder's next part. */
  private next?: Promise<IteratorResult<Buffer>>
  private growing = true
  private onStarved = (): void => {}
  private resume?: () => void

  constructor(content: FileContent, onRead: (count: number) => void) {
    this.parts = content.text(onRead, async () => {
      if (!this.growing) return false
      await new Promise<void>((resolve) => {
        this.resume = resolve
        this.onStarved()
      })
      return true
    })
  }

  /** The text that is new since the last call. Unless the file is `growing`, its end is the text's end. */
  async *readNew(growing: boolean): AsyncGenerator<Buffer> {
    this.growing = growing
    this.resume?.()
    this.resume = undefined
    for (;;) {
      // The decoder asks for more only after it has put out all it can; one turn of the event loop delivers that.
      const starved = new Promise<void>((resolve) => {
        this.onStarved = resolve
        if (this.resume) resolve()
      }).then(() => nextTurn(undefined))
      this.next ??= this.parts.next()
      const part = await Promise.race([this.next, starved])
      if (!part) return
      this.next = undefined
      if (part.done) return
      yield part.value
    }
  }
}
