// A build of the released commit, made from git once and kept in .cache.
import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../support/cli.ts'

const COMMIT = 'abcdd1e67a3d74332a3f0593ea4409ab20c74fc5'
const CACHE = join(ROOT, '.cache')
const FOLDER = join(CACHE, `release-${COMMIT.slice(0, 7)}`)

export const RELEASED = { bin: join(FOLDER, 'bin/run.js') }

/** No script can supply the history, so this skips under `.ci/run` too. */
export function lacksRelease() {
  if (existsSync(FOLDER) || spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0) return false
  process.stderr.write(`skipping tests that need commit ${COMMIT}; 'git fetch --unshallow' gets it\n`)
  return true
}

/** It borrows this checkout's dependencies, and a kernel that was compiled from the same sources. */
export function buildRelease() {
  if (existsSync(FOLDER)) return
  const draft = mkdtempSync(`${FOLDER}-`)
  const archive = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: 1 << 28 })
  execFileSync('tar', ['-x', '-C', draft], { input: archive })
  symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'))
  mkdirSync(join(draft, '.cache'))
  for (const name of readdirSync(CACHE).filter((one) => one.endsWith('.wasm')))
    cpSync(join(CACHE, name), join(draft, '.cache', name))
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: draft })
  renameSync(draft, FOLDER)
}
