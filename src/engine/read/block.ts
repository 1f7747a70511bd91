import { afterNuls, NEWLINE } from '../../sources/line-bytes.ts'
import type { Message } from '../../sources/source.ts'

/** The lines being read, and where each came from. Places are offsets into `space`; -1 is no place. */
export class Block {
  private space: Buffer = Buffer.alloc(0)
  private find: ((at: number) => Message) | undefined
  private counted = 0
  private index = 0

  /** `index` is how many lines of the chunk came before `start`. */
  open(space: Buffer, start: number, index: number, messageAt?: (at: number) => Message): void {
    this.space = space
    this.counted = start
    this.index = index
    this.find = messageAt
  }

  /** A view, without the newline. */
  lineAt(place: number): Buffer {
    if (place < 0) return Buffer.alloc(0)
    const end = this.space.indexOf(NEWLINE, place)
    // In a file, NULs before a line are a hole; in a message they are data.
    return this.space.subarray(this.find ? place : afterNuls(this.space, place, end), end)
  }

  messageAt(place: number): Message | undefined {
    return place < 0 ? undefined : this.find?.(place)
  }

  /** How many lines of the chunk come before a place. Places must be asked for in order. */
  indexAt(place: number): number {
    for (; this.counted < place; this.index++) this.counted = this.space.indexOf(NEWLINE, this.counted) + 1
    return this.index
  }
}
