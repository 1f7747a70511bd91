import { NEWLINE } from '../../sources/line-bytes.ts'
import type { Message } from '../../sources/source.ts'
import type { Listing } from '../aggregate/listing/listing.ts'
import { type Assignment, addReject, type Delta, emptyDelta, type Reader, type RejectPolicy, sumRead } from './delta.ts'

function isBlank(space: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (space[at] > 32) return false
  return true
}

/** `consume -o raw` with no filter: passes bytes on without parsing them. Every line counts but a blank one. */
export class RawReader implements Reader<Listing> {
  readonly verbatim = true
  private space = Buffer.alloc(0)
  private delta!: Delta<Listing>
  private items: string[] = []
  private limit = 0

  constructor(private readonly policy: RejectPolicy) {}

  begin({ context, limit }: Assignment): void {
    this.delta = emptyDelta(context)
    this.items = []
    this.limit = limit ?? Number.POSITIVE_INFINITY
  }

  reserve(size: number): Buffer {
    if (size > this.space.length) this.space = Buffer.concat([this.space], size)
    return this.space
  }

  lines(start: number, end: number, messageAt?: (at: number) => Message): boolean {
    const { space, delta } = this
    let at = start
    for (; at < end && delta.halted === undefined; delta.lines++) {
      const newline = space.indexOf(NEWLINE, at)
      if (!isBlank(space, at, newline) && ++delta.tally.counted === this.limit)
        delta.halted = messageAt?.(at).offset ?? -1
      at = newline + 1
    }
    if (at > start) this.items.push(space.toString('latin1', start, at - 1))
    return delta.halted === undefined
  }

  oversized(head: Uint8Array, message?: Message): void {
    const { delta } = this
    const reason = 'it is longer than --max-line'
    const index = delta.lines++
    addReject(delta, this.policy, 'malformed', () => ({ reason, index, offset: message?.offset, bytes: head }))
  }

  end(): Delta<Listing> {
    const { delta, items } = this
    const records = delta.tally.counted
    sumRead(delta.tally)
    if (items.length > 0) delta.panes.push({ start: 0, end: 0, records, state: { records, items } })
    return delta
  }
}
