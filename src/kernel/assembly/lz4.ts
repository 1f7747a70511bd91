// One block of LZ4. sources/compression/lz4.ts drives it.

/** Adds the bytes that lengthen a length, up to the first that is not 255. The sum is in the high half, and the next address in the low. */
function longer(length: u64, at: usize, end: usize): u64 {
  for (let byte: u64 = 255; byte === 255 && at <= end; at++) {
    byte = load<u8>(at)
    length += byte
  }
  return (min<u64>(length, i32.MAX_VALUE) << 32) | u64(at)
}

/** Copies forwards in whole vectors, so up to 31 bytes too many. The source may be as little as 16 bytes behind. */
function copyOver(to: usize, from: usize, length: usize): void {
  v128.store(to, v128.load(from))
  v128.store(to, v128.load(from, 16), 16)
  if (length <= 32) return
  for (let i: usize = 32; i < length; i += 32) {
    v128.store(to + i, v128.load(from + i))
    v128.store(to + i, v128.load(from + i, 16), 16)
  }
}

/**
 * Inflates [at, end) to `out`, and returns the output's end; or 0 if the block is damaged or would pass `limit`.
 * Matches may reach back to `history`.
 */
export function inflateLz4(at: usize, end: usize, history: usize, out: usize, limit: usize): usize {
  while (at < end) {
    const token = usize(load<u8>(at++))
    let length = token >> 4
    if (length === 15) {
      const both = longer(15, at, end)
      length = usize(both >> 32)
      at = usize(both)
    }
    if (at + length > end) return 0
    if (out + length > limit) return 0
    copyOver(out, at, length)
    at += length
    out += length
    // A block ends with literals.
    if (at === end) return out

    const distance = usize(load<u16>(at))
    at += 2
    length = (token & 15) + 4
    if (length === 19) {
      const both = longer(19, at, end)
      length = usize(both >> 32)
      at = usize(both)
    }
    if (distance - 1 >= out - history) return 0
    if (out + length > limit) return 0
    if (distance >= 16) copyOver(out, out - distance, length)
    else for (let i: usize = 0; i < length; i++) store<u8>(out + i, load<u8>(out + i - distance))
    out += length
  }
  return 0
}
