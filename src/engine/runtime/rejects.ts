import { isUtf8 } from 'node:buffer'
import { closeSync, fstatSync, fsyncSync, openSync, truncateSync, writeFileSync } from 'node:fs'
import { RunError, reasonOf } from '../../base/errors.ts'
import { jsonText } from '../../base/text/json.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import type { Input } from '../../sources/source.ts'
import type { Reject } from '../read/delta.ts'

/** A reject, with the input and line that it came from. */
export interface PlacedReject extends Reject {
  input: Input
  line: number
}

const BEFORE_CARET = 80

function placeOf({ input, line, offset }: PlacedReject): string {
  return visible(
    input.kafka ? `${input.name}${offset === undefined ? '' : ` offset ${offset}`}` : `${input.name}:${line}`,
  )
}

/** The place and the reason, then the line, with a caret where the nearest format stopped fitting. */
export function describeReject(reject: PlacedReject): string {
  const { outcome, reason, nearest, bytes } = reject
  const heading = `${placeOf(reject)}: ${outcome}: `
  if (!nearest?.column)
    return `${heading}${visible(reason)}\n  ${excerpt(Buffer.from(bytes.subarray(0, 512)).toString())}`
  const { format, column, text } = nearest
  const from = Math.max(0, column - BEFORE_CARET)
  const before = (from > 0 ? '...' : '') + visible(text.slice(from, column))
  return `${heading}nearest is ${format}: ${visible(reason)}\n  ${before}${excerpt(text.slice(column), 30)}\n  ${' '.repeat(before.length)}^`
}

/** `--rejects`: one JSON object for each line that was malformed or late. */
export class RejectsFile {
  private readonly fd: number

  /** `keep` is how much of the file a checkpoint covers; the lines after that will be rejected again. */
  constructor(
    private readonly path: string,
    keep: number,
  ) {
    this.fd = this.attempt(() => openSync(path, 'a'))
    // By name, since Windows does not let a descriptor that appends truncate.
    if (this.size > keep) this.attempt(() => truncateSync(path, keep))
  }

  get size(): number {
    return fstatSync(this.fd).size
  }

  write(rejects: PlacedReject[]): void {
    const lines = rejects.map(({ input, line, offset, outcome, reason, bytes }) => {
      const place = input.kafka ? { ...input.kafka, offset } : { line }
      const raw = Buffer.from(bytes)
      const base64 = isUtf8(raw) ? undefined : raw.toString('base64')
      return `${jsonText({ input: input.name, ...place, outcome, reason, text: raw.toString(), base64 })}\n`
    })
    this.attempt(() => writeFileSync(this.fd, lines.join('')))
  }

  sync(): void {
    if (fstatSync(this.fd).isFile()) this.attempt(() => fsyncSync(this.fd))
  }

  close(): void {
    closeSync(this.fd)
  }

  private attempt<T>(action: () => T): T {
    try {
      return action()
    } catch (error) {
      throw new RunError(`cannot write rejects to ${this.path}: ${reasonOf(error)}`)
    }
  }
}
