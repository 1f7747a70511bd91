// Reading an open file. The reads are synchronous: from the page cache, a trip to the thread pool costs more.
import { readSync } from 'node:fs'
import { type Bytes, leadingNulPairs } from './decode.ts'
import { HEAD_SIZE } from './text-shape.ts'

const PART_SIZE = 256 * 1024

/** Up to `length` bytes. With a null position, from the descriptor's current offset. */
export function readAt(fd: number, position: number | null, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length)
  return bytes.subarray(0, readSync(fd, bytes, 0, length, position))
}

/** A file's first bytes, after the hole that copytruncate leaves when the writer does not append. */
export function readHead(fd: number): { start: number; head: Buffer } {
  for (let start = 0; ; ) {
    const head = readAt(fd, start, HEAD_SIZE)
    const nuls = leadingNulPairs(head)
    if (nuls === 0) return { start, head }
    start += nuls
  }
}

/** The bytes from `start` to the end. With null, from the descriptor's current offset. */
export async function* bytesOf(fd: number, start: number | null, onRead?: (count: number) => void): Bytes {
  // The first part is small, as it is often the only one wanted.
  let part = Buffer.allocUnsafe(HEAD_SIZE)
  for (let done = 0; ; ) {
    if (done === HEAD_SIZE) part = Buffer.allocUnsafe(PART_SIZE)
    const count = readSync(fd, part, 0, part.length, start === null ? null : start + done)
    if (count === 0) return
    done += count
    onRead?.(count)
    yield part.subarray(0, count)
  }
}
