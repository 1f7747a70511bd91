import type { AbortedTransaction } from '../protocol/fetch.ts'
import { batchSize, checkCrc, PREFIX_SIZE, readHeader } from './header.ts'

/** Whole batches of committed data, standing for the offsets in [from, to). There may be none. */
export interface Piece {
  bytes: Buffer
  from: number
  to: number
}

/** Small enough to share among threads, and large enough to be worth a message to one. */
const PIECE_SIZE = 4 << 20
const USUAL_INFLATION = 4

/**
 * Cuts what a fetch gave for the offsets [from, end) into pieces, by the batches' headers alone. Aborted and control
 * batches are taken out by moving the rest down, in place. `cutShort` is the size of a last batch that did not fit.
 */
export function committedPieces(
  records: Buffer,
  aborted: readonly AbortedTransaction[],
  from: number,
  end: number,
): { pieces: Piece[]; cutShort: number } {
  // A broker lists them in the order in which they ended.
  const upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset)
  const aborting = new Set<number>()
  const pieces: Piece[] = []
  let [at, start, kept, weight, pieceFrom, next] = [0, 0, 0, 0, from, from]
  const cut = (): void => {
    if (next > pieceFrom) pieces.push({ bytes: records.subarray(start, kept), from: pieceFrom, to: next })
    ;[start, weight, pieceFrom] = [kept, 0, next]
  }

  for (let batch = readHeader(records, at); batch; batch = next < end ? readHeader(records, at) : undefined) {
    while (upcoming.length > 0 && upcoming[upcoming.length - 1].firstOffset < batch.nextOffset) {
      aborting.add((upcoming.pop() as AbortedTransaction).producer)
    }
    // A producer has one transaction at a time, so its next control batch ends the aborted one.
    if (batch.control) aborting.delete(batch.producer)
    if (batch.control || batch.nextOffset <= next || (batch.transactional && aborting.has(batch.producer))) {
      // No reader will check a batch that is dropped, and one flipped bit could make data look like such a batch.
      checkCrc(records, at, batch)
    } else {
      if (kept < at) records.copyWithin(kept, at, at + batch.size)
      kept += batch.size
      weight += batch.codec ? batch.size * USUAL_INFLATION : batch.size
    }
    at += batch.size
    next = Math.max(next, Math.min(batch.nextOffset, end))
    if (weight >= PIECE_SIZE * 0.9) cut()
  }
  cut()
  return { pieces, cutShort: at + PREFIX_SIZE <= records.length ? batchSize(records, at) : 0 }
}
