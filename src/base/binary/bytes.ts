/** A view, not a copy. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
}

/**
 * To or from shared memory, `set` and `copy` move one atomic byte at a time unless both sides are aligned. A `fill` with
 * a pattern as long as the gap is a plain memcpy, and over ten times as fast.
 */
export function copyBytes(source: Uint8Array, target: Buffer, at: number): void {
  if (source.length > 0) target.fill(source, at, at + source.length)
}

/** A copy of some bytes. A short one shares its memory with others, so it cannot be handed to another thread. */
export function copyOf(source: Buffer, start: number, end: number): Buffer {
  const copy = Buffer.allocUnsafe(end - start)
  if (end - start > 96) source.copy(copy, 0, start, end)
  else for (let at = start; at < end; at++) copy[at - start] = source[at]
  return copy
}
