import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { constants, gzipSync } from 'node:zlib'
import { describe, expect, onTestFinished, test } from 'vitest'
import { followSource } from '../../src/sources/follow.ts'
import { scratch, until } from '../support/cli.ts'
import { lacksCommand, lacksShared, SHARED } from '../support/needs.ts'
import { begin, numbered, textOf } from './recording.ts'

function follow(path, options = {}, recording = {}) {
  const record = begin(followSource, { paths: [path], ...options }, recording)
  onTestFinished(() => record.stop().catch(() => {}))
  record.reaches = (line) => Promise.race([until(() => record.lines.includes(line)), record.done])
  return record
}

function logWith(content, name = 'access.log') {
  const path = join(scratch(), name)
  fs.mkdirSync(dirname(path), { recursive: true })
  fs.writeFileSync(path, content)
  return path
}

const idOf = (record, line) => record.chunks.find((chunk) => chunk.lines.includes(line)).input.id
const ANY_TIME = 3_600_000

test('new lines come as they are finished, and a half line is named at the stop', async () => {
  const path = logWith('a\nb')
  const record = follow(path)
  await record.reaches('a')
  fs.appendFileSync(path, 'c\nd')
  await record.reaches('bc')
  const { lines, chunks, said } = await record.stop()
  expect(lines).toEqual(['a', 'bc'])
  expect(chunks.at(-1).flow).toBe('caught-up')
  expect(new Set(chunks.flatMap((chunk) => chunk.payload?.kind ?? []))).toEqual(new Set(['lines']))
  expect(said).toEqual([`the last line of ${path} has no newline yet, and was not counted`])
})

test('a missing file and a stream are refused', async () => {
  await expect(follow(join(scratch(), 'none.log')).done).rejects.toThrow(/none\.log: no such file/)
  await expect(follow('-').done).rejects.toMatchObject({ status: 2, message: /stdin is a stream/ })
})

test.each([
  ['a rotated name', (path) => fs.renameSync(path, `${path}.1`)],
  ['any name', (path) => fs.renameSync(path, join(dirname(path), 'other'))],
  ['another folder', (path) => fs.renameSync(path, join(scratch(), 'other'))],
  ['nowhere', (path) => fs.unlinkSync(path)],
])('a writer can finish its line in a file that has moved to %s', async (_, move) => {
  const path = logWith('a\nb')
  const writer = fs.openSync(path, 'a')
  const record = follow(path, { timeouts: { settle: ANY_TIME } })
  await record.reaches('a')
  move(path)
  fs.writeFileSync(path, 'new\n')
  await record.reaches('new')
  fs.writeSync(writer, 'c\n')
  fs.closeSync(writer)
  await record.reaches('bc')
  expect(record.lines).toEqual(['a', 'new', 'bc'])
  expect(idOf(record, 'bc')).toBe(idOf(record, 'a'))
  expect(idOf(record, 'new')).not.toBe(idOf(record, 'a'))
  expect(record.said.filter((text) => text.startsWith('warning'))).toEqual([])
})

test('a half line counts once its rotated file has settled', async () => {
  const path = logWith('a\nb')
  const record = follow(path, { timeouts: { settle: 50 } })
  await record.reaches('a')
  fs.renameSync(path, `${path}.1`)
  await record.reaches('b')
  expect(record.lines).toEqual(['a', 'b'])
})

test('a file that vanishes for a while goes on where it was', async () => {
  const path = logWith('a\n')
  const away = join(scratch(), 'away')
  const record = follow(path, { timeouts: { linger: 0 } })
  await record.reaches('a')
  fs.renameSync(path, away)
  await until(() => record.chunks.at(-1).flow === 'ended')
  fs.appendFileSync(away, 'b\n')
  fs.copyFileSync(away, path)
  await record.reaches('b')
  expect([record.lines, record.said]).toEqual([['a', 'b'], [`${path} is not there now; waiting for it`]])
})

test('truncation with no copy is read from the start, with a warning', async () => {
  const path = logWith('first\n')
  const record = follow(path)
  await record.reaches('first')
  fs.writeFileSync(path, 'second, and longer\n')
  await record.reaches('second, and longer')
  expect(record.said).toEqual([expect.stringMatching(/^warning: .*access\.log was truncated .* are lost$/)])
})

test('space that a writer sets aside is not taken for text', async () => {
  const path = logWith('a\n'.padEnd(100_000, '\0'))
  const record = follow(path)
  await record.reaches('a')
  fs.writeFileSync(path, 'a\nb\n', { flag: 'r+' })
  await record.reaches('b')
  expect([record.lines, record.said]).toEqual([['a', 'b'], []])
})

test('UTF-16 is followed, even when a write splits a character', async () => {
  const bytes = Buffer.from('\ufeffone\ntwo 😀\nthree\n', 'utf16le')
  const path = logWith(bytes.subarray(0, 13))
  const record = follow(path)
  await record.reaches('one')
  fs.appendFileSync(path, bytes.subarray(13, 27))
  await record.reaches('two 😀')
  fs.appendFileSync(path, bytes.subarray(27))
  await record.reaches('three')
  expect(record.lines).toEqual(['one', 'two 😀', 'three'])
})

test('a pattern takes in new files that match it', async () => {
  const folder = dirname(logWith('a\n', 'a.log'))
  const record = follow(join(folder, '*.log'))
  await record.reaches('a')
  fs.writeFileSync(join(folder, 'b.txt'), 'no\n')
  fs.writeFileSync(join(folder, 'c.log'), 'c\n')
  await record.reaches('c')
  expect(record.lines).toEqual(['a', 'c'])
})

test('a large folder holds few descriptors, and any of its files may grow, appear or go bad', async () => {
  const folder = scratch()
  const names = numbered(200)
  for (const name of names) fs.writeFileSync(join(folder, name), `${name}\n`)
  const lowestFree = () => {
    const fds = names.map(() => fs.openSync(folder, 'r'))
    for (const fd of fds) fs.closeSync(fd)
    return Math.max(...fds)
  }
  const before = lowestFree()
  const record = follow(folder)
  await record.reaches('line 199')
  expect(lowestFree() - before).toBeLessThan(80)
  fs.appendFileSync(join(folder, 'line 3'), 'more\n')
  await record.reaches('more')
  fs.writeFileSync(join(folder, 'core'), '\x7fELF')
  fs.mkdirSync(join(folder, 'below'))
  fs.writeFileSync(join(folder, 'below/new'), 'new\n')
  await record.reaches('new')
  expect((await record.stop()).lines).toEqual([...names, 'more', 'new'])
  expect(record.said).toEqual([expect.stringMatching(/^warning: skipping .*core: it is a binary file/)])
  expect(lowestFree() - before).toBeLessThan(5)
})

test('stored positions stay bounded as generations come and go', async () => {
  const path = logWith('line 0\n')
  const record = follow(path, { resumable: true, timeouts: { linger: 0, keep: 0, keepRotated: 0 } })
  const lines = numbered(12)
  for (const line of lines.slice(1)) {
    await record.reaches(lines[lines.indexOf(line) - 1])
    fs.renameSync(path, `${path}.1`)
    fs.writeFileSync(path, `${line}\n`)
  }
  await record.reaches('line 11')
  await until(() => record.positions.size === 3)
  expect(record.lines).toEqual(lines)
})

describe('a running Spark application', () => {
  test.skipIf(lacksShared()).each([
    ['local-1430917381534', 'local-1430917381534'],
    ['local-1430917381534.lz4', 'local-1430917381534'],
    ['local-1430917381534.snappy', 'local-1430917381534'],
  ])('is followed in %s through the rename, and ends the run', async (name, plain) => {
    const bytes = fs.readFileSync(`${SHARED}/logs/spark/${name}`)
    const lines = fs.readFileSync(`${SHARED}/logs/spark/${plain}`, 'utf8').trimEnd().split('\n')
    const path = logWith('', `${name}.inprogress`)
    const record = follow(path)
    for (const [from, to] of [0.01, 0.4, 0.7].map((end, n, ends) => [ends[n - 1] ?? 0, end])) {
      const count = record.lines.length
      fs.appendFileSync(path, bytes.subarray(Math.floor(from * bytes.length), Math.floor(to * bytes.length)))
      if (from > 0) await until(() => record.lines.length > count)
    }
    fs.appendFileSync(path, bytes.subarray(Math.floor(0.7 * bytes.length)))
    fs.renameSync(path, path.replace('.inprogress', ''))
    await record.done
    expect([record.lines, record.said]).toEqual([lines, []])
    expect(record.chunks.at(-1).flow).toBe('ended')
    expect(new Set(record.chunks.map((chunk) => chunk.input.id)).size).toBe(1)
  })

  test.skipIf(lacksCommand('zstd'))('is followed across a rolling folder, with frames that end mid-line', async () => {
    const zstd = (input) => execFileSync('zstd', ['-c'], { input })
    const status = logWith('', 'eventlog_v2_app/appstatus_app.inprogress')
    const events = (n) => join(dirname(status), `events_${n}_app.zstd`)
    for (let n = 1; n < 9; n++) fs.writeFileSync(events(n), '')
    const record = follow(dirname(status))
    fs.writeFileSync(events(9), zstd('a\nb'))
    await record.reaches('a')
    fs.appendFileSync(events(9), zstd('c\n'))
    await record.reaches('bc')
    fs.appendFileSync(events(9), zstd('d\n'))
    fs.writeFileSync(events(10), zstd('e\n'))
    await record.reaches('e')
    fs.appendFileSync(events(10), zstd('f'))
    fs.renameSync(status, status.replace('.inprogress', ''))
    await record.done
    expect([record.lines, record.said]).toEqual([['a', 'bc', 'd', 'e', 'f'], []])
    expect(record.chunks.every((chunk) => chunk.input.series === dirname(status))).toBe(true)
  })
})

test('gzip that is flushed but unfinished is read as it grows', async () => {
  const lines = numbered(9000)
  const packed = gzipSync(textOf(lines), { finishFlush: constants.Z_SYNC_FLUSH })
  const path = logWith(packed.subarray(0, 2000), 'access.log.gz')
  const record = follow(path, { timeouts: { settle: ANY_TIME } })
  for (let at = 2000, count = 0; at < packed.length; at += 5000, count = record.lines.length) {
    await until(() => record.lines.length > count)
    fs.appendFileSync(path, packed.subarray(at, at + 5000))
  }
  await record.reaches('line 8999')
  expect([record.lines, record.said]).toEqual([lines, []])
})

describe.skipIf(lacksCommand('logrotate'))('under the real logrotate', () => {
  const settings = [
    'create',
    'create compress',
    'create compress delaycompress',
    'copytruncate',
    'copytruncate compress',
  ]
  test.each([...settings, 'create compress extension_.log'])('%s loses and doubles nothing', async (setting) => {
    const path = logWith('')
    const config = join(scratch(), 'config')
    const directives = setting.split(' ').map((word) => word.replace('_', ' '))
    fs.writeFileSync(config, `"${path}" {\nrotate 20\n${textOf(directives)}}\n`, { mode: 0o644 })
    const written = []
    const round = (n) => {
      const lines = numbered(500, `round ${n}`)
      fs.appendFileSync(path, textOf(lines))
      written.push(...lines)
      execFileSync('logrotate', ['--force', '--state', `${config}.state`, config])
    }
    round('before')
    written.length = 0
    const counted = []
    let resume = new Map()
    for (let run = 0; run < 3; run++) {
      const record = follow(path, { resumable: true }, { resume })
      for (const n of [1, 2]) {
        fs.appendFileSync(path, `probe ${run}.${n}\n`)
        written.push(`probe ${run}.${n}`)
        await record.reaches(written.at(-1))
        round(`${run}.${n}`)
        await record.reaches(written.at(-1))
      }
      counted.push(...(await record.stop()).lines)
      expect(record.said).toEqual([])
      resume = record.positions
      if (run < 2) for (const n of [3, 4]) round(`${run}.${n}`)
    }
    expect(counted).toEqual(written)
  })
})
