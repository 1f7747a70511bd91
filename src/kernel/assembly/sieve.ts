// Drops repeats from lists of 64-bit hashes. engine/aggregate/accumulators/sieve.ts drives it.

function placeOf(places: usize, hash: u64, bits: u32): usize {
  return places + (usize((hash >> 1) >> (63 - bits)) << 2)
}

/** Adds the size of each hash to its part's entry in `places`. */
export function measureParts(at: usize, end: usize, bits: u32, places: usize): void {
  for (; at < end; at += 8) {
    const place = placeOf(places, load<u64>(at), bits)
    store<usize>(place, load<usize>(place) + 8)
  }
}

/** Copies each hash to the address in its part's entry, and moves that on. */
export function scatter(at: usize, end: usize, bits: u32, places: usize): void {
  for (; at < end; at += 8) {
    const hash = load<u64>(at)
    const place = placeOf(places, hash, bits)
    store<u64>(load<usize>(place), hash)
    store<usize>(place, load<usize>(place) + 8)
  }
}

/**
 * Copies each hash in [at, end) that is new to the table down to `kept`, and returns the new `kept`; or 0 if that passes
 * `full`. The table's `size` is a power of two.
 */
export function siftPart(at: usize, end: usize, kept: usize, full: usize, table: usize, size: usize): usize {
  for (; at < end; at += 8) {
    if (kept > full) return 0
    const hash = load<u64>(at)
    // Hashes are well mixed already, so their low bits are the index. Zero is an empty slot.
    let slot = (usize(hash) << 3) & (size - 1)
    let found = load<u64>(table + slot)
    // Whether a hash is new is close to random, so neither the probe nor the count branches on it.
    while (min<u64>(found, found ^ hash) !== 0) {
      slot = (slot + 8) & (size - 1)
      found = load<u64>(table + slot)
    }
    store<u64>(table + slot, hash)
    store<u64>(kept, hash)
    kept += usize(found !== hash) << 3
  }
  return kept
}
