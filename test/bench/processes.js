// Starts programs, and measures their time, memory and CPU from outside.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { devNull, tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './cache.js'

export const LOGSTREAM = [process.execPath, join(ROOT, 'bin', 'run.js')]

/** Node cannot ask for a child's peak memory, so GNU time stands between them. */
export const GNU_TIME = ['time', 'gtime'].find((name) => spawnSync(name, ['-f', '%M', 'true']).status === 0)

const children = new Set()
process.on('exit', () => {
  for (const child of children) child.kill()
})

/** `ended` gives stderr, or rejects unless the status is 0. */
export function start([program, ...args], { name = program, stdin = 'ignore', stdout = 'pipe', env } = {}) {
  const child = spawn(program, args, { stdio: [stdin, stdout, 'pipe'], env: { ...process.env, ...env } })
  children.add(child)
  let stderr = ''
  child.stderr.setEncoding('utf8').on('data', (text) => {
    stderr += text
  })
  const ended = once(child, 'close').then(([status, signal]) => {
    children.delete(child)
    if (status !== 0) throw new Error(`${name} ended with ${signal ?? `status ${status}`}:\n${stderr.slice(-2000)}`)
    return stderr
  })
  // A failure is for whoever awaits it later, and must not end the benchmark before then.
  ended.catch(() => {})
  return { child, ended }
}

/**
 * Runs a command to its end. Its output goes to a file, so that reading it takes no CPU from the run. `summarise(path)`
 * reads an output that is too long for a string.
 */
export async function measure({ name, command, env, discard, summarise }) {
  const folder = mkdtempSync(join(tmpdir(), 'logstream-bench-'))
  const remove = () => rmSync(folder, { recursive: true, force: true })
  process.on('exit', remove)
  const [output, usage] = [discard ? devNull : join(folder, 'stdout'), join(folder, 'usage')]
  const stdout = openSync(output, 'w')
  try {
    const wrapped = GNU_TIME ? [GNU_TIME, '-f', '%M', '-o', usage, ...command] : command
    const began = performance.now()
    const stderr = await start(wrapped, { name, stdout, env }).ended
    const seconds = (performance.now() - began) / 1000
    const peak = GNU_TIME ? Number(readFileSync(usage, 'utf8')) * 1024 : Number.NaN
    return { seconds, peak, stderr, stdout: summarise ? await summarise(output) : readFileSync(output, 'utf8') }
  } finally {
    closeSync(stdout)
    process.off('exit', remove)
    remove()
  }
}

const ps = (column, pid) => execFileSync('ps', ['-o', `${column}=`, '-p', `${pid}`], { encoding: 'utf8' })

export const residentBytes = (pid) => Number(ps('rss', pid)) * 1024

/** Linux's ps rounds to whole seconds, so there the hundredths come from /proc. */
export function cpuSeconds(pid) {
  const stat = `/proc/${pid}/stat`
  if (!existsSync(stat))
    return ps('time', pid)
      .split(':')
      .reduce((sum, part) => sum * 60 + Number(part), 0)
  const [user, system] = readFileSync(stat, 'utf8').split(') ').at(-1).split(' ').slice(11)
  return (Number(user) + Number(system)) / 100
}
