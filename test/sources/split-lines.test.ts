// A container runtime may end one file with the first piece of a line, and begin the next with the rest.
import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { run, scratch, start, until } from '../support/cli.ts'

const request = (path) => `192.0.2.7 - - [10/Jan/2025:09:00:00 +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl"`
const cri = (tag, text) => `2025-01-10T09:00:00.1Z stdout ${tag} ${text}\n`
const OLD = cri('F', request('/before')) + cri('P', request('/split').slice(0, 50))
const NEW = cri('F', request('/split').slice(50)) + cri('F', request('/after'))
const ALL = { read: 3, counted: 3, filtered: 0, malformed: 0, late: 0 }

function pod() {
  const cwd = scratch()
  fs.mkdirSync(join(cwd, 'pod'))
  const at = (name) => join(cwd, 'pod', name)
  const tally = async (...args) => (await run(['count-paths', '-o', 'json', ...args], { cwd })).json.at(-1).lines
  return { cwd, at, tally }
}

test.each([
  ['pod/0.log', '1'],
  ['pod', '2'],
])('the pieces join across a rotation and a resume: %s, threads %s', async (name, threads) => {
  const { at, tally } = pod()
  const resume = () => tally(name, '--checkpoint', 'state', '--threads', threads)
  fs.writeFileSync(at('0.log'), OLD)
  expect((await resume()).read).toBe(1)
  fs.renameSync(at('0.log'), at('0.log.20250110-090500'))
  fs.writeFileSync(at('0.log'), NEW)
  expect(await resume()).toEqual(ALL)
  fs.unlinkSync(at('0.log.20250110-090500'))
  expect(await resume()).toEqual(ALL)
})

test.each([[['--threads', '2']], [['--checkpoint', 'state']]])(
  'they join in one read of a folder: %j',
  async (flags) => {
    const { at, tally } = pod()
    fs.writeFileSync(at('0.log.20250110-090500.gz'), gzipSync(OLD))
    fs.writeFileSync(at('0.log'), NEW)
    expect(await tally('pod', ...flags)).toEqual(ALL)
  },
)

test('a piece is not lost if the next file is empty', async () => {
  const { at, tally } = pod()
  fs.writeFileSync(at('0.log.1'), cri('P', request('/whole')))
  fs.writeFileSync(at('0.log'), '')
  expect((await tally('pod')).counted).toBe(1)
})

test('they join while the log is followed', async () => {
  const { cwd, at } = pod()
  fs.writeFileSync(at('0.log'), OLD)
  const follower = start(['consume', '-f', '-o', 'json', 'pod/0.log'], { cwd })
  await until(() => follower.stdout.includes('/before'))
  fs.renameSync(at('0.log'), at('0.log.20250110-090500'))
  fs.writeFileSync(at('0.log'), NEW)
  await until(() => follower.stdout.includes('/after'))
  expect(follower.stdout).toContain('"/split"')
})
