import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { constants, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { RunError } from '../../../src/base/errors.ts'
import { compressor } from '../../../src/sources/compression/blocks.ts'
import { CutShortError, decompressStream, sniffCompression } from '../../../src/sources/compression/streams.ts'
import { lacksCommand } from '../../support/needs.ts'

const TEXT = Buffer.from(Array.from({ length: 20_000 }, (_, n) => `GET /item/${(n * 7919) % 10_007} 200\n`).join(''))
const SKIPPABLE = Buffer.from('\x53\x2a\x4d\x18\x03\0\0\0abc', 'latin1')
const same = (actual, expected) => expect(Buffer.compare(actual, expected)).toBe(0)
const tool =
  (name, ...flags) =>
  (input) =>
    execFileSync(name, ['-c', ...flags], { input, stdio: 'pipe', maxBuffer: 2 ** 26 })

/** Hands the bytes over in one buffer that is overwritten each time, as a file reader may. */
async function* pieces(bytes, size) {
  const buffer = Buffer.alloc(size)
  for (let at = 0; at < bytes.length; at += size) yield buffer.subarray(0, bytes.copy(buffer.fill(0), 0, at, at + size))
}

async function read(bytes, size = 65_536, codec = sniffCompression(bytes)) {
  const parts = []
  try {
    for await (const part of decompressStream(codec, pieces(bytes, size))) parts.push(part)
    return { plain: Buffer.concat(parts) }
  } catch (error) {
    return { plain: Buffer.concat(parts), error }
  }
}

const WRITERS = [
  ['gzip', 'gzip', gzipSync],
  ['zstd', 'zstd', tool('zstd')],
  ['lz4', 'lz4', tool('lz4', '-B4')],
  ['lz4 with linked, checked blocks', 'lz4', tool('lz4', '-B4', '-BD', '-BX')],
  ['xz', 'xz', tool('xz', '-0')],
  ['bzip2', 'bzip2', tool('bzip2', '-1')],
  ['snappy', 'snappy', compressor('snappy')],
]

describe.skipIf(['zstd', 'lz4', 'xz', 'bzip2'].some(lacksCommand)).each(WRITERS)('%s', (_, codec, write) => {
  const join = async (...parts) => Buffer.concat(await Promise.all(parts.map((part) => write(part))))

  test('is recognised, and joined streams are read however the input is cut', async () => {
    const parts = [TEXT, Buffer.alloc(0), randomBytes(70_001), Buffer.from('end\n')]
    const packed = await join(...parts)
    expect(sniffCompression(packed)).toBe(codec)
    for (const size of [61, 4096, 1 << 20]) {
      const { plain, error } = await read(packed, size)
      expect(error).toBeUndefined()
      same(plain, Buffer.concat(parts))
    }
    expect(await read(await join(parts[3], parts[3]), 1)).toEqual({ plain: Buffer.from('end\nend\n') })
  })

  test('gives what comes before a cut, then says so', async () => {
    const packed = await join(TEXT, TEXT)
    const { plain, error } = await read(packed.subarray(0, -20))
    expect(error).toBeInstanceOf(CutShortError)
    expect(plain.length).toBeGreaterThanOrEqual(TEXT.length)
    same(plain, Buffer.concat([TEXT, TEXT]).subarray(0, plain.length))
  })

  test('calls other data after its end damage', async () => {
    const { error } = await read(Buffer.concat([await write(TEXT), Buffer.from('some text that was appended\n')]))
    expect(error.message).toMatch(`the ${codec} data is damaged`)
  })

  test('yields what it has while the source is silent', async () => {
    async function* stalled() {
      yield await write(TEXT)
      await new Promise(() => {})
    }
    let size = 0
    for await (const part of decompressStream(codec, stalled())) {
      size += part.length
      if (size >= TEXT.length) break
    }
    expect(size).toBe(TEXT.length)
  })

  test("passes on the source's own failure", async () => {
    async function* failing() {
      yield await write(TEXT)
      throw new Error('disk on fire')
    }
    await expect(async () => {
      for await (const _ of decompressStream(codec, failing()));
    }).rejects.toThrow('disk on fire')
  })

  test('answers damage with a RunError, or with the right bytes where it has a checksum', async () => {
    const plain = TEXT.subarray(0, 3000)
    const packed = Buffer.from(await write(plain))
    await fc.assert(
      fc.asyncProperty(fc.nat(packed.length - 1), fc.nat(255), async (at, value) => {
        const result = await read(Buffer.from(packed).fill(value, at, at + 1), 500, codec)
        return result.error ? result.error instanceof RunError : codec === 'snappy' || result.plain.equals(plain)
      }),
    )
  })

  test('does not inflate far ahead of a slow consumer', async () => {
    const packed = Buffer.concat(Array(100).fill(await write(Buffer.alloc(4 << 20))))
    const before = process.memoryUsage().arrayBuffers
    for await (const part of decompressStream(codec, pieces(packed, packed.length))) {
      await sleep(150)
      expect(part.length).toBeLessThanOrEqual(4 << 20)
      expect(process.memoryUsage().arrayBuffers - before - packed.length).toBeLessThan(20 << 20)
      break
    }
  })
})

test.skipIf(lacksCommand('zstd') || lacksCommand('lz4'))('passes over skippable frames', async () => {
  const zstd = tool('zstd')(TEXT)
  same((await read(Buffer.concat([SKIPPABLE, zstd, SKIPPABLE, zstd]))).plain, Buffer.concat([TEXT, TEXT]))
  expect((await read(Buffer.concat([tool('lz4')(TEXT), SKIPPABLE]))).error).toBeUndefined()
})

// The fixtures are these bytes as lz4-java's LZ4BlockOutputStream and SnappyOutputStream wrote them, in 1 KB blocks.
describe.each([
  ['lz4', 'lz4-java'],
  ['snappy', 'snappy'],
])("Java's %s stream", (name, codec) => {
  const packed = readFileSync(new URL(`../../fixtures/compression/java-${name}.bin`, import.meta.url))
  let seed = 1
  const noise = Buffer.alloc(1500).map(() => {
    seed = Math.imul(seed, 1664525) + 1013904223
    return seed >>> 24
  })
  const plain = Buffer.concat([...Array.from({ length: 200 }, (_, n) => Buffer.from(`GET /item/${n} 200\n`)), noise])

  test('is read, twice over and however it is cut', async () => {
    expect(sniffCompression(packed)).toBe(codec)
    for (const size of [1, 100, 10_000]) {
      expect(await read(Buffer.concat([packed, packed]), size)).toEqual({ plain: Buffer.concat([plain, plain]) })
    }
  })

  test('gives its whole blocks when the tail is unfinished', async () => {
    expect(await read(packed.subarray(0, -30))).toEqual({
      plain: plain.subarray(0, 4096),
      error: expect.any(CutShortError),
    })
  })

  test('answers damage with a RunError, or with the right bytes where it has a checksum', async () => {
    await fc.assert(
      fc.asyncProperty(fc.nat(packed.length - 1), fc.nat(255), async (at, value) => {
        const result = await read(Buffer.from(packed).fill(value, at, at + 1), 500, codec)
        return result.error ? result.error instanceof RunError : codec === 'snappy' || result.plain.equals(plain)
      }),
    )
  })
})

test('gzip gives all of a flushed but unfinished member to a slow consumer', async () => {
  const plain = Buffer.concat(Array(17).fill(TEXT))
  const packed = gzipSync(plain, { level: 1, finishFlush: constants.Z_SYNC_FLUSH })
  let size = 0
  await expect(async () => {
    for await (const part of decompressStream('gzip', pieces(packed, packed.length))) {
      size += part.length
      await sleep(20)
    }
  }).rejects.toThrow(CutShortError)
  expect(size).toBe(plain.length)
})

test('gzip allows zeros after its end, but drops nothing behind them', async () => {
  const padded = Buffer.concat([gzipSync('one\n'), Buffer.alloc(100)])
  for (const size of [1, 24, 1000]) {
    expect(await read(padded, size)).toEqual({ plain: Buffer.from('one\n') })
    const { plain, error } = await read(Buffer.concat([padded, gzipSync('two\n')]), size)
    expect([plain.toString(), error.message]).toEqual([
      'one\n',
      'the gzip data is damaged (other data follows its end)',
    ])
  }
})

test('names legacy lz4 as unsupported, with the way round', async () => {
  const { error } = await read(Buffer.from('\x02\x21\x4c\x18', 'latin1'))
  expect(error.message).toBe('legacy lz4 compression is not supported; unpack it first: lz4cat FILE | logstream ...')
})

test.each(['', 'time:1\thost:a', 'BZh9 is a word', 'PK is a key', 'LZ4Blocks are fast'])(
  'takes %j for text',
  (text) => {
    expect(sniffCompression(Buffer.from(text))).toBeUndefined()
  },
)
