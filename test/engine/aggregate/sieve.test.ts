import fc from 'fast-check'
import { expect, test } from 'vitest'
import { dropRepeats } from '../../../src/engine/aggregate/accumulators/sieve.ts'

function sifted(lists) {
  const hashes = BigInt64Array.from([7n, ...lists.flat()])
  return [...hashes.subarray(1, dropRepeats(new Int32Array(hashes.buffer), 2, hashes.length * 2) / 2)]
}

test('gives each hash but zero once', () => {
  const hash = fc.tuple(fc.bigInt(-2n, 2n), fc.bigInt(0n, 3n)).map(([high, low]) => (high << 61n) + (low << 20n))
  fc.assert(
    fc.property(fc.array(fc.array(hash)), (segments) => {
      expect(sifted(segments).sort()).toEqual([...new Set(segments.flat())].filter((one) => one !== 0n).sort())
    }),
  )
})

test('hashes that all fall in one part outgrow its table, and are still all found', () => {
  const hashes = Array.from({ length: 100_000 }, (_, i) => BigInt(i + 1))
  expect(sifted([hashes, hashes])).toEqual(hashes)
})
