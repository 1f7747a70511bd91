import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect, test } from 'vitest'
import { run, scratch } from '../../support/cli.ts'
import { EVERY_MEASURE } from '../../support/engine.ts'
import { iso, START, wrap, write } from '../../support/lines.ts'

const requestOf = (i) => ({
  time: START + i * 3,
  ip: `10.0.${i % 31}.${i % 211}`,
  target: `/${i % 5}/${i % 97}`,
  status: i % 11 ? 200 : 500,
  size: i % 300,
  duration: (i % 700) / 1000,
})
const textOf = (lines) => `${lines.join('\n')}\n`

/** The main thread does the work of a worker that fails, so the right answer alone does not show that workers ran. */
async function runThreaded(args, options = {}) {
  const result = await run(args, { ...options, env: { ...options.env, DEBUG: '1' } })
  expect(Number(/worker threads read (\d+)/.exec(result.stderr)?.[1])).toBeGreaterThan(0)
  return { ...result, stderr: result.stderr.replace(/.* read \d+ of \d+ lines\n/g, '') }
}

function fileOf(content) {
  const file = join(scratch(), 'log')
  writeFileSync(file, content)
  return file
}

test.for([
  ['count-paths', '--stats', '--template', '--window', '15'],
  ['pvuv', '--by', 'path', '-i', '20'],
  ['stats', '--by', 'ip,path', '-a', EVERY_MEASURE],
])('%s: a file, a pipe, threads, shuffled lines and shuffled files agree', async (command) => {
  const lines = Array.from({ length: 30_000 }, (_, i) =>
    i % 5000 === 7 ? 'junk' : write[i % 4000 < 3000 ? 'ltsv' : 'json'](requestOf(i)),
  )
  const shuffled = lines.map((_, i) => lines[(i * 7919) % lines.length])
  const folder = join(scratch(), 'logs')
  mkdirSync(folder)
  writeFileSync(join(folder, 'a.gz'), gzipSync(textOf(lines.slice(20_000))))
  writeFileSync(join(folder, 'b'), textOf(lines.slice(0, 20_000)))
  const args = [...command, '-o', 'json', '--tz', 'UTC', '--emit', 'end']
  const file = fileOf(textOf(lines))
  const expected = await run([...args, file, '--threads', '1'])
  expect(expected.json.at(-1).lines).toMatchObject({ counted: 29_994, malformed: 6 })
  const threaded = await runThreaded([...args, file, '--threads', '2'])
  expect([threaded.stdout, threaded.stderr]).toEqual([expected.stdout, expected.stderr])
  expect((await runThreaded([...args, '--stdin', '--threads', '3'], { input: textOf(shuffled) })).stdout).toBe(
    expected.stdout,
  )
  expect((await run([...args, folder])).stdout).toBe(expected.stdout)
})

test('headers that change and lines that are split are right with threads', async () => {
  const lines = []
  const expected = []
  for (let i = 0; i < 60_000; i++) {
    const request = requestOf(i)
    const [date, clock] = iso(request.time).split(/[T.]/)
    const swapped = Math.floor(i / 7000) % 2 === 1
    if (i % 7000 === 0)
      lines.push(`#Fields: date time ${swapped ? 'cs(Referer) cs-uri-stem' : 'cs-uri-stem cs(Referer)'}`)
    if (i % 2)
      lines.push([date, clock, ...(swapped ? ['/other', request.target] : [request.target, '/other'])].join(' '))
    else
      lines.push(
        ...write
          .combined(request)
          .match(/.{1,20}/g)
          .map((piece, at, all) => `${date}T${clock}Z stdout ${at === all.length - 1 ? 'F' : 'P'} ${piece}`),
      )
    expected.push(write.ltsv(request))
  }
  lines.push(wrap.cri(write.combined()).replace(' F ', ' P '))
  const args = ['count-paths', '--all', '-o', 'json', '--tz', 'UTC']
  const [threaded, plain] = await Promise.all([
    runThreaded([...args, '--threads', '3', fileOf(textOf(lines))]),
    run([...args, fileOf(textOf([...expected, write.ltsv()]))]),
  ])
  expect(threaded.stdout).toBe(plain.stdout)
})

test('a file gives the same result however it was saved', async () => {
  const japanese = textOf([{ target: '/商品/1' }, { target: '/カート' }, {}].map(write.ltsv))
  const french = textOf([{ target: '/été/1' }, { target: '/München' }, {}].map(write.combined))
  const forms = [
    [
      japanese,
      japanese.replaceAll('\n', '\r\n'),
      japanese.replaceAll('\n', '\r'),
      `\ufeff${japanese.trimEnd()}`,
      japanese.replaceAll('\t', '    '),
    ],
    [
      japanese,
      iconv.encode(japanese, 'utf-16'),
      iconv.encode(japanese, 'utf-16be'),
      iconv.encode(japanese, 'shift_jis'),
    ],
    [french, iconv.encode(french, 'latin1')],
  ]
  for (const inputs of forms) {
    const [clean, ...others] = await Promise.all(inputs.map((input) => run(['count-paths', '-o', 'json'], { input })))
    expect(others.map(({ stdout }) => stdout)).toEqual(others.map(() => clean.stdout))
  }
  const named = await run(['count-paths', '-o', 'csv', '--encoding', 'euc-jp'], {
    input: iconv.encode(japanese, 'euc-jp'),
  })
  expect(named.stdout).toContain('/商品')
})

test('windows that outgrow memory spill, come out in order, and leave no file', async () => {
  const temporary = scratch()
  const count = 60_000
  const file = fileOf(
    textOf(Array.from({ length: count * 2 }, (_, i) => write.epoch({ time: START + ((i * 7919) % count) * 5000 }))),
  )
  const { json } = await run(['count-paths', file, '-o', 'json'], { env: { TMPDIR: temporary } })
  expect(
    json.slice(0, -1).filter(({ start, records }, i) => Date.parse(start) === START + i * 5000 && records === 2),
  ).toHaveLength(count)
  expect(readdirSync(temporary)).toEqual([])
  const homeless = await run(['count-paths', file, '-o', 'json'], { env: { TMPDIR: join(temporary, 'none') } })
  expect([homeless.status, homeless.stderr]).toEqual([1, expect.stringContaining('TMPDIR')])
})

test('a thin log in order needs no disk, and gives the same windows from a pipe, with threads or a checkpoint', async () => {
  const count = 40_000
  const text = textOf(
    Array.from({ length: count }, (_, i) => write.epoch({ time: START + i * 4000, target: `/${i % 5}` })),
  )
  const [file, args] = [fileOf(text), ['count-paths', '-o', 'json']]
  const env = { TMPDIR: join(scratch(), 'none') }
  const [first, ...others] = await Promise.all([
    run([...args, file, '--threads', '1'], { env }),
    runThreaded([...args, file, '--threads', '3'], { env }),
    run([...args, '--emit', 'end'], { input: text, env }),
    run([...args, file, '--checkpoint', scratch()]),
  ])
  expect(first.json).toHaveLength(count * 0.8 + 1)
  expect(others.map(({ stdout }) => stdout === first.stdout)).toEqual([true, true, true])
})

test("consume's tables keep a window's records in the order of the input, among many windows", async () => {
  const lines = Array.from({ length: 100 }, (_, i) => write.epoch({ time: START + i * 5000, target: '/first' }))
  const { stdout } = await run(['consume', fileOf(textOf([...lines, write.epoch({ target: '/straggler' })]))])
  expect(stdout.match(/\/first|\/straggler/g).slice(0, 3)).toEqual(['/first', '/straggler', '/first'])
})

test('NULs before a line are no part of it, whether it is counted, printed or rejected', async () => {
  const lines = [write.ltsv(), write.ltsv(), `\0\0${write.ltsv()}`, '\0\0\0none', `${'\0'.repeat(500)}${write.ltsv()}`]
  const rejects = join(scratch(), 'rejects')
  const args = ['-o', 'raw', '--where', 'status = 200', '--max-line', '300', '--rejects', rejects]
  const { stdout } = await run(['consume', fileOf(textOf(lines)), ...args])
  expect(stdout).toBe(textOf(Array(4).fill(write.ltsv())))
  expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({ line: 4, text: 'none' })
})

test("a scanner's million distinct paths are counted exactly", async () => {
  const file = fileOf(
    textOf(Array.from({ length: 1_100_000 }, (_, i) => `{"time":${START},"path":"/${i % 1_000_000}"}`)),
  )
  const { json } = await run(['count-paths', file, '-o', 'json', '--top', '2', '-i', 'all'])
  expect(json.at(-1)).toEqual(
    expect.objectContaining({
      rows: [
        { key: '/0', count: 2 },
        { key: '/1', count: 2 },
      ],
      other: 1_099_996,
    }),
  )
  expect(json.at(-1).approximate).toBeUndefined()
})
