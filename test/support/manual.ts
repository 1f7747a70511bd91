import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect } from 'vitest'
import { ROOT } from './cli.ts'

/** The commands of each `sh` block of a page, and the `text` block after it, if there is one. */
export const examplesOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/```sh\n(.*?)```(?:\s*```text\n(.*?)```)?/gs)].map(([, script, shown]) => ({
    commands: script
      .replace(/\\\n */g, '')
      .split('\n')
      .filter((line) => line !== '' && !line.startsWith('#')),
    shown,
  }))

/** The words after `logstream`, without their quotes. */
export const argsOf = (command) =>
  [...command.matchAll(/'([^']*)'|"([^"]*)"|\S+/g)].slice(1).map(([word, single, double]) => single ?? double ?? word)

export const usesKafka = (command) => /produce|--topic/.test(command)

/** A page shows either all of an output, or its start and then `...`. */
export function expectShown(stdout, shown) {
  const start = shown.replace(/\.\.\.\n$/, '')
  expect(start === shown ? stdout : stdout.slice(0, start.length)).toBe(start)
}

/** A folder for the tests of one file, in which the guide's first command has written `shop.log`. */
export function readerFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'logstream-test-'))
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  beforeAll(() => {
    symlinkSync(join(ROOT, 'examples'), join(folder, 'examples'))
    execFileSync('sh', ['-c', examplesOf('docs/guide.md')[0].commands[0]], { cwd: folder })
  })
  return folder
}
