import { fstatSync } from 'node:fs'
import type { Notices } from '../base/notices.ts'
import { type Bytes, isPlain } from './decode.ts'
import { bytesOf, readAt, readHead } from './file-bytes.ts'
import { type LineOptions, Outlet } from './outlet.ts'
import { cannotRead, isInputFault, pushLive, pushRanges, pushStored, type Reading } from './read-once.ts'
import type { Input, Source } from './source.ts'
import { HEAD_SIZE } from './text-shape.ts'

export const STDIN: Input = { id: 'stdin', name: 'stdin' }

async function readRedirected(reading: Reading, size: number): Promise<void> {
  // Node cannot ask where a descriptor stands, and a script may have read a header from it already.
  const next = readAt(0, null, HEAD_SIZE)
  const { start, head } = readHead(0)
  if (start < size && next.equals(readAt(0, 0, HEAD_SIZE)) && isPlain(head, reading.options.encoding)) {
    return pushRanges(reading, STDIN, { fd: 0, start, size })
  }
  const outlet = new Outlet(reading.feed, STDIN, reading.options)
  async function* rest(): Bytes {
    outlet.advance += next.length
    yield next
    yield* bytesOf(0, null, (count) => {
      outlet.advance += count
    })
  }
  return pushStored(reading, outlet, rest())
}

/** The backlog on stdin, which is only known when it is redirected from a file. */
export function stdinSize(): number | undefined {
  const stats = fstatSync(0)
  return stats.isFile() ? stats.size : undefined
}

export async function readStdin(reading: Reading): Promise<void> {
  try {
    const stats = fstatSync(0)
    if (stats.isFile() || stats.isDirectory()) return await readRedirected(reading, stats.size)
    if (stats.isFIFO() || stats.isSocket()) {
      const { Pipe } = await import('./pipe.ts')
      return await pushLive(reading, STDIN, new Pipe(0))
    }
    await pushLive(reading, STDIN, {
      [Symbol.asyncIterator]: () => process.stdin[Symbol.asyncIterator](),
      close: () => process.stdin.destroy(),
    })
  } catch (error) {
    throw isInputFault(error) ? cannotRead(STDIN.name, error) : error
  }
}

export function stdinSource(options: LineOptions, notices: Notices): Source {
  return {
    endless: false,
    async read(feed, _resume, stop): Promise<void> {
      const size = stdinSize()
      if (size !== undefined) feed.expect(size, 'bytes')
      await feed.push({ input: STDIN, flow: size === undefined ? 'caught-up' : 'waiting' })
      await readStdin({ feed, options, notices, stop })
    },
  }
}
