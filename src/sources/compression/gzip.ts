import { createGunzip, type Gunzip, type ZlibOptions } from 'node:zlib'
import { codeOf, type RunError, reasonOf } from '../../base/errors.ts'
import { CutShortError, damaged } from './decoder.ts'

/** Each part is one trip to the thread pool, so small parts would leave it waiting for the main thread. */
const PART_SIZE = 1024 * 1024
const PARTS_AHEAD = 4

export function gzipFailure(error: unknown): RunError {
  return codeOf(error) === 'Z_BUF_ERROR' ? new CutShortError('gzip') : damaged('gzip', reasonOf(error))
}

/** Hands the whole source to zlib, unless zlib stops first. */
async function pump(source: AsyncIterable<Uint8Array>, gunzip: Gunzip): Promise<void> {
  let given = 0
  let padded = false
  for await (const bytes of source) {
    if (gunzip.destroyed) return
    if (!padded) {
      await new Promise<void>((resolve) => {
        gunzip.once('close', resolve).write(bytes, () => {
          gunzip.off('close', resolve)
          resolve()
        })
      })
      if (gunzip.destroyed) return
    }
    // At a zero byte after a member, zlib takes the rest for padding and would drop it without a word.
    const unread = bytes.subarray(Math.max(0, gunzip.bytesWritten - given))
    given += bytes.length
    padded ||= unread.length > 0
    if (unread.some((byte) => byte !== 0)) throw damaged('gzip', 'other data follows its end')
  }
  gunzip.end()
}

/** Inflates any number of members on the thread pool, a few parts ahead of the consumer. */
export async function* gunzipStream(source: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const gunzip = createGunzip({ chunkSize: PART_SIZE, readableHighWaterMark: PART_SIZE } as ZlibOptions)
  // The stream's own iterator would join parts by copying, and drop those that wait when an error comes.
  const parts: Buffer[] = []
  let failure: unknown
  let unfinished = 2
  let wake = (): void => {}
  const finish = (error?: unknown): void => {
    failure ??= error
    unfinished--
    wake()
  }
  gunzip.on('data', (part: Buffer) => {
    if (parts.push(part) >= PARTS_AHEAD) gunzip.pause()
    wake()
  })
  gunzip.on('end', finish).on('error', (error) => finish(gzipFailure(error)))
  pump(source, gunzip).then(finish, finish)

  try {
    while (parts.length > 0 || (unfinished > 0 && !failure)) {
      const part = parts.shift()
      if (!failure) gunzip.resume()
      if (part) yield part
      else {
        await new Promise<void>((resolve) => {
          wake = resolve
        })
      }
    }
    const rest: Buffer | null = gunzip.removeAllListeners('data').read()
    if (rest) yield rest
    if (failure) throw failure
  } finally {
    gunzip.destroy()
  }
}
