import { fstatSync } from 'node:fs'
import type { Notices } from '../base/notices.ts'
import { ChunkWriter, type LineOptions } from './chunk-writer.ts'
import { type Bytes, isPlain } from './decode.ts'
import { bytesOf, readAt, readHead } from './file-bytes.ts'
import { cannotRead, isInputError, pushLive, pushRanges, pushStored, type ReadContext } from './read-once.ts'
import type { Input, Source } from './source.ts'
import { HEAD_SIZE } from './text-shape.ts'

export const STDIN: Input = { id: 'stdin', name: 'stdin' }

async function readRedirected(context: ReadContext, size: number): Promise<void> {
  // Node cannot ask for a descriptor's offset, and a script may have read a header from it already.
  const next = readAt(0, null, HEAD_SIZE)
  const { start, head } = readHead(0)
  if (start < size && next.equals(readAt(0, 0, HEAD_SIZE)) && isPlain(head, context.options.encoding)) {
    return pushRanges(context, STDIN, { fd: 0, start, size })
  }
  const writer = new ChunkWriter(context.feed, STDIN, context.options)
  async function* rest(): Bytes {
    writer.advance += next.length
    yield next
    yield* bytesOf(0, null, (count) => {
      writer.advance += count
    })
  }
  return pushStored(context, writer, rest())
}

/** The backlog on stdin, which is only known when it is redirected from a file. */
export function stdinSize(): number | undefined {
  const stats = fstatSync(0)
  return stats.isFile() ? stats.size : undefined
}

export async function readStdin(context: ReadContext): Promise<void> {
  try {
    const stats = fstatSync(0)
    if (stats.isFile() || stats.isDirectory()) return await readRedirected(context, stats.size)
    if (stats.isFIFO() || stats.isSocket()) {
      const { Pipe } = await import('./pipe.ts')
      return await pushLive(context, STDIN, new Pipe(0))
    }
    await pushLive(context, STDIN, {
      [Symbol.asyncIterator]: () => process.stdin[Symbol.asyncIterator](),
      close: () => process.stdin.destroy(),
    })
  } catch (error) {
    throw isInputError(error) ? cannotRead(STDIN.name, error) : error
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
