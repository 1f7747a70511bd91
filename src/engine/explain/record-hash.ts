// Hashes of one row's text cells. `cells` has the address of each column, and `seeds` a hash of its field's name. The
// fields' hashes are summed, since threads may have given them different columns.

export function mix(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35)
  return hash ^ (hash >>> 16)
}

/** Up to four bytes. Reading past a value is always in bounds. */
const wordAt = (memory: DataView, at: number, length: number): number =>
  length >= 4 ? memory.getInt32(at, true) : memory.getInt32(at, true) << (32 - length * 8)

/**
 * Decides whether a record is sampled, so saved state depends on it. It is taken of every record, and reads only the
 * start, the middle and the end of each value.
 */
export function roughHash(memory: DataView, cells: Int32Array, seeds: Int32Array, row: number): number {
  let sum = 0
  for (let field = 0; field < cells.length; field++) {
    const length = memory.getInt32(cells[field] + row * 8 + 4, true)
    if (length === 0) continue
    const at = memory.getUint32(cells[field] + row * 8, true)
    let hash = Math.imul(seeds[field] ^ wordAt(memory, at, length), 0x9e3779b1) + length
    if (length > 4) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ memory.getInt32(at + (length >> 1) - 2, true), 0x85ebca6b)
      hash = hash ^ (hash >>> 15) ^ memory.getInt32(at + length - 4, true)
    }
    sum = (sum + mix(hash)) | 0
  }
  return sum
}

/** Tells records apart, in 53 bits. */
export function fullHash(memory: DataView, cells: Int32Array, seeds: Int32Array, row: number, salt: number): number {
  let low = salt
  let high = 0
  for (let field = 0; field < cells.length; field++) {
    let length = memory.getInt32(cells[field] + row * 8 + 4, true)
    if (length === 0) continue
    let a = seeds[field] ^ Math.imul(length, 0x85ebca6b)
    let b = seeds[field]
    for (let at = memory.getUint32(cells[field] + row * 8, true); length > 0; length -= 4, at += 4) {
      const word = wordAt(memory, at, length)
      a = Math.imul(a ^ word, 0x9e3779b1)
      a ^= a >>> 15
      b = Math.imul((b << 13) | (b >>> 19), 0x27d4eb2f) ^ word
    }
    low = (low + mix(a)) | 0
    high = (high + mix(b)) | 0
  }
  return (low >>> 0) * 2 ** 21 + (high >>> 11)
}
