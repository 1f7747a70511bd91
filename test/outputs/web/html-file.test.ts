import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run, scratch, start, until } from '../../support/cli.ts'
import { LIVE, line } from './serving.ts'

test("an endless run replaces its page at Ctrl-C, as private as it was, with uPlot's licence", async () => {
  const folder = scratch()
  const log = join(scratch(), 'access.log')
  writeFileSync(log, line(0, '/seen'))
  writeFileSync(join(folder, 'page.html'), 'yesterday', { mode: 0o600 })
  const running = start(['count-paths', '--follow', log, ...LIVE, '--html', join(folder, 'page.html')])
  await until(() => running.stdout.includes('/seen'))
  expect((await running.stop()).status).toBe(0)
  expect(readdirSync(folder)).toEqual(['page.html'])
  expect(statSync(join(folder, 'page.html')).mode & 0o777).toBe(0o600)
  const page = readFileSync(join(folder, 'page.html'), 'utf8')
  expect(page).toContain('["/seen",1,1]')
  expect(page).toMatch(/Copyright \(c\) \d+ Leon Sorokin\s+Permission is hereby granted/)
})

test('a log is not overwritten, nor a good page by a run that fails', async () => {
  const [log, page] = ['access.log', 'page.html'].map((name) => join(scratch(), name))
  writeFileSync(log, line(0, '/a'))
  writeFileSync(page, 'yesterday')
  const [slip, failed] = await Promise.all([
    run(['pvuv', '--html', log, 'sample.log']),
    run(['pvuv', '--html', page], { input: 'no log at all\n' }),
  ])
  expect([slip.status, failed.status]).toEqual([2, 1])
  expect(slip.stderr).toContain('would overwrite a file that is not a page')
  expect([log, page].map((path) => readFileSync(path, 'utf8'))).toEqual([line(0, '/a'), 'yesterday'])
})

test.each([
  ['missing/page.html', 'no such file or folder'],
  ['.', 'it is a folder'],
])('%s is refused before anything is read', async (name, reason) => {
  const folder = scratch()
  const { status, stdout, stderr } = await run(['pvuv', 'sample.log', '--html', join(folder, name)])
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
  expect(stderr).toContain(`cannot write --html ${join(folder, name)}: ${reason}`)
  expect(existsSync(join(folder, 'missing'))).toBe(false)
})
