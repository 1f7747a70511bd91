// Reads one input from start to end, with no position.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { codeOf, RunError, reasonOf } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { CutShortError } from './compression/streams.ts'
import { type Bytes, decode, isPlain, peek } from './decode.ts'
import { readAt } from './file-bytes.ts'
import { NEWLINE } from './line-bytes.ts'
import { type LineOptions, Outlet } from './outlet.ts'
import type { Feed, Input } from './source.ts'

/** How long a live input's lines are gathered before they are pushed. */
const GATHER_MS = 10
const MEGABYTE = 1024 * 1024

export interface Reading {
  feed: Pick<Feed, 'push'>
  options: LineOptions
  notices: Notices
  stop: AbortSignal
}

export function cannotRead(name: string, error: unknown): RunError {
  return new RunError(`cannot read ${name}: ${reasonOf(error)}`, { cause: error })
}

/** Whether an error is about the input, and not a fault of ours. */
export function isInputFault(error: unknown): boolean {
  return error instanceof RunError || /^E[A-Z]+$/.test(codeOf(error) ?? '')
}

export function cutShort(name: string, error: CutShortError): string {
  return `${name}: ${error.message}, perhaps by an unfinished copy or a crash; what it holds was read`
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
  { feed, options, stop }: Reading,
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

async function finish({ notices, stop }: Reading, outlet: Outlet, pour: () => Promise<void>): Promise<void> {
  try {
    await pour()
  } catch (error) {
    if (error instanceof CutShortError) {
      if (!stop.aborted) notices.warn(cutShort(outlet.input.name, error))
    } else if (!stop.aborted) throw error
  }
  // After a stop, the last line is only unfinished because the rest was not read.
  outlet.flush(stop.aborted ? 'waiting' : 'ended', !stop.aborted)
  outlet.rest()
  await outlet.room()
}

async function pourDecoded(reading: Reading, outlet: Outlet, saved: Bytes, onData?: () => void): Promise<void> {
  for await (const bytes of decode(saved, reading.options.encoding)) {
    outlet.write(bytes)
    onData?.()
    await outlet.room()
    if (reading.stop.aborted) return
  }
}

/** Pushes bytes that are all there to be read, in full chunks. */
export function pushStored(reading: Reading, outlet: Outlet, saved: Bytes): Promise<void> {
  return finish(reading, outlet, () => pourDecoded(reading, outlet, saved))
}

/** Bytes that arrive when their writer pleases. */
export interface LiveBytes extends Bytes {
  close(): void
  /** A faster way for the rest, if it is plain. */
  pourInto?(outlet: Outlet, onData: () => void): Promise<void>
}

/** Pushes full chunks while the bytes come fast, and whatever has come when they do not. */
export async function pushLive(reading: Reading, input: Input, live: LiveBytes): Promise<void> {
  const { feed, options, stop } = reading
  const outlet = new Outlet(feed, input, options)
  let timer: NodeJS.Timeout | undefined
  const onData = (): void => {
    timer ??= setTimeout(() => {
      timer = undefined
      if (outlet.pressed()) onData()
      else outlet.flush('caught-up')
    }, GATHER_MS)
  }
  const close = (): void => live.close()
  stop.addEventListener('abort', close)
  await finish(reading, outlet, async () => {
    try {
      if (stop.aborted) return
      const { head, taken, all } = await peek(live)
      if (!live.pourInto || !isPlain(head, options.encoding)) return await pourDecoded(reading, outlet, all, onData)
      outlet.write(taken)
      await live.pourInto(outlet, onData)
    } finally {
      clearTimeout(timer)
      stop.removeEventListener('abort', close)
      close()
    }
  })
}
