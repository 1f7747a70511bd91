import { closeSync, constants, fstatSync, openSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { resolve } from 'node:path'
import type { Notices } from '../base/notices.ts'
import { visible } from '../base/text/visible.ts'
import { ChunkWriter, type LineOptions } from './chunk-writer.ts'
import { isPlain } from './decode.ts'
import { bytesOf, readHead } from './file-bytes.ts'
import { checkReadable, distinct, type Entry, expand, isStdin, isStream, list } from './listing.ts'
import { cannotRead, isInputError, pushLive, pushRanges, pushStored, type ReadContext } from './read-once.ts'
import { groupByLog } from './rotation-order.ts'
import type { Chunk, Input, Source } from './source.ts'
import { readStdin, STDIN, stdinSize } from './stdin.ts'
import { NotTextError } from './text-shape.ts'
import type { Timeouts } from './tracking/generation.ts'
import { uncompressedPath } from './tracking/rotated-names.ts'

export interface FileOptions extends LineOptions {
  paths: string[]
  /** Whether positions are stored. Files are then identified by their content, since rotation changes their names. */
  resumable: boolean
  /** Whether each input must end before the next begins. */
  inOrder: boolean
  timeouts?: Partial<Timeouts>
}

/** With this many files kept open for their ranges, the next ones are read into memory. */
const MOST_OPEN = 64
/** Node's thread pool, where gzip is inflated, has four threads. */
const MOST_AT_ONCE = 4

/** A file, or stdin. */
type Item = (Entry & Pick<Input, 'follows' | 'end'>) | undefined

function inputOf(item: Item): Input {
  if (!item) return STDIN
  const { path, series, follows, end } = item
  return { id: resolve(path), name: visible(path), series, follows, end }
}

function logsOf(entries: Entry[]): NonNullable<Item>[][] {
  const dated = entries.map((entry) => ({ entry, path: resolve(entry.path), modified: Number(entry.stats.mtimeMs) }))
  return groupByLog(dated).map((group) => group.map(({ entry }) => entry))
}

/** Links each rotated file to its successor, if that is read next. Compressed pairs stay apart, to be read at once. */
function linkRotated(items: Item[], inOrder: boolean): void {
  const places = new Map(items.map((item, index) => [item, index]))
  for (const log of logsOf(items.filter((item): item is Entry => item?.stats.isFile() === true && !item.series))) {
    for (const [index, next] of log.slice(1).entries()) {
      const previous = log[index]
      if (items[(places.get(previous) ?? 0) + 1] !== next) continue
      if (!inOrder && [previous, next].every(({ path }) => uncompressedPath(path) !== path)) continue
      previous.end = 'continued'
      next.follows = inputOf(previous).id
    }
  }
}

async function itemsOf(paths: string[], notices: Notices): Promise<Item[]> {
  const items: Item[][] = []
  for (const path of paths) {
    const listing = isStdin(path) ? undefined : list(await expand(path))
    if (listing) checkReadable(listing)
    if (listing?.entries.length === 0) notices.warn(`there are no files in ${visible(path)}`)
    items.push(listing ? logsOf(listing.entries).flat() : [undefined])
  }
  const all = [...new Set(items.flat())]
  const kept = new Set<Item>(
    distinct(
      all.filter((item) => item !== undefined),
      notices,
    ),
  )
  return all.filter((item) => !item || kept.has(item))
}

/**
 * Reads each item once. Plain files go one by one; others overlap, since each waits for a decompressor or for another
 * program.
 */
class SinglePass {
  private readonly context: ReadContext
  private readonly concurrency: number
  private readonly failed = new AbortController()
  private readonly decoding = new Set<Promise<void>>()
  private readonly live: Promise<void>[] = []
  private open = 0
  /** Resolves at the first chunk. That is always the first file's, so that the first record is always the same one. */
  private readonly begun: Promise<void>

  constructor(context: ReadContext, inOrder: boolean) {
    let begin = (): void => {}
    this.begun = new Promise((resolve) => {
      begin = resolve
    })
    const push = (chunk: Chunk): Promise<void> => {
      if (chunk.payload) begin()
      return context.feed.push(chunk)
    }
    this.context = { ...context, feed: { push }, stop: AbortSignal.any([context.stop, this.failed.signal]) }
    this.concurrency = inOrder ? 1 : Math.min(MOST_AT_ONCE, Math.max(2, availableParallelism()))
  }

  async read(items: Item[]): Promise<void> {
    for (const item of items) {
      if (item?.follows) await Promise.all(this.decoding)
      if (this.context.stop.aborted) break
      if (item?.stats.isFile()) await this.guard(item, () => this.readFile(item))
      else {
        this.live.push(this.guard(item, () => this.readLive(item)))
        if (this.concurrency === 1) await this.live.pop()
      }
    }
    await Promise.all([...this.decoding, ...this.live])
    this.failed.signal.throwIfAborted()
  }

  /** The first failure stops the rest, and is thrown once they have all closed their files. */
  private async guard(item: Item, work: () => Promise<void>): Promise<void> {
    const input = inputOf(item)
    try {
      await work()
    } catch (error) {
      if (!item || !isInputError(error)) this.failed.abort(error)
      else if (item.named || !(error instanceof NotTextError)) this.failed.abort(cannotRead(input.name, error))
      else {
        this.context.notices.warn(`skipping ${input.name}: ${error.message}`)
        await this.context.feed.push({ input, flow: 'ended', advance: Number(item.stats.size) })
      }
    }
  }

  private async readLive(item: Item): Promise<void> {
    if (!item) return readStdin(this.context)
    if (!item.stats.isFIFO()) return this.decode(item, openSync(item.path, 'r'), null)
    const { Pipe } = await import('./pipe.ts')
    // A plain open would wait for a writer, deaf to signals.
    const pipe = new Pipe(openSync(item.path, constants.O_RDONLY | constants.O_NONBLOCK))
    return pushLive(this.context, inputOf(item), pipe)
  }

  private async readFile(entry: Entry): Promise<void> {
    const fd = openSync(entry.path, 'r')
    let users = 1
    const release = (): void => {
      if (--users > 0) return
      closeSync(fd)
      this.open--
    }
    const hold = (): (() => void) => {
      users++
      return release
    }
    this.open++
    try {
      const { start, head } = readHead(fd)
      const { size } = fstatSync(fd)
      if (start < size && this.open <= MOST_OPEN && isPlain(head, this.context.options.encoding)) {
        return await pushRanges(this.context, inputOf(entry), { fd, start, size, hold })
      }
      const decoding = this.guard(entry, () => this.decode(entry, fd, 0, hold())).finally(() => {
        this.decoding.delete(decoding)
      })
      this.decoding.add(decoding)
      await Promise.race([decoding, this.begun])
      if (this.decoding.size >= this.concurrency) await Promise.race(this.decoding)
    } finally {
      release()
    }
  }

  private async decode(
    entry: Entry,
    fd: number,
    start: number | null,
    close = (): void => closeSync(fd),
  ): Promise<void> {
    const writer = new ChunkWriter(this.context.feed, inputOf(entry), this.context.options)
    const saved = bytesOf(fd, start, (count) => {
      writer.advance += count
    })
    await pushStored(this.context, writer, saved).finally(close)
  }
}

function backlogOf(items: Item[]): number | undefined {
  let backlog = 0
  for (const item of items) {
    const size = item ? (item.stats.isFile() ? Number(item.stats.size) : undefined) : stdinSize()
    if (size === undefined) return undefined
    backlog += size
  }
  return backlog
}

/** Reads files, folders, patterns and pipes to their end. */
export function fileSource(options: FileOptions, notices: Notices): Source {
  return {
    endless: false,
    async read(feed, resume, stop): Promise<void> {
      const context = { feed, options, notices, stop }
      const tracked = options.resumable ? options.paths.filter((path) => !isStream(path)) : []
      const items = await itemsOf(options.resumable ? options.paths.filter(isStream) : options.paths, notices)
      linkRotated(items, options.inOrder)
      const backlog = tracked.length > 0 ? undefined : backlogOf(items)
      if (backlog !== undefined) feed.expect(backlog, 'bytes')
      for (const item of items) await feed.push({ input: inputOf(item), flow: 'waiting' })
      if (tracked.length > 0) {
        const { catchUp } = await import('./tracking/catch-up.ts')
        await catchUp(tracked, resume, context)
      }
      await new SinglePass(context, options.inOrder).read(items)
    },
  }
}
