import { execFileSync, spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { fstatSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { RunError } from '../../src/base/errors.ts'
import { fileSource } from '../../src/sources/files.ts'
import { scratch, until } from '../support/cli.ts'
import { lacksCommand, lacksShared, SHARED } from '../support/needs.ts'
import { begin, numbered, textOf } from './recording.ts'

const read = (paths, options = {}, recording = {}) => begin(fileSource, { paths, ...options }, recording).done

function folderOf(files) {
  const folder = scratch()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}
const fileOf = (content) => join(folderOf({ 'a.log': content }), 'a.log')
const utf16 = (text) => Buffer.from(text, 'utf16le')
const noise = Buffer.concat(numbered(64).map((seed) => createHash('sha256').update(seed).digest()))

describe.each([false, true])('with resumable %s, every way of saving a log gives its lines', (resumable) => {
  const lines = [...numbered(300, 'GET /日本語/😀'), 'x'.repeat(700), 'y'.repeat(701), 'end']
  const expected = lines.with(-2, `oversized:${'y'.repeat(700)}`)
  const text = textOf(lines)
  test.each([
    ['plain', text],
    ['CR only', textOf(lines, '\r')],
    ['gzip', gzipSync(text)],
    ['gzip with no final newline', gzipSync(text.slice(0, -1))],
    ['two gzip members', Buffer.concat([gzipSync(textOf(lines.slice(0, 9))), gzipSync(textOf(lines.slice(9)))])],
    ['UTF-16LE with a BOM', utf16(`\ufeff${text}`)],
    ['UTF-16BE with a BOM', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16LE', utf16(text)],
    ['UTF-16BE', utf16(text).swap16()],
    ['UTF-16, CR only, gzipped', gzipSync(utf16(textOf(lines, '\r')))],
    ['after a hole', '\0'.repeat(200_001) + text],
    ['after a hole, gzipped', gzipSync('\0'.repeat(200_001) + text)],
    ['with NULs between lines', text.replace('\n', `\n${'\0'.repeat(5000)}`)],
  ])('%s', async (_, content) => {
    const path = fileOf(content)
    for (const chunkSize of [16, 61, 512, 4096, undefined]) {
      const record = await read([path], { chunkSize, resumable, maxLine: 700 })
      expect(record.lines).toEqual(expected)
      expect(record.said).toEqual([])
      expect(record.chunks.at(-1).flow).toBe('ended')
      expect(record.chunks.reduce((sum, chunk) => sum + (chunk.advance ?? 0), 0)).toBe(record.expected)
    }
  })
})

test('a last line needs no newline, and an empty file has no lines', async () => {
  expect((await read([fileOf('a\nb')])).lines).toEqual(['a', 'b'])
  for (const content of ['', '\0\0\0\0', gzipSync('')]) {
    const { lines, chunks } = await read([fileOf(content)])
    expect([lines, chunks.at(-1).flow]).toEqual([[], 'ended'])
  }
})

test('CRLF, a UTF-8 BOM and stray controls are left to the parser', async () => {
  const lines = ['\ufeffa b c\r', 'd\re\r', '192.0.2.1 - - "\x16\x03\x01\x00\x05" 400 0\r', 'f\x01g\x01h']
  expect((await read([fileOf(textOf(lines))])).lines).toEqual(lines)
})

test('the encoding names UTF-16 that has too little ASCII to be found', async () => {
  const lines = ['日本語のログ', '二行目です']
  expect((await read([fileOf(utf16(textOf(lines)).swap16())], { encoding: 'UTF-16BE' })).lines).toEqual(lines)
})

test('a plain file goes as ranges, and is closed after the last release', async () => {
  const { chunks } = await read([fileOf(textOf(numbered(10_000)))], { chunkSize: 256 }, { hold: true })
  const ranges = chunks.filter((chunk) => chunk.payload)
  const sizes = ranges.map(({ payload }) => payload.end - payload.start)
  expect(sizes[0]).toBeLessThan(200)
  expect(Math.max(...sizes)).toBeGreaterThanOrEqual(1024)
  const { fd } = ranges[0].payload
  for (const range of ranges.slice(1)) range.release()
  expect(fstatSync(fd).isFile()).toBe(true)
  ranges[0].release()
  expect(() => fstatSync(fd)).toThrow(/EBADF/)
})

test('memory is not used again before its release', async () => {
  const text = textOf(numbered(1_000_000))
  const { chunks } = await read([fileOf(gzipSync(text, { level: 1 }))], {}, { hold: true })
  const parts = chunks.flatMap((chunk) => chunk.payload?.bytes ?? [])
  expect(parts.length).toBeGreaterThan(2)
  expect(Buffer.concat(parts).equals(Buffer.from(text))).toBe(true)
})

test('many files hold few descriptors, however late they are released', async () => {
  const names = numbered(300)
  const record = await read([folderOf(Object.fromEntries(names.map((name) => [name, name])))], {}, { hold: true })
  expect(record.lines).toEqual(names)
  expect(record.chunks.filter((chunk) => chunk.payload?.kind === 'range').length).toBeLessThanOrEqual(64)
  for (const chunk of record.chunks) chunk.release?.()
})

test('compressed files overlap unless their order matters, and the first file always begins', async () => {
  const [a, b] = [numbered(20_000, 'a'), numbered(20_000, 'b')]
  const folder = folderOf({ a: gzipSync(textOf(a)), b: gzipSync(textOf(b)), c: 'c\n' })
  const slow = {
    onChunk: (chunk, { lines }) => chunk.input.name.endsWith('a') && chunk.payload && until(() => lines.includes('c')),
  }
  const { lines, chunks } = await read([folder], { chunkSize: 4096, inOrder: false }, slow)
  expect(chunks.slice(0, 3).map(({ input, payload }) => [basename(input.name), payload])).toEqual([
    ['a', undefined],
    ['b', undefined],
    ['c', undefined],
  ])
  expect([lines[0], lines.length]).toEqual(['a 0', 40_001])
  expect((await read([folder], { chunkSize: 4096 })).lines).toEqual([...a, ...b, 'c'])
})

describe.each([false, true])('names, with resumable %s', (resumable) => {
  test('a folder is walked in numeric order, past hidden files, markers and loops', async () => {
    const folder = folderOf({
      'eventlog_v2_app/events_10_app': '10\n',
      ...Object.fromEntries([1, 3, 4, 5, 6, 7, 8, 9].map((n) => [`eventlog_v2_app/events_${n}_app`, ''])),
      'eventlog_v2_app/events_2_app': '2\n',
      'eventlog_v2_app/.events_2_app.crc': noise,
      'eventlog_v2_app/appstatus_app': '',
      'z.log': 'z\n',
    })
    symlinkSync(folder, join(folder, 'loop'))
    const { lines, chunks, said } = await read([folder], { resumable })
    expect([lines, said]).toEqual([['2', '10', 'z'], []])
    const series = join(folder, 'eventlog_v2_app')
    const inputs = chunks.filter((chunk) => chunk.payload).map((chunk) => chunk.input)
    expect(inputs.map((input) => [input.series, input.id.startsWith(series)])).toEqual([
      [series, true],
      [series, true],
      [undefined, false],
    ])
  })

  test('a pattern that the shell left alone is expanded', async () => {
    const folder = folderOf({ 'a10.log': '10\n', 'a9.log': '9\n', 'b.txt': 'b\n', 'c[1].txt': 'c\n' })
    expect((await read([join(folder, '*.log'), join(folder, 'c[1].txt')], { resumable })).lines).toEqual([
      '9',
      '10',
      'c',
    ])
    await expect(read([join(folder, '*.gz')], { resumable })).rejects.toThrow(/^no file matches .*\*\.gz/)
  })

  test('a missing file fails before anything is read, with near names', async () => {
    const folder = folderOf({ 'logs/access.log': 'a\n' })
    const right = join(folder, 'logs/access.log')
    for (const wrong of ['logs/acess.log', 'log/access.log']) {
      const record = begin(fileSource, { paths: [right, join(folder, wrong)], resumable })
      await expect(record.done).rejects.toThrow(`${wrong}: no such file or folder; did you mean ${right}?`)
      expect(record.chunks).toEqual([])
    }
  })

  test('a binary file is an error, but only a warning in a folder', async () => {
    const folder = folderOf({ 'a.bin': noise, 'b.gz': gzipSync(noise), 'c.log': 'c\n' })
    for (const name of ['a.bin', 'b.gz']) {
      const failure = await read([join(folder, name)], { resumable }).catch((error) => error)
      expect(failure).toBeInstanceOf(RunError)
      expect(failure.message).toContain(`${name}: it is binary data`)
    }
    const { lines, said } = await read([folder], { resumable })
    expect(lines).toEqual(['c'])
    expect(said).toEqual([expect.stringMatching(/^warning: skipping .*a\.bin/), expect.stringMatching(/b\.gz/)])
  })

  test('a cut-short file gives what it holds, and a damaged one fails', async () => {
    const all = numbered(5000)
    const packed = gzipSync(textOf(all))
    const { lines, said } = await read([fileOf(packed.subarray(0, packed.length >> 1))], { resumable })
    expect(lines.length).toBeGreaterThan(2000)
    expect(lines.slice(0, -1)).toEqual(all.slice(0, lines.length - 1))
    expect(said[0]).toMatch(/^warning: .*a\.log: the gzip data is cut short/)
    await expect(read([fileOf(packed.fill(7, packed.length - 8))], { resumable })).rejects.toThrow(/a\.log: .* damaged/)
  })

  test('a file named twice is read once', async () => {
    const folder = folderOf({ 'a.log': 'a\n' })
    const { lines, said } = await read([join(folder, 'a.log'), folder], { resumable })
    expect(lines).toEqual(['a'])
    expect(said).toEqual([expect.stringMatching(/a\.log is named twice and is read once/)])
  })
})

test('two files with equal content both count', async () => {
  expect((await read([folderOf({ a: 'x\n', b: 'x\n' })])).lines).toEqual(['x', 'x'])
})

test('a stop ends the read early, and cuts no line', async () => {
  const all = numbered(50_000)
  for (const content of [textOf(all), gzipSync(textOf(all))]) {
    const onChunk = (chunk) => void (chunk.payload && record.stop())
    const record = begin(fileSource, { paths: [fileOf(content)], chunkSize: 1000 }, { onChunk })
    const { lines } = await record.done
    expect(lines.length).toBeLessThan(all.length)
    expect(lines).toEqual(all.slice(0, lines.length))
  }
})

describe.skipIf(lacksCommand('mkfifo'))('a named pipe', () => {
  function fifo() {
    const path = join(scratch(), 'pipe')
    execFileSync('mkfifo', [path])
    return path
  }

  test.each([false, true])('is read beside a file, with resumable %s', async (resumable) => {
    const path = fifo()
    const lines = numbered(30_000)
    const record = begin(fileSource, { paths: [fileOf('a\n'), path], chunkSize: 5000, resumable })
    spawn('cp', [fileOf(textOf(lines)), path])
    expect((await record.done).lines).toEqual(['a', ...lines])
  })

  test('with no writer does not outlast a stop', async () => {
    const record = begin(fileSource, { paths: [fifo()] })
    await until(() => record.chunks.length > 0)
    expect((await record.stop()).lines).toEqual([])
  })
})

test.skipIf(lacksShared())("Spark's own codecs give the plain log", async () => {
  const plain = `${SHARED}/logs/spark/local-1430917381534`
  for (const ending of ['.lz4', '.snappy']) {
    expect(textOf((await read([plain + ending])).lines)).toBe(readFileSync(plain, 'utf8'))
  }
})
