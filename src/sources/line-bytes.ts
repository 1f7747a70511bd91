// Rules that all readers of lines share, so that a result does not depend on where chunks begin and end.

export const NEWLINE = 0x0a

const NULS = Buffer.alloc(4096)

/** Where the run of NULs at `start` ends. Truncation and crashes leave such runs, and they are no part of a line. */
export function afterNuls(bytes: Buffer, start: number, end: number): number {
  let at = start
  while (at + NULS.length <= end && bytes[at] === 0 && NULS.compare(bytes, at, at + NULS.length) === 0) {
    at += NULS.length
  }
  while (at < end && bytes[at] === 0) at++
  return at
}

/** A copy of as much of an oversized line as is kept for the message about it. */
export function oversizedHead(bytes: Buffer, start: number, maxLine: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start, start + Math.min(maxLine, 1024)))
}
