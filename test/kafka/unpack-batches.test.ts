import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { RunError } from '../../src/base/errors.ts'
import { committedPieces } from '../../src/kafka/batches/committed.ts'
import { CODECS, compressor } from '../../src/sources/compression/blocks.ts'
import { makeBatch, values, withCrc } from './make-batch.ts'
import { numbered, unpacked } from './recording.ts'

const all = (...batches) => ({ kind: 'batches', bytes: Buffer.concat(batches), from: 0, to: Number.MAX_SAFE_INTEGER })
const linesOf = (payload, options = {}) => unpacked(payload, options).map(({ line }) => line)

const short = fc.string({ unit: fc.constantFrom('a', 'b', '\n', '\r', '\x07', '\xff'), maxLength: 12 })
const long = fc.tuple(short, fc.constantFrom(200, 100_000, 131_060, 131_072, 300_000), short)
const someValue = fc.oneof(
  { weight: 12, arbitrary: fc.option(short) },
  { weight: 1, arbitrary: long.map(([before, size, after]) => before + 'x'.repeat(size) + after) },
)
const someRecord = fc.record({
  value: someValue,
  key: fc.option(fc.stringMatching(/^k{0,70}$/)),
  time: fc.maxSafeInteger(),
  headers: fc.array(fc.tuple(short, fc.option(short)), { maxLength: 2 }),
})
const someBatch = fc.record({ records: fc.array(fc.option(someRecord), { minLength: 1 }), gzip: fc.boolean() })

test('gives the lines, offsets and keys that a plain reading gives', () => {
  const limits = fc.constantFrom(5, 1000, 131_072, 16 << 20)
  const bases = fc.constantFrom(0, 2 ** 32 - 3, 2 ** 50)
  fc.assert(
    fc.property(fc.array(someBatch), bases, fc.nat(10), fc.nat(100), limits, (batches, base, skip, span, maxLine) => {
      // A value that starts with a newline may happen to be valid Protobuf.
      const verbatim = batches.some(({ records }) => records.some((record) => /^\n/.test(record?.value)))
      const [from, to] = [base + skip, base + skip + span]
      const records = batches.flatMap((batch) => batch.records)
      const expected = records.flatMap((record, at) => {
        const offset = base + at
        if (typeof record?.value !== 'string' || offset < from || offset >= to) return []
        return record.value
          .split('\n')
          .map((line) => ({ line, offset, key: record.key, oversized: line.length > maxLine }))
      })
      let next = base
      const made = batches.map(({ records, gzip }) => {
        next += records.length
        return makeBatch(next - records.length, records, { gzip })
      })
      const found = unpacked({ ...all(...made), from, to }, { maxLine, verbatim })
      const alike = ({ line, oversized = false, ...message }) => ({
        ...message,
        oversized,
        line: oversized ? line.slice(0, 5) : line,
      })
      expect(found.map(alike)).toEqual(expected.map(alike))
    }),
  )
}, 0)

test('cuts a batch of 200,000 records into blocks, and stops when the sink has had enough', () => {
  for (const lines of [numbered(200_000), numbered(15_000, 'x'.repeat(250))]) {
    const payload = all(
      makeBatch(
        0,
        lines.map((value) => ({ value })),
      ),
    )
    const blocks = []
    const found = unpacked(payload, { blocks })
    expect(found.length).toBe(lines.length)
    expect(found.every(({ line, offset }, at) => line === lines[at] && offset === at)).toBe(true)
    expect(Math.max(...blocks)).toBeLessThanOrEqual(1 << 20)
    expect(Math.min(...blocks.slice(0, -1))).toBeGreaterThan(64 << 10)

    const few = []
    unpacked(payload, { blocks: few, most: 2 })
    expect(few).toEqual(blocks.slice(0, 2))
  }
})

test.for(CODECS)('the keys of one %s batch outlast the inflating of the next', async (codec) => {
  const sizes = [3, 3000, 2, 2500, 4]
  const records = sizes.map((size, batch) =>
    numbered(size).map((key) => ({ key: `${batch}.${key}`, value: 'x'.repeat(100) })),
  )
  const batches = []
  for (const [i, some] of records.entries()) {
    const body = await compressor(codec)(makeBatch(0, some).subarray(61))
    batches.push(makeBatch(i * 10_000, some, { attributes: CODECS.indexOf(codec) + 1, pack: () => body }))
  }
  expect(unpacked(all(...batches)).map(({ key }) => key)).toEqual(records.flat().map(({ key }) => key))
})

test('a long message of short lines is not oversized, and comes in blocks', () => {
  const lines = numbered(400_000)
  const blocks = []
  expect(linesOf(all(makeBatch(0, values(lines.join('\n')))), { maxLine: 2_000_000, blocks })).toEqual(lines)
  expect(Math.max(...blocks)).toBeLessThan(1025 << 10)
})

describe('a damaged batch', () => {
  const sound = () => makeBatch(7, values('one', 'two'))
  const changed = (at, byte) => sound().fill(byte, at, at + 1)

  test.each([
    ['a flipped bit', changed(68, 0), /^the batch at offset 7 is damaged \(wrong checksum\)/],
    ['too few records', withCrc(changed(60, 3)), /a record does not fit/],
    ['too many records', withCrc(changed(60, 1)), /more records than it says/],
    ['a negative count', withCrc(changed(57, 255)), /more records than it says/],
    ['a value longer than its record', withCrc(changed(66, 8)), /a record does not fit/],
    ['an unknown codec', withCrc(changed(22, 5)), /unknown compression 5/],
    ['a body that is not gzip', withCrc(changed(22, 1)), /^the batch at offset 7: .*gzip/],
    ['a negative length', changed(8, 255), /header is not valid/],
    ['the old format', changed(16, 1), /before Kafka 0.11; let kcat read it/],
    ['a missing end', sound().subarray(0, -1), /cut short/],
  ])('is refused: %s', (_, batch, message) => {
    expect(() => unpacked(all(makeBatch(0, values('before')), batch))).toThrow(message)
    expect(linesOf(all(sound()))).toEqual(['one', 'two'])
  })

  test('is refused: one that inflates hugely', () => {
    const bomb = makeBatch(0, [{ value: '\0'.repeat(129 << 20) }], { gzip: true })
    expect(() => unpacked(all(bomb))).toThrow('inflates to more than 128 MB')
  })

  test('never crashes or hangs the reader, even with a right checksum', async () => {
    const records = [
      { value: 'a\nb', key: 'k', headers: [['h', null]] },
      null,
      { value: null },
      ...values(...numbered(9)),
    ]
    const plain = makeBatch(5, records)
    const packed = await Promise.all(CODECS.map((codec) => compressor(codec)(plain.subarray(61))))
    const seeds = [
      plain,
      plain,
      plain,
      ...packed.map((body, i) => makeBatch(5, records, { attributes: i + 1, pack: () => body })),
    ]
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 127, 128, 254, 255))
    const edits = fc.array(fc.tuple(fc.nat(400), byte, fc.integer({ min: 1, max: 6 })), { minLength: 1, maxLength: 4 })
    const fuzz = (seed, changes, sealed) => {
      const bytes = Buffer.from(seed)
      for (const [place, value, run] of changes) {
        const at = place % bytes.length
        bytes.fill(value, at, Math.min(bytes.length, at + run))
      }
      if (sealed) withCrc(bytes)
      const reads = [
        () => [all(bytes)],
        () => committedPieces(Buffer.concat([bytes, makeBatch(90, [null])]), [], 5, 80).pieces,
      ]
      for (const read of reads) {
        try {
          const lines = read().flatMap((payload) => linesOf(payload))
          // The checksum leaves out the base offset, so lines may fall out of range, but none can be made up.
          if (!sealed) expect(['a', 'b', ...numbered(9)]).toEqual(expect.arrayContaining(lines))
        } catch (error) {
          if (!(error instanceof RunError)) throw error
        }
      }
    }
    const numRuns = 30 * fc.readConfigureGlobal().numRuns
    fc.assert(fc.property(fc.constantFrom(...seeds), edits, fc.nat(4), fuzz), { numRuns })
  }, 0)
})

describe('committedPieces', () => {
  const TRANSACTIONAL = 0x10
  const step = fc.record({ producer: fc.nat(3), act: fc.constantFrom('send', 'send', 'commit', 'abort') })

  test('keeps just the committed records, from any offset and for any cut', () => {
    const check = (steps, start, cut) => {
      // Producer 0 has no transactions. The others' are all ended, as they are below the last stable offset.
      const log = [...steps, ...[1, 2, 3].map((producer) => ({ producer, act: 'abort' }))]
      const [batches, aborted, kept] = [[], [], []]
      const open = new Map()
      let offset = 0
      for (const { producer, act } of log) {
        if (producer === 0 || act === 'send') {
          batches.push(
            makeBatch(offset, values(`${offset}`, `${offset + 1}`), {
              producer,
              attributes: producer && TRANSACTIONAL,
            }),
          )
          if (producer === 0) kept.push(offset, offset + 1)
          else open.set(producer, [...(open.get(producer) ?? []), offset, offset + 1])
          offset += 2
        } else if (open.has(producer)) {
          if (act === 'commit') kept.push(...open.get(producer))
          else aborted.push({ producer, firstOffset: open.get(producer)[0], marker: offset })
          open.delete(producer)
          batches.push(makeBatch(offset++, values('marker'), { producer, attributes: TRANSACTIONAL | 0x20 }))
        }
      }
      const lines = []
      for (let from = start; from < offset; ) {
        const rest = batches.filter((batch) => Number(batch.readBigInt64BE()) + batch.readInt32BE(23) >= from)
        const answer = Buffer.concat(rest).subarray(0, rest[0].length + cut)
        const { pieces } = committedPieces(
          answer,
          aborted.filter(({ marker }) => marker >= from),
          from,
          offset,
        )
        expect(pieces[0].from).toBe(from)
        lines.push(...pieces.flatMap((piece) => linesOf(piece)))
        from = pieces.at(-1).to
      }
      expect(lines.map(Number)).toEqual(kept.filter((at) => at >= start).sort((a, b) => a - b))
    }
    fc.assert(fc.property(fc.array(step, { maxLength: 40, size: 'max' }), fc.nat(10), fc.nat(3000), check))
  }, 0)

  test('cuts about 4 MB at a time, stops at the end, and tells the size of a batch that did not fit', () => {
    const batches = Array.from({ length: 12 }, (_, at) => makeBatch(2 * at, values('x'.repeat(1_000_000), 'y')))
    const answer = () => Buffer.concat(batches).subarray(0, -1)
    const spans = (end) => committedPieces(answer(), [], 1, end).pieces.map(({ from, to }) => `${from}-${to}`)
    expect(spans(99)).toEqual(['1-8', '8-16', '16-22'])
    expect(spans(11)).toEqual(['1-8', '8-11'])
    expect(committedPieces(answer(), [], 1, 99).cutShort).toBe(batches[0].length)
  })

  test('a flipped bit cannot pass data off as a control batch', () => {
    const batch = makeBatch(0, values('a')).fill(0x20, 22, 23)
    expect(() => committedPieces(batch, [], 0, 9)).toThrow('wrong checksum')
  })
})
