// Gathers the hashes of the first `count` rows of a list, at the same indexes of `gathered`.
import { cellAt, ROWS } from './marks'

export const gathered = memory.data(i32(ROWS * 8), 64)

/** Multiplies both halves of each gathered hash by `factor`, and adds those of its row's. */
export function foldHashes(hashes: usize, factor: i32, list: usize, count: usize): void {
  const factors = i32x4.splat(factor)
  for (let i: usize = 0; i < count; i++) {
    const product = i32x4.mul(v128.load64_zero(gathered + (i << 3)), factors)
    v128.store64_lane(gathered + (i << 3), i32x4.add(product, v128.load64_zero(cellAt(hashes, list, i))), 0)
  }
}

/** Replaces each gathered hash whose row has one of its own. */
export function replaceHashes(hashes: usize, list: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++) {
    const hash = load<u64>(cellAt(hashes, list, i))
    if (hash !== 0) store<u64>(gathered + (i << 3), hash)
  }
}
