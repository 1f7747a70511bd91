import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

export const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url))

/**
 * For `describe.skipIf`: true, with the reason printed, when something is missing. Under `.ci/run` it throws,
 * and under `npm run test:quick` everything counts as missing.
 */
export function lacks(what, present) {
  if (process.env.LOGSTREAM_QUICK) return true
  if (present) return false
  if (process.env.LOGSTREAM_NO_SKIP) throw new Error(`${what} is missing, and no test may skip`)
  process.stderr.write(`skipping tests that need ${what}\n`)
  return true
}

export const lacksCommand = (name) => lacks(name, spawnSync('sh', ['-c', `command -v ${name}`]).status === 0)
export const lacksShared = () => lacks('the public logs in ../shared', existsSync(`${SHARED}/logs`))

/** For a test that is too slow for CI. Without `ROUNDS` it is not defined at all, so that a skip always means a missing tool. */
export const underRounds = (define) => (process.env.ROUNDS ? define : () => {})
