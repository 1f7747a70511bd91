// Distinct counts store these hashes in checkpoints and state topics: the function must never change.

const GOLDEN: u64 = 0x9e3779b97f4a7c15
const MIX1: u64 = 0xbf58476d1ce4e5b9
const MIX2: u64 = 0x94d049bb133111eb

/** The first `length` bytes of the word at `at`, for a length under 8. Reading past a value is always in bounds. */
function partialWord(at: usize, length: usize): u64 {
  return load<u64>(at) & ((u64(1) << (u64(length) << 3)) - 1)
}

/** Each round is one-to-one in the word, so texts of one length that differ in a single word never collide. */
function round(state: u64, word: u64): u64 {
  const spread = word * MIX1
  return rotl<u64>(state + (spread ^ (spread >> 32)), 29) * GOLDEN
}

export function hashBytes(at: usize, length: usize, seed: u64): u64 {
  let state = (seed + u64(length) + 1) * GOLDEN
  const whole = at + (length & ~7)
  for (; at < whole; at += 8) state = round(state, load<u64>(at))
  state = round(state, partialWord(at, length & 7))
  state = (state ^ (state >> 30)) * MIX1
  state = (state ^ (state >> 27)) * MIX2
  return state ^ (state >> 31)
}
