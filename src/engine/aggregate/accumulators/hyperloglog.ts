// HyperLogLog with 2^15 registers: a standard error of 0.6%.

export const REGISTERS = 2 ** 15
/** A hash's rank is one more than the leading zeros of its high word. */
export const TOP_RANK = 33

export const registerOf = (low: number): number => low >>> 17
export const rankOf = (high: number): number => Math.clz32(high) + 1

export function histogramOf(registers: Uint8Array): Uint32Array {
  const histogram = new Uint32Array(TOP_RANK + 1)
  for (const rank of registers) histogram[rank]++
  return histogram
}

/** Corrects for registers that are still empty. */
function sigma(share: number): number {
  let sum = share
  for (let power = share * share, weight = 1; power > 1e-20; power *= power, weight *= 2) sum += power * weight
  return sum
}

/**
 * Ertl's estimator, from how many registers hold each rank. It needs no tables of bias. Its correction for full
 * registers is left out: that begins to matter near 10^14 values.
 */
export function estimate(histogram: Uint32Array): number {
  if (histogram[0] === REGISTERS) return 0
  let sum = 0
  for (let rank = TOP_RANK; rank >= 1; rank--) sum = (sum + histogram[rank]) / 2
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2 * (sum + REGISTERS * sigma(histogram[0] / REGISTERS))))
}
