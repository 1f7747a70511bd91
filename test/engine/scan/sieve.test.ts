import fc from 'fast-check'
import { expect, test } from 'vitest'
import { distinctHashes } from '../../../src/engine/scan/sieve.ts'

const sifted = (segments) => [
  ...new BigInt64Array(distinctHashes(segments.map((list) => new Int32Array(BigInt64Array.from(list).buffer))).buffer),
]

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
