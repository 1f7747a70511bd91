import { copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { homedir, hostname } from 'node:os'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { UsageError } from '../../../src/base/errors.ts'
import { addressOf } from '../../../src/outputs/sinks/address.ts'
import { postgresSettings } from '../../../src/outputs/sinks/postgres-settings.ts'
import { run, scratch, start, until } from '../../support/cli.ts'
import { hit, printed, sqliteStore, stored, traffic } from './stores.ts'

describe('a URL', () => {
  test.for([
    ['sqlite:a.db', resolve('a.db')],
    ['SQLite:///var/a.db', resolve('/var/a.db')],
    ['sqlite:~/a.db', join(homedir(), 'a.db')],
  ])('%s is a file', ([url, path]) => {
    expect(addressOf(url)).toEqual({ kind: 'sqlite', path })
  })

  test.for([
    'mysql://u:s3cret@h/db',
    'postgre://u:s3cret@h/db',
    'u:s3cret@h/db',
    'host=h password=s3cret',
    'postgres:u:s3cret@h/db',
    'postgres://u:12/s3cret@h/db',
    'postgres://u:s3cret#@h/db',
    'postgres://u:s3cret@h:port/db',
    'postgres://u:s3cret@h/db?sslmode=s3cret',
    'sqlite:a.db,postgres://u:s3cret@h/db',
    'sqlite://u:s3cret@h/db',
    'sqlite::memory:',
    'kafka://u:s3cret@h/topic',
  ])('%s is refused, and not repeated', (url) => {
    const check = () => postgresSettings((addressOf(url) as { url: string }).url)
    expect(check).toThrow(UsageError)
    expect(check).toThrow(expect.objectContaining({ stack: expect.not.stringContaining('s3cret') }))
  })
})

test.for([
  ['pvuv postgres://u:s3cret@h/db', 'put --sink before each URL'],
  ['merge postgres://u:s3cret@h/db', 'put --sink before each URL'],
  ['consume --sink=postgres://u:s3cret@h/db', 'consume has no flag --sink'],
  ['pvuv -o state --sink sqlite:a.db', "give --sink to 'logstream merge'"],
  ['pvuv --name \t --sink sqlite:a.db', 'printable characters'],
  ['pvuv -t a,b --sink sqlite:a.db --sink kafka:b', 'also being read'],
])('%s is a usage error', async ([line, reason]) => {
  const cwd = scratch()
  const { status, stderr } = await run(line.split(' '), { cwd })
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(reason) })
  expect(stderr).not.toContain('s3cret')
  expect(existsSync(join(cwd, 'a.db'))).toBe(false)
})

test('a derived name changes with what is stored, and with nothing else', async () => {
  const db = sqliteStore()
  const nameOf = async (args, input = hit(0)) =>
    /storing as query "(.*)"/.exec((await run([...args, '--sink', db.url], { input })).stderr)[1]
  const { stdout: state } = await run(['count-paths', '-o', 'state'], { input: hit(0) })
  const [plain, same, ...others] = await Promise.all([
    nameOf(['count-paths']),
    nameOf(['count-paths', '-i', '5000ms', '-o', 'csv', '--threads', '1', '--last', '1']),
    nameOf(['count-paths', '--top', '3']),
    nameOf(['count-paths', '--where', 'status = 200']),
    nameOf(['merge'], state),
  ])
  // Databases in use hold this name.
  expect(plain).toBe(`${hostname()}/5s/a1259ce7fb46`)
  expect(same).toBe(plain)
  expect(new Set([plain, ...others]).size).toBe(4)
})

test('merge fills two sinks under --quiet, and a copy of the file alone is whole', async () => {
  const [first, second, copy] = [sqliteStore(), sqliteStore(), sqliteStore()]
  const inputs = [traffic(0, 70), traffic(50, 130)]
  const states = await Promise.all(inputs.map((input) => run(['pvuv', '-o', 'state'], { input })))
  const merged = await run(['merge', '-q', '--last', '1', '--sink', first.url, '--sink', second.url], {
    input: states.map(({ stdout }) => stdout).join(''),
  })
  expect(merged).toMatchObject({ status: 0, stdout: '' })
  copyFileSync(second.path, copy.path)
  const expected = printed(await run(['pvuv', '-o', 'json'], { input: inputs.join('') }))
  expect([await stored(first, 'pvuv'), await stored(copy, 'pvuv')]).toEqual([expected, expected])
})

test('sliding windows have distinct starts where the clocks change, and all are kept', async () => {
  const db = sqliteStore()
  const input = Array.from({ length: 96 }, (_, i) => hit(29 * 86_400 + i * 1800)).join('')
  const flags = ['-i', '90m', '--window', '3h', '--tz', 'Europe/Berlin', '-o', 'json']
  const { json } = await run(['pvuv', ...flags, '--sink', db.url], { input })
  const windows = json.filter(({ type }) => type === 'window')
  expect(new Set(windows.map(({ start }) => start)).size).toBe(windows.length)
  expect((await stored(db, 'pvuv')).map(({ pv }) => pv)).toEqual(windows.map(({ pv }) => pv))
})

test('a file that is no database is left alone, and one that is deleted ends the run', async () => {
  const db = sqliteStore()
  writeFileSync(db.path, traffic(0, 5))
  const { status, stderr } = await run(['pvuv', '--sink', db.url])
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('it is not an SQLite database') })
  expect(readFileSync(db.path, 'utf8')).toBe(traffic(0, 5))

  rmSync(db.path)
  const live = start(['pvuv', '--sink', db.url])
  await until(() => live.stderr.includes('storing as'))
  rmSync(db.path)
  live.child.stdin.end(hit(0))
  expect(await live.done).toMatchObject({ status: 1, stderr: expect.stringContaining('moved or deleted') })
})

test('a driver is loaded only for its own sink', async () => {
  const probe = join(scratch(), 'probe.mjs')
  writeFileSync(
    probe,
    `import { createRequire } from 'node:module'
     process.on('exit', () => console.error(Object.keys(createRequire(import.meta.url).cache).join('\\n')))`,
  )
  const drivers = async (...flags) => {
    const env = { NODE_OPTIONS: `--import ${pathToFileURL(probe)}` }
    const { stderr } = await run(['pvuv', ...flags], { input: hit(0), env })
    return ['libsql', 'pg', 'kafkajs'].filter((name) => stderr.includes(join('node_modules', name, '/')))
  }
  expect(await Promise.all([drivers(), drivers('--sink', sqliteStore().url)])).toEqual([[], ['libsql']])
})
