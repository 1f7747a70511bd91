// Reads one input from start to end, with no position.
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { codeOf, RunError, reasonOf } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { visible } from '../base/text/visible.ts'
import { sniffArchive } from './archives/kinds.ts'
import { locating } from './archives/place.ts'
import { ChunkWriter, type LineOptions } from './chunk-writer.ts'
import { CutShortError } from './compression/streams.ts'
import { type Bytes, type Decompressed, decodeText, decompress, isPlain, peek } from './decode.ts'
import { readAt } from './file-bytes.ts'
import { NEWLINE } from './line-bytes.ts'
import { seriesOf } from './listing.ts'
import type { Feed, Input } from './source.ts'
import { NotTextError } from './text-shape.ts'

/** How long a live input's lines are gathered before they are pushed. */
const GATHER_MS = 10
const MEGABYTE = 1024 * 1024

export interface ReadContext {
  feed: Pick<Feed, 'push'>
  options: LineOptions
  notices: Notices
  stop: AbortSignal
}

class CannotReadError extends RunError {}

/** An error that already names a member of the archive is kept as it is. */
export function cannotRead(name: string, error: unknown): RunError {
  if (error instanceof CannotReadError) return error
  return new CannotReadError(`cannot read ${name}: ${reasonOf(error)}`, { cause: error })
}

/** Whether an error is about the input, and not a bug. */
export function isInputError(error: unknown): boolean {
  return error instanceof RunError || /^E[A-Z]+$/.test(codeOf(error) ?? '')
}

export function cutShort(name: string, error: CutShortError): string {
  return `${name}: ${error.message}, perhaps by an unfinished copy or a crash; the part before that was read`
}

/** Where the line that holds the byte before `at` ends. */
function lineEnd(fd: number, at: number, size: number): number {
  for (let from = at - 1, length = 4096; from < size; from += length, length = MEGABYTE) {
    const found = readAt(fd, from, length).indexOf(NEWLINE)
    if (found >= 0) return Math.min(size, from + found + 1)
  }
  return size
}

/** Pushes [start, size) of a plain file. `hold` is called for each range, and gives its `release`. */
export async function pushRanges(
  { feed, options, stop }: ReadContext,
  input: Input,
  file: { fd: number; start: number; size: number; hold?: () => () => void },
): Promise<void> {
  const { fd, size } = file
  const longest = (options.chunkSize ?? MEGABYTE) * 16
  for (let start = file.start, done = 0; start < size && !stop.aborted; ) {
    // Long ranges cost less, but the first and the last are short, so that all threads begin soon and end together.
    const length = Math.ceil(Math.max(longest / 32, Math.min(longest, start - file.start, (size - start) / 16)))
    const end = lineEnd(fd, Math.min(size, start + length), size)
    const flow = end === size ? 'ended' : 'waiting'
    const payload = { kind: 'range', fd, start, end } as const
    await Promise.all([feed.push({ input, payload, flow, advance: end - done, release: file.hold?.() }), nextTurn()])
    start = end
    done = end
  }
}

async function finish({ notices, stop }: ReadContext, writer: ChunkWriter, copy: () => Promise<void>): Promise<void> {
  try {
    await copy()
  } catch (error) {
    if (error instanceof CutShortError) {
      if (!stop.aborted) notices.warn(cutShort(writer.input.name, error))
    } else if (!stop.aborted) throw error
  }
  // After a stop, the last line is only unfinished because the rest was not read.
  writer.flush(stop.aborted ? 'waiting' : 'ended', !stop.aborted)
  writer.releaseMemory()
  await writer.drain()
}

async function writeText(context: ReadContext, writer: ChunkWriter, text: Bytes, onData?: () => void): Promise<void> {
  for await (const bytes of text) {
    writer.write(bytes)
    onData?.()
    await writer.drain()
    if (context.stop.aborted) return
  }
}

/** Pushes each member as an input of its own. The archive's input stays `waiting`, which holds live windows back. */
async function pushMembers(context: ReadContext, archive: ChunkWriter, content: Decompressed): Promise<void> {
  const { feed, options, notices, stop } = context
  const { membersOf } = await import('./archives/members.ts')
  const { id, name, follows } = archive.input
  let count = 0
  archive.flush('waiting')
  for await (const member of membersOf(content, options.encoding)) {
    const input: Input = {
      id: `${id}/${member.name}#${count}`,
      name: member.name ? `${name}/${visible(member.name)}` : name,
      series: member.name ? seriesOf(join(id, member.name)) : undefined,
      follows: count++ === 0 ? follows : undefined,
      end: 'final',
    }
    const writer = new ChunkWriter(feed, input, options)
    const takeProgress = (): void => {
      writer.advance += archive.advance
      archive.advance = 0
    }
    try {
      await finish(context, writer, () => writeText(context, writer, member.text, takeProgress))
    } catch (error) {
      if (!(error instanceof NotTextError)) throw isInputError(error) ? cannotRead(input.name, error) : error
      notices.warn(`skipping ${input.name}: ${error.message}`)
    }
    if (stop.aborted) return
  }
  if (count === 0) notices.warn(`there are no files in ${name}`)
}

async function writeDecoded(
  context: ReadContext,
  writer: ChunkWriter,
  saved: Bytes,
  onData?: () => void,
): Promise<void> {
  const content = await decompress(saved)
  if (sniffArchive(content.head)) await pushMembers(context, writer, content)
  else await writeText(context, writer, locating(decodeText(content, context.options.encoding)), onData)
}

/** Pushes the bytes of a file, in full chunks, since there is never a wait for more. */
export function pushStored(context: ReadContext, writer: ChunkWriter, saved: Bytes): Promise<void> {
  return finish(context, writer, () => writeDecoded(context, writer, saved))
}

/** Bytes from a pipe or a terminal, which may arrive at any time. */
export interface LiveBytes extends Bytes {
  close(): void
  /** Reads the rest straight into the writer's memory. Only for text that needs no decoding. */
  pipeTo?(writer: ChunkWriter, onData: () => void): Promise<void>
}

/** Pushes full chunks while the bytes come fast, and whatever has come when they do not. */
export async function pushLive(context: ReadContext, input: Input, live: LiveBytes): Promise<void> {
  const { feed, options, stop } = context
  const writer = new ChunkWriter(feed, input, options)
  let timer: NodeJS.Timeout | undefined
  const onData = (): void => {
    timer ??= setTimeout(() => {
      timer = undefined
      if (writer.hasBacklog()) onData()
      else writer.flush('caught-up')
    }, GATHER_MS)
  }
  const close = (): void => live.close()
  stop.addEventListener('abort', close)
  await finish(context, writer, async () => {
    try {
      if (stop.aborted) return
      const { head, taken, all } = await peek(live)
      if (!live.pipeTo || !isPlain(head, options.encoding)) return await writeDecoded(context, writer, all, onData)
      writer.write(taken)
      await live.pipeTo(writer, onData)
    } finally {
      clearTimeout(timer)
      stop.removeEventListener('abort', close)
      close()
    }
  })
}
