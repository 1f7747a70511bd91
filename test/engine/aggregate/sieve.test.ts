import fc from 'fast-check'
import { expect, test } from 'vitest'
import { dropRepeats, sift } from '../../../src/engine/aggregate/accumulators/sieve.ts'

const bytesOf = (hashes) => new Uint8Array(BigInt64Array.from(hashes).buffer)
const sifted = (lists) => new BigInt64Array(new Uint8Array(sift(lists)).buffer)

test('gives each hash but zero once', () => {
  const hash = fc.tuple(fc.bigInt(-2n, 2n), fc.bigInt(0n, 3n)).map(([high, low]) => (high << 61n) + (low << 20n))
  fc.assert(
    fc.property(fc.array(fc.array(hash)), (lists) => {
      const distinct = [...new Set(lists.flat())].filter((one) => one !== 0n)
      expect([...sifted(lists.map(bytesOf))]).toEqual(distinct)
      const hashes = BigInt64Array.from([7n, ...lists.flat()])
      const end = dropRepeats(new Int32Array(hashes.buffer), 2, hashes.length * 2)
      expect([...hashes.subarray(1, end / 2)]).toEqual(distinct)
    }),
  )
})

// Small numbers have the same top bits, so they also outgrow the table of the one part that they fall in.
test.each([
  ['spread evenly', 0x9e3779b97f4a7c15n],
  ['that all fall in one part', 1n],
])('finds more hashes than one table holds, %s', (_, factor) => {
  const hashes = BigInt64Array.from({ length: 600_000 }, (_, i) => BigInt(i + 1) * factor)
  const bytes = new Uint8Array(hashes.buffer)
  const lists = [bytes.subarray(0, 3_000_008), bytes.subarray(2_000_000), bytes.subarray(0, 80)]
  expect(Buffer.from(sifted(lists).sort().buffer).equals(Buffer.from(hashes.toSorted().buffer))).toBe(true)
})
