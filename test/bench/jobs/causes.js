// `patterns` against Drain3, and `explain` against its time limit.
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomOf } from '../../engine/explain/incidents.js'
import { shopLog } from '../logs/shop.js'
import { script } from '../peers.js'
import { logstream, race } from '../race.js'
import { atMost, seconds, speedAgainst } from '../targets.js'

const SUBJECTS = ['Session', 'Replica', 'Upload', 'Lease', 'Snapshot', 'Connection']
const VERBS = ['opened', 'closed', 'failed', 'expired', 'resumed']
const USERS = ['ann', 'bo', 'cy', 'dee', 'root', 'deploy']
const BLOCK = 10_000

/** Writes messages of 120 templates. */
function writeMessages(file, lines, seed) {
  const { next, pick } = randomOf(seed)
  const below = (limit) => Math.floor(next() * limit)
  const details = [
    () => `for user ${pick(USERS)} from 10.${below(256)}.${below(256)}.${below(256)} port ${below(65_536)}`,
    () => `after ${below(5000)} ms with ${below(900)}.${below(10)} KB in the queue`,
    () => `on /var/lib/data/${below(1000)}/segment-${below(1e6)}.log at offset ${below(1e9)}`,
    () => `(attempt=${below(5)}, owner=${pick(USERS)}, trace=${below(2 ** 32).toString(16)})`,
  ]
  const message = () => `${pick(SUBJECTS)} ${pick(VERBS)} ${pick(details)()}\n`
  for (let left = lines; left > 0; left -= BLOCK)
    appendFileSync(file, Array.from({ length: Math.min(left, BLOCK) }, message).join(''))
}

const totalOf = ({ stdout }) => JSON.parse(String(stdout).trim().split('\n').at(-1))

export async function patterns({ lines, runs, seed }) {
  const folder = mkdtempSync(join(tmpdir(), 'logstream-bench-'))
  const file = join(folder, 'messages.log')
  try {
    writeMessages(file, lines, seed)
    const ours = logstream(['patterns', '--format', 'text'], [file], {
      answer: (output) => [String(totalOf(output).records)],
    })
    const command = [...script('with_drain3.py', ['drain3']), file]
    const theirs = { name: 'Drain3', command, files: [file], answer: ({ stdout }) => [String(stdout).trim()] }
    const results = await race([ours, theirs], runs)
    return { results, targets: [speedAgainst('patterns', ...results, 20)] }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

export async function explain({ lines, runs, seed }) {
  const file = await shopLog('nginx', { lines, seed })
  const question = ['--focus', 'status >= 500', '--during', '2025-09-09T12:00Z..13:00']
  // The shop has no fault.
  const answer = (output) => [`${totalOf(output).rows.length} causes`]
  const results = await race([logstream(['explain', ...question], [file], { answer, expected: ['0 causes'] })], runs)
  return { results, targets: [atMost({ what: 'explain: time', value: results[0].seconds, unit: seconds, must: 10 })] }
}
