import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { fileSource } from '../../src/sources/files.ts'
import { ROOT, scratch } from '../support/cli.ts'
import { begin, numbered, textOf } from './recording.ts'

/** A folder, and runs over it that each resume from the one before, as from cron. */
function cron(name = 'access.log', options = {}) {
  const folder = fs.realpathSync(scratch())
  const at = (file) => join(folder, file)
  const job = {
    at,
    positions: new Map(),
    write(file, content) {
      fs.mkdirSync(dirname(at(file)), { recursive: true })
      fs.appendFileSync(at(file), content)
    },
    move: (from, to) => fs.renameSync(at(from), at(to)),
    link(target, name) {
      fs.rmSync(at(name), { force: true })
      fs.symlinkSync(at(target), at(name))
    },
    pack(from, to) {
      fs.writeFileSync(at(to), gzipSync(fs.readFileSync(at(from))))
      fs.unlinkSync(at(from))
    },
    async run(paths = [at(name)]) {
      job.last = await begin(fileSource, { paths, resumable: true, ...options }, { resume: job.positions }).done
      job.positions = job.last.positions
      return job.last.lines
    },
  }
  return job
}

test('a run reads only what is new, and leaves a half line for the next', async () => {
  const job = cron()
  job.write('access.log', 'a\nb')
  expect(await job.run()).toEqual(['a'])
  expect(job.last.said).toEqual([expect.stringMatching(/access\.log has no newline yet, and is left for the next run/)])
  expect(await job.run()).toEqual([])
  job.write('access.log', 'c\nd\n')
  expect(await job.run()).toEqual(['bc', 'd'])
  expect([job.last.expected, job.last.said]).toEqual([5, []])
})

test('every position is a place to resume from', async () => {
  const lines = [...numbered(40), 'x'.repeat(500), ...numbered(40, 'after')]
  const text = textOf(lines)
  const expected = lines.with(40, `oversized:${'x'.repeat(100)}`)
  for (const content of [text, `\0\0\0${text}`, gzipSync(text), Buffer.from(text, 'utf16le')]) {
    const job = cron('a', { chunkSize: 100, maxLine: 100 })
    job.write('a', content)
    await job.run()
    const stored = new Map()
    const counted = []
    for (const chunk of job.last.chunks) {
      counted.push(...chunk.lines)
      job.positions = stored.set(chunk.input.id, chunk.position)
      expect([...counted, ...(await job.run())]).toEqual(expected)
    }
  }
})

test('generations that came and went are read in order, and older ones never', async () => {
  const job = cron()
  job.write('access.log.1', 'older\n')
  job.write('access.log-8080.log', 'other\n')
  job.write('access.log', 'a\nb')
  await job.run()
  const { id } = job.last.chunks.at(-1).input
  job.pack('access.log.1', 'access.log.4.gz')
  job.write('access.log', 'c\nhalf')
  job.pack('access.log', 'access.log.3.gz')
  job.write('access.log.2.gz', gzipSync('d\n'))
  job.write('access.log.1', 'e\n')
  job.write('access.log', 'f\n')
  job.write('access-8080.log', 'other\n')
  expect(await job.run()).toEqual(['bc', 'half', 'd', 'e', 'f'])
  expect(job.last.chunks.find((chunk) => chunk.payload).input.id).toBe(id)
  expect([await job.run(), job.last.said]).toEqual([[], []])
})

test('a compressed file that was read to its end is not read again', async () => {
  const job = cron('a.gz')
  job.write('a.gz', gzipSync('a\n'))
  fs.utimesSync(job.at('a.gz'), 0, 0)
  expect(await job.run()).toEqual(['a'])
  expect([await job.run(), job.last.expected]).toEqual([[], 0])
})

test.each(['access.log-20240131.gz', 'access.log.2024-01-31_23.gz', 'access-2024-01-31-1.log.gz', 'access.log.gz'])(
  'the rest is found in %s',
  async (name) => {
    const job = cron()
    job.write('access.log', 'a\n')
    await job.run()
    job.write('access.log', 'b\n')
    job.pack('access.log', name)
    expect(await job.run()).toEqual(['b'])
  },
)

test('the rest is found under any name, and beside the file that a link leads to', async () => {
  const job = cron('current')
  fs.mkdirSync(job.at('real'))
  fs.symlinkSync(job.at('real/0.log'), job.at('current'))
  job.write('real/0.log', 'a\n')
  await job.run()
  job.write('real/0.log', 'b\n')
  job.move('real/0.log', 'real/kept')
  job.write('real/0.log.1', 'c\n')
  job.write('real/0.log', 'd\n')
  expect(await job.run()).toEqual(['b', 'c', 'd'])
})

test.each([
  ['a.log', 'b.log', 'c.log'],
  ['web-20250109.log', 'web-20250110.log', 'web-20250111.log'],
  ['2025/01/30/web.log', '2025/01/31/web.log', '2025/02/01/web.log'],
  ['day30.log', 'day31.log', 'day1.log'],
])('a link that moved from %s over %s to %s loses no line', async (first, second, third) => {
  const job = cron('current')
  job.write('error.log', 'other\n')
  await sleep(30)
  job.write(first, 'a\n')
  job.link(first, 'current')
  await job.run()
  for (const [name, line] of [
    [first, 'a2'],
    [second, 'b'],
    [third, 'c'],
  ]) {
    job.write(name, `${line}\n`)
    job.link(name, 'current')
  }
  job.write('error.log', 'other\n')
  expect([await job.run(), job.last.said]).toEqual([['a2', 'b', 'c'], []])
  job.pack(second, `${second}.gz`)
  expect([await job.run(), job.last.said]).toEqual([[], []])
})

test('a new file that a link may have led to is warned of, if its name gives no sign', async () => {
  const job = cron('current')
  job.write('blue.log', '')
  job.link('blue.log', 'current')
  await job.run()
  for (const name of ['blue', 'green', 'red']) job.write(`${name}.log`, `${name}\n`)
  job.link('red.log', 'current')
  expect(await job.run()).toEqual(['blue', 'red'])
  expect(job.last.said).toEqual([
    expect.stringMatching(/^warning: .*current now links to .*green\.log, which is not read/),
  ])
})

test.each([
  ['web.log', 'web.log.N.old'],
  ['web_log', 'web.N_log'],
  ['weblog', 'web.Nlog'],
  ['web.log', 'web.log-2025010N.txt'],
  ['web.log', 'old-N-web.log'],
  ['web.log', 'web.log (N)'],
])('two rotations of %s to %s lose no line', async (name, pattern) => {
  const job = cron(name)
  const rotated = (n) => pattern.replace('N', n)
  job.write(rotated(3), 'older\n')
  await sleep(10)
  job.write(name, 'a\n')
  await job.run()
  await sleep(10)
  job.write(name, 'b\n')
  job.move(name, rotated(2))
  await sleep(10)
  job.write(rotated(1), 'c\n')
  job.write(name, 'd\n')
  expect([await job.run(), job.last.said]).toEqual([['b', 'c', 'd'], []])
  expect([await job.run(), job.last.said]).toEqual([[], []])
})

test('a link in a folder is followed through the rotation of its target', async () => {
  const job = cron('containers')
  job.write('pods/api/3.log', 'a\n')
  fs.mkdirSync(job.at('containers'))
  job.link('pods/api/3.log', 'containers/api.log')
  await job.run()
  job.write('pods/api/3.log', 'b\n')
  job.move('pods/api/3.log', 'pods/api/3.log.20250110-090500')
  expect([await job.run(), job.last.said]).toEqual([['b'], []])
  job.write('pods/api/3.log.20250110-091000.gz', gzipSync('c\n'))
  job.write('pods/api/3.log', 'd\n')
  expect([await job.run(), job.last.said]).toEqual([['c', 'd'], []])
})

test('among many files that begin alike, each copy is found', async () => {
  const job = cron('.')
  const header = `#${'x'.repeat(20_000)}`
  const lines = numbered(30)
  for (const [n, line] of lines.entries()) job.write(`${n}.log`, textOf([header, line, 'end']))
  job.write('short-copy', textOf([header, lines[7]]))
  job.write('long-copy', textOf([header, lines[20], 'end', 'more']))
  const expected = [...lines.flatMap((line) => [line, 'end']), 'more']
  expect((await job.run()).filter((line) => line !== header).sort()).toEqual(expected.sort())
  expect(await job.run()).toEqual([])
})

test('a run waits for a file that was just rotated before it counts its half line', async () => {
  const job = cron('access.log', { timeouts: { settle: 100 } })
  job.write('access.log', 'a\nb')
  await job.run()
  job.move('access.log', 'access.log.1')
  expect(await job.run()).toEqual(['b'])
  expect(job.last.chunks.at(-1).flow).toBe('ended')
  expect(await job.run()).toEqual([])
})

test('a file that went out of reach is warned of once', async () => {
  const job = cron()
  job.write('access.log', 'a\n')
  await job.run()
  fs.renameSync(job.at('access.log'), join(scratch(), 'archived'))
  job.write('access.log', 'b\n')
  expect(await job.run()).toEqual(['b'])
  expect(job.last.said).toEqual([expect.stringMatching(/^warning: .*access\.log was truncated or replaced .* lost$/)])
  await job.run()
  expect(job.last.said).toEqual([])
})

test('a gap is warned of even if the log was empty at the last run', async () => {
  const job = cron()
  job.write('access.log', 'a\n')
  await job.run()
  job.move('access.log', 'access.log.1')
  job.write('access.log', '')
  await job.run()
  fs.writeFileSync(job.at('access.log.1'), 'much later\n')
  expect(await job.run()).toEqual(['much later'])
  expect(job.last.said).toEqual([expect.stringMatching(/^warning: none of the files .* may be lost/)])
})

test('an old file may be cleared out of a folder without a word', async () => {
  const job = cron('.')
  job.write('monday.log', 'a\n')
  job.write('tuesday.log', 'b\n')
  fs.utimesSync(job.at('monday.log'), 0, 0)
  await job.run()
  fs.unlinkSync(job.at('monday.log'))
  expect([await job.run(), job.last.said]).toEqual([[], []])
})

test('a file that is lost in the middle of a read leaves no piece of a line', async () => {
  const path = cron().at('a')
  const lines = numbered(100)
  fs.writeFileSync(path, textOf(lines))
  const onChunk = (chunk) => chunk.payload && fs.truncateSync(path)
  const record = await begin(fileSource, { paths: [path], resumable: true, chunkSize: 100 }, { onChunk }).done
  expect(record.lines).toEqual(lines.slice(0, 13))
  expect(record.said).toEqual([expect.stringMatching(/^warning: .* was truncated/)])
})

test('a copy that ends before what was read is not counted again', async () => {
  const job = cron()
  job.write('access.log', 'a\nb\nc\n')
  await job.run()
  job.write('access.log.1', 'a\nb\n')
  fs.writeFileSync(job.at('access.log'), 'd\n')
  expect(await job.run()).toEqual(['d'])
  job.pack('access.log.1', 'access.log.2.gz')
  expect(await job.run()).toEqual([])
})

test('a short copy does not cost a file that is away its position', async () => {
  const job = cron('.')
  job.write('access.log', 'a\nb\n')
  job.write('access.log.bak', 'a\n')
  expect(await job.run()).toEqual(['a', 'b'])
  job.move('access.log', '.away')
  expect(await job.run()).toEqual([])
  job.move('.away', 'access.log')
  job.write('access.log', 'c\n')
  expect(await job.run()).toEqual(['c'])
})

test('files that begin alike are told apart, and a copy counts once, with a word', async () => {
  const job = cron('.')
  const header = `#${'x'.repeat(5000)}`
  for (const name of ['a', 'b']) job.write(`${name}.log`, `${header}\n${name}\n`)
  job.write('copy.log', `${header}\nb\n`)
  expect(await job.run()).toEqual([header, 'a', header, 'b'])
  expect(job.last.said).toEqual([expect.stringMatching(/copy\.log is also in .*b\.log, and is counted once$/)])
  job.pack('a.log', 'z.gz')
  job.move('b.log', 'a.log')
  job.write('a.log', 'b2\n')
  expect(await job.run()).toEqual(['b2'])
})

test('a file with only a header does not take over a log that has the same one', async () => {
  const job = cron('.')
  job.write('a.log', '#header\n')
  await job.run()
  const headerOnly = job.positions
  job.positions = new Map()
  job.write('b.log', '#header\nb\n')
  await job.run([job.at('b.log')])
  job.positions = new Map([...headerOnly, ...job.positions])
  job.write('b.log', 'b2\n')
  job.pack('b.log', 'b.log.1.gz')
  expect([await job.run(), job.last.said]).toEqual([['b2'], []])
})

test('the position of a file that this run does not name is kept', async () => {
  const job = cron('a.log', { timeouts: { keep: 0 } })
  job.write('a.log', 'a\n')
  job.write('b.log', 'b\n')
  await job.run()
  expect([await job.run([job.at('b.log')]), await job.run([job.at('b.log')]), job.last.said]).toEqual([['b'], [], []])
  expect(await job.run()).toEqual([])
})

test('stored positions of version 1 are understood, and others refused', async () => {
  const job = cron()
  job.write('access.log.2.gz', gzipSync('older\n'))
  job.write('access.log.1', textOf(numbered(301)))
  job.write('access.log', 'new\n')
  const fixture = fs.readFileSync(join(ROOT, 'test/fixtures/file-positions-v1.json'), 'utf8')
  const stored = Object.entries(JSON.parse(fixture.replaceAll('/var/log/web', job.at('.'))))
  job.positions = new Map(stored)
  expect(await job.run()).toEqual(['line 300', 'new'])
  for (const change of [{ version: 2 }, { offset: '0', named: 0 }]) {
    job.positions = new Map(stored.map(([id, position]) => [id, { ...position, ...change }]))
    await expect(job.run()).rejects.toThrow(/damaged or from another version/)
  }
})
