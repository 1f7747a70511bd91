import { readSync } from 'node:fs'
import { RunError, reasonOf } from '../base/errors.ts'
import { grouped } from '../base/text/amounts.ts'
import { afterNuls, NEWLINE, oversizedHead } from './line-bytes.ts'
import type { BlockSink, LinesPayload, OversizedPayload, RangePayload } from './source.ts'

const BLOCK = 1024 * 1024

/** Puts a payload's bytes from `from` on into the whole of `target`. */
type Fill = (target: Buffer, from: number) => void

function readRange({ fd, start }: RangePayload, target: Buffer, from: number): void {
  for (let done = 0; done < target.length; ) {
    const position = start + from + done
    let count: number
    try {
      count = readSync(fd, target, done, target.length - done, position)
    } catch (error) {
      throw new RunError(`cannot read a file at byte ${grouped(position)}: ${reasonOf(error)}`)
    }
    if (count === 0) {
      throw new RunError(
        `a file shrank to under ${grouped(position + 1)} bytes while it was read, probably by rotation; ` +
          'run again, or use --follow or --checkpoint, which handle rotation',
      )
    }
    done += count
  }
}

/**
 * Gives the sink the whole lines in [start, end) of its buffer. Only an oversized line or a leading NUL ends a batch.
 */
function emitLines(sink: BlockSink, start: number, end: number, size: number, maxLine: number): boolean {
  let nul = sink.skipsNuls ? end : -1
  for (let at = start; at < end; ) {
    const block = sink.reserve(size).subarray(0, end)
    at = afterNuls(block, at, end)
    if (nul < at) {
      nul = block.indexOf(0, at)
      while (nul > 0 && block[nul - 1] !== NEWLINE) nul = block.indexOf(0, block.indexOf(NEWLINE, nul))
      if (nul < 0) nul = end
    }
    // Every line that ends within maxLine bytes of a line's start is short enough, so most are never measured.
    let checked = at
    while (checked < nul) {
      const next = block.lastIndexOf(NEWLINE, Math.min(checked + maxLine, nul - 1)) + 1
      if (next <= checked) break
      checked = next
    }
    if (checked > at) {
      if (!sink.lines(at, checked)) return false
      at = checked
    } else {
      const head = oversizedHead(block, at, maxLine)
      at = block.indexOf(NEWLINE, at) + 1
      sink.oversized(head)
    }
  }
  return true
}

function unpack(length: number, fill: Fill, sink: BlockSink, maxLine: number): void {
  // The first `held` bytes of the space are an unfinished line.
  let held = 0
  let skipping = false
  for (let from = 0; from < length; ) {
    const count = Math.min(BLOCK, length - from)
    const size = held + count + 1
    let space = sink.reserve(size)
    let filled = held + count
    fill(space.subarray(held, filled), from)
    from += count
    if (from === length && space[filled - 1] !== NEWLINE) space[filled++] = NEWLINE

    let start = 0
    const fresh = space.subarray(held, filled)
    const last = fresh.lastIndexOf(NEWLINE)
    if (last >= 0) {
      const end = held + last + 1
      if (!emitLines(sink, skipping ? fresh.indexOf(NEWLINE) + 1 : 0, end, size, maxLine)) return
      skipping = false
      start = end
      space = sink.reserve(size)
    }
    start = afterNuls(space, start, filled)
    if (!skipping && filled - start > maxLine) {
      sink.oversized(oversizedHead(space, start, maxLine))
      skipping = true
    }
    held = skipping ? 0 : filled - start
    if (held > 0 && start > 0) space.copyWithin(0, start, filled)
  }
}

/**
 * Gives a payload's lines to the sink in order. A line is oversized if it has over `maxLine` bytes before its newline.
 */
export function unpackLines(
  payload: RangePayload | LinesPayload | OversizedPayload,
  sink: BlockSink,
  maxLine: number,
): void {
  if (payload.kind === 'oversized') sink.oversized(payload.bytes)
  else if (payload.kind === 'range') {
    unpack(payload.end - payload.start, (target, from) => readRange(payload, target, from), sink, maxLine)
  } else {
    const { bytes } = payload
    // `set` copies shared memory a word at a time, or a byte at a time if unaligned; `fill` is one memcpy.
    unpack(bytes.length, (target, from) => target.fill(bytes.subarray(from, from + target.length)), sink, maxLine)
  }
}
