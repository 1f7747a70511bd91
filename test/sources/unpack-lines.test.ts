import { closeSync, openSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { unpackLines } from '../../src/sources/unpack-lines.ts'
import { scratch } from '../support/cli.ts'
import { linesOf, numbered, textOf } from './recording.ts'

function rangeOf(text, start = 0, end = text.length) {
  const path = join(scratch(), 'a.log')
  writeFileSync(path, text)
  const fd = openSync(path, 'r')
  onTestFinished(() => closeSync(fd))
  return { kind: 'range', fd, start, end }
}

test('a range and bytes in memory give the lines that a plain split gives', () => {
  const length = fc.oneof(fc.nat(130), fc.constantFrom(99, 100, 101, 300_000, 300_001, 1_048_575, 1_048_576, 1_200_000))
  const line = fc.tuple(fc.constantFrom(0, 0, 0, 3, 1_100_000), length, fc.constantFrom('ab', 'c\0'))
  const limit = fc.constantFrom(100, 300_000, 1 << 24)
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), limit, fc.boolean(), (shapes, maxLine, ended) => {
      const lines = shapes.map(([, size, fill], n) => ''.padEnd(size, `${n}${fill}`))
      const text = textOf(lines.map((line, n) => '\0'.repeat(shapes[n][0]) + line)) + (ended ? '' : 'last')
      const expected = [...lines, ...(ended ? [] : ['last'])].map((line) =>
        line.length > maxLine ? `oversized:${line.slice(0, Math.min(maxLine, 1024))}` : line,
      )
      expect(linesOf({ kind: 'lines', bytes: Buffer.from(text) }, maxLine)).toEqual(expected)
      expect(linesOf(rangeOf(`x\n${text}y`, 2, text.length + 2), maxLine)).toEqual(expected)
    }),
  )
})

test('an oversized line is not held whole', () => {
  const space = Buffer.alloc(1_100_000)
  const seen = []
  const sink = {
    reserve: (size) => (size <= space.length ? space : expect.unreachable()),
    lines: (start, end) => seen.push(space.toString('latin1', start, end)) > 0,
    oversized: (head) => seen.push(head.length),
  }
  unpackLines(rangeOf(`a\n${'x'.repeat(3_000_000)}\nb\n`), sink, 2000)
  expect(seen).toEqual(['a\n', 1024, 'b\n'])
})

test('it stops when the sink wants no more', () => {
  const space = Buffer.alloc(1_100_000)
  let blocks = 0
  unpackLines(rangeOf(textOf(numbered(400_000))), { reserve: () => space, lines: () => ++blocks < 2 }, 100)
  expect(blocks).toBe(2)
})

test('a file that shrank is an error', () => {
  expect(() => linesOf(rangeOf('a\nb\n', 0, 10), 100)).toThrow(/a file shrank .* rotation/)
})
