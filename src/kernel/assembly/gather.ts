// Gathers the hashes of the chosen rows, from index `from` up to `to - 1`, at the same indexes of `gathered`.
import { cellAt, chosen, ROWS } from './marks'

export const gathered = memory.data(i32(ROWS * 8), 64)

/** Multiplies both halves of each gathered hash by `factor`, and adds those of its row's. */
export function foldHashes(hashes: usize, factor: i32, from: usize, to: usize): void {
  const factors = i32x4.splat(factor)
  for (let i = from; i < to; i++) {
    const product = i32x4.mul(v128.load64_zero(gathered + (i << 3)), factors)
    v128.store64_lane(gathered + (i << 3), i32x4.add(product, v128.load64_zero(cellAt(hashes, chosen, i))), 0)
  }
}

/** Replaces each gathered hash whose row has one of its own, and returns how many it did. */
export function replaceHashes(hashes: usize, from: usize, to: usize): usize {
  let count: usize = 0
  for (let i = from; i < to; i++) {
    const hash = load<u64>(cellAt(hashes, chosen, i))
    if (hash === 0) continue
    store<u64>(gathered + (i << 3), hash)
    count++
  }
  return count
}
