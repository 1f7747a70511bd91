import { createHash } from 'node:crypto'
import { RunError } from '../../base/errors.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import type { PresetOptions, Query } from '../../query/query.ts'
import type { Chunk, Feed, Source } from '../../sources/source.ts'
import { unpackLines } from '../../sources/unpack-lines.ts'
import { type Part, STATE_VERSION } from './parts.ts'

/** A line of `-o state`, and where it was read. */
export interface LocatedPart extends Part {
  place: string
}

/** A window's state is never split, so a line can be as long as a string can. */
export const LONGEST_PART = 500 * 2 ** 20

function partOf(line: string, place: string): LocatedPart {
  const version = /^\{"type":"state","version":(\d+)/.exec(line)?.[1]
  if (!version) throw new RunError(`${place}: this is not the output of '-o state': ${excerpt(line, 60)}`)
  if (Number(version) > STATE_VERSION) {
    throw new RunError(
      `${place}: the state has format version ${version}, and this logstream reads up to ${STATE_VERSION}; use a newer one`,
    )
  }
  const seal = /^,"sha256":"([\da-f]{64})"\}$/.exec(line.slice(-77))?.[1]
  if (seal !== createHash('sha256').update(line.slice(0, -77)).digest('hex')) {
    throw new RunError(
      `${place}: this line of state was ${seal ? 'changed' : 'cut short'} after it was written; run its command again`,
    )
  }
  const part = JSON.parse(line) as Part
  // Version 1 called the preset a measure.
  const { measure, ...query } = part.query as Query & { measure?: PresetOptions }
  return { ...part, query: { ...query, preset: measure ?? query.preset }, place }
}

function linesOf({ payload, input }: Chunk): string[] {
  const lines: string[] = []
  let space = Buffer.alloc(0)
  const sink = {
    reserve(size: number): Buffer {
      if (size > space.length) space = Buffer.concat([space], size)
      return space
    },
    lines(start: number, end: number): boolean {
      for (const line of space.toString('utf8', start, end - 1).split('\n')) lines.push(line)
      return true
    },
    oversized(): never {
      throw new RunError(
        `${visible(input.name)} has a line that is too long to merge; save the state again with a shorter --interval, or with --approx`,
      )
    },
  }
  if (payload && payload.kind !== 'batches') unpackLines(payload, sink, LONGEST_PART)
  return lines
}

/** The parts in a source's lines, each checked by itself. Reading pauses until the caller takes the next. */
export async function* readParts(source: Source, stop: AbortSignal): AsyncGenerator<LocatedPart> {
  const waiting: { chunk: Chunk; taken(): void }[] = []
  const done = new AbortController()
  let wake = (): void => {}
  let ended = false
  const feed: Feed = {
    push: (chunk) =>
      new Promise((taken) => {
        if (done.signal.aborted) return taken()
        waiting.push({ chunk, taken })
        wake()
      }),
    expect(): void {},
    forget(): void {},
  }
  const reading = source.read(feed, new Map(), AbortSignal.any([stop, done.signal])).finally(() => {
    ended = true
    wake()
  })
  reading.catch(() => {})
  const counts = new Map<string, number>()
  try {
    while (!ended || waiting.length > 0) {
      if (waiting.length === 0) await new Promise<void>((resolve) => (wake = resolve))
      for (; waiting.length > 0; waiting.shift()?.taken()) {
        const { chunk } = waiting[0]
        const lines = linesOf(chunk)
        chunk.release?.()
        let number = counts.get(chunk.input.id) ?? 0
        counts.set(chunk.input.id, number + lines.length)
        for (const line of lines) {
          number++
          if (line.trim() !== '') yield partOf(line.trim(), `${visible(chunk.input.name)}:${number}`)
        }
      }
    }
    await reading
  } finally {
    done.abort()
    for (const { taken } of waiting) taken()
  }
}
