import { spawn } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const BIN = join(ROOT, 'bin/run.js')

/** The objects of JSON-lines output. A last line that a kill cut short is left out. */
export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line))

/** Starts the built command. It is killed when the test ends. */
export function start(args, { env = {}, cwd = ROOT, bin = BIN } = {}) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...process.env, NODE_ENV: '', ...env } })
  const out = []
  const err = []
  child.stdout.on('data', (data) => out.push(data))
  child.stderr.on('data', (data) => err.push(data))
  child.stdin.on('error', () => {})
  onTestFinished(() => void child.kill('SIGKILL'))
  const running = {
    child,
    get bytes() {
      return Buffer.concat(out)
    },
    get stdout() {
      return running.bytes.toString()
    },
    get stderr() {
      return Buffer.concat(err).toString()
    },
    get json() {
      return jsonLines(running.stdout)
    },
    status: undefined,
    done: new Promise((resolve) => {
      child.on('close', (code, signal) => resolve(Object.assign(running, { status: code ?? signal })))
    }),
    stop(signal = 'SIGINT') {
      child.kill(signal)
      return running.done
    },
  }
  return running
}

/** Runs the built command to its end: `{ status, stdout, stderr, json, bytes }`. */
export function run(args, { input = '', ...options } = {}) {
  const running = start(args, options)
  running.child.stdin.end(input)
  return running.done
}

/** Waits for a condition. The limit only keeps a broken test from hanging. */
export async function until(condition, limit = 50_000) {
  for (const end = Date.now() + limit; !(await condition()); await sleep(20)) {
    if (Date.now() > end) throw new Error(`never true: ${condition}`)
  }
}

/** A folder that is removed when the test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'logstream-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Each window's last revision, in order of time and without the revision number. */
export function finalWindows(objects) {
  const last = new Map()
  for (const { revision: _, ...window } of objects) if (window.type === 'window') last.set(window.start, window)
  return [...last.values()].sort((a, b) => Date.parse(a.start) - Date.parse(b.start))
}
