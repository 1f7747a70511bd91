import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import fc from 'fast-check'
import { compressSync } from 'snappy'
import { describe, expect, test } from 'vitest'
import { RunError } from '../../../src/base/errors.ts'
import { CODECS, compressor, decompressor } from '../../../src/sources/compression/blocks.ts'
import { lacksCommand } from '../../support/needs.ts'

const TEXT = Buffer.from(Array.from({ length: 60_000 }, (_, n) => `GET /item/${(n * 7919) % 10_007} 200\n`).join(''))
const same = (actual, expected) => expect(Buffer.compare(actual, expected)).toBe(0)

describe.each(CODECS)('%s', (codec) => {
  const [compress, decompress] = [compressor(codec), decompressor(codec)]

  test('gives back text, noise, one byte and nothing, at a limit of exactly their size', async () => {
    for (const plain of [TEXT, randomBytes(300_000), Buffer.of(7), Buffer.alloc(0), Buffer.alloc(9 << 20, 'abc')]) {
      same(decompress(await compress(plain), plain.length), plain)
    }
  })

  test('refuses one byte past the limit, and works again afterwards', async () => {
    const packed = await compress(TEXT)
    expect(() => decompress(packed, TEXT.length - 1)).toThrow(`the ${codec} data inflates to more than 1.1 MB`)
    same(decompress(packed, Infinity), TEXT)
  })

  test('refuses data that is cut short', async () => {
    const packed = await compress(TEXT)
    expect(() => decompress(packed.subarray(0, packed.length - 9), Infinity)).toThrow(/cut short/)
  })

  test('answers damage with bytes within the limit or a RunError', async () => {
    const packed = await compress(TEXT.subarray(0, 3000))
    const edits = fc.array(fc.tuple(fc.oneof(fc.nat(24), fc.nat(packed.length - 1)), fc.nat(255)), { minLength: 1 })
    fc.assert(
      fc.property(edits, (changes) => {
        const bytes = Buffer.from(packed)
        for (const [at, value] of changes) bytes[at] = value
        try {
          return decompress(bytes, 10_000).length <= 10_000
        } catch (error) {
          return error instanceof RunError
        }
      }),
    )
  })
})

test('lz4 gives back runs and repeats of every length, at every distance', async () => {
  const length = fc.oneof(fc.nat(40), fc.constantFrom(254, 255, 269, 270, 271, 273, 274, 275, 525, 70_000))
  const piece = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: 'medium' }), length)
  await fc.assert(
    fc.asyncProperty(fc.array(piece, { minLength: 1 }), async (pieces) => {
      const plain = Buffer.concat(pieces.map(([unit, more]) => Buffer.alloc(unit.length + more, unit)))
      same(decompressor('lz4')(await compressor('lz4')(plain), plain.length), plain)
    }),
  )
})

test.for([
  ['a match before the start', [0x10, 97, 2, 0, 0x00]],
  ['a match at no distance', [0x10, 97, 0, 0, 0x00]],
  ['literals past the end', [0x30, 97]],
  ['an end after a match', [0x10, 97, 1, 0]],
  ['a length that never ends', [0xf0, 255, 255]],
  ['more than the frame allows', [0x1f, 97, 1, 0, ...Array(300).fill(255), 0, 0x00]],
])('lz4 refuses a block with %s', ([, block]) => {
  const frameOf = (bytes) =>
    Buffer.from([
      4,
      0x22,
      0x4d,
      0x18,
      0x60,
      0x40,
      0x82,
      bytes.length & 255,
      bytes.length >> 8,
      0,
      0,
      ...bytes,
      0,
      0,
      0,
      0,
    ])
  expect(`${Buffer.from(decompressor('lz4')(frameOf([0x10, 97, 1, 0, 0x00]), 99))}`).toBe('aaaaa')
  expect(() => decompressor('lz4')(frameOf(block), 1e6)).toThrow('a block does not inflate')
})

test('reads snappy without framing, as librdkafka writes it', () => {
  same(decompressor('snappy')(compressSync(TEXT), TEXT.length), TEXT)
  expect(() => decompressor('snappy')(compressSync(TEXT), 1000)).toThrow(/inflates to more than/)
})

describe.skipIf(lacksCommand('zstd') || lacksCommand('lz4'))('beside the reference tools', () => {
  test.each(['gzip', 'lz4', 'zstd'])('%s reads ours, and we read its stream of unstated size', async (codec) => {
    const tool = (flag, input) => execFileSync(codec, [flag], { input, maxBuffer: 2 ** 24 })
    same(tool('-dc', await compressor(codec)(TEXT)), TEXT)
    same(decompressor(codec)(tool('-c', TEXT), TEXT.length), TEXT)
  })
})
