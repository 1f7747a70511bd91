/**
 * Finds the newline that ends a line of JSON, and returns its address; or the complement of that if the line's braces
 * or quotes do not pair off, or two objects touch. It does not know strings, so a sound line may be doubted too.
 */
export function skim(at: usize): i32 {
  // A comparison gives -1 in each lane that matches. Only the sum of the lanes modulo 256 is used, so they may wrap.
  let depths = i8x16.splat(0)
  let quotes = i8x16.splat(0)
  while (true) {
    const bytes = v128.load(at)
    const opens = i8x16.eq(bytes, i8x16.splat(0x7b))
    const touches = i8x16.eq(v128.load(at, 1), i8x16.splat(0x7b))
    const closes = v128.andnot(i8x16.eq(bytes, i8x16.splat(0x7d)), touches)
    const quoted = i8x16.eq(bytes, i8x16.splat(0x22))
    const newlines = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0x0a)))
    if (newlines !== 0) {
      const length = ctz(newlines)
      const within = (1 << length) - 1
      const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(depths))
      let depth = popcnt(i8x16.bitmask(opens) & within) - popcnt(i8x16.bitmask(closes) & within)
      depth += i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1)
      depth += i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3)
      const odd = popcnt(i8x16.bitmask(quotes) ^ (i8x16.bitmask(quoted) & within)) & 1
      const newline = i32(at) + length
      return ((depth & 255) | odd) === 0 ? newline : ~newline
    }
    depths = i8x16.add(depths, i8x16.sub(closes, opens))
    quotes = v128.xor(quotes, quoted)
    at += 16
  }
}
