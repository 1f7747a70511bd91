// `report` against GoAccess, each writing its page.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { shopLog } from '../logs/shop.js'
import { need } from '../needs.js'
import { logstream, race } from '../race.js'
import { atMost, megabytes, speedAgainst } from '../targets.js'

/** The combined format, and then the time taken, so that both have latencies to work out. */
const LOG_FORMAT = '%h %^[%d:%t %^] "%r" %s %b "%R" "%u" rt=%T %^'

export async function dashboard({ lines, runs, seed }) {
  need('goaccess')
  const file = await shopLog('nginx', { lines, seed })
  const folder = mkdtempSync(join(tmpdir(), 'logstream-bench-'))
  const [ourPage, theirPage] = ['ours.html', 'theirs.html'].map((name) => join(folder, name))
  const ours = logstream(['report', '--html', ourPage], [file], {
    answer: ({ stdout }) => [JSON.parse(stdout)].map(({ records, bytes }) => `${records} ${bytes}`),
  })
  const formats = [`--log-format=${LOG_FORMAT}`, '--date-format=%d/%b/%Y', '--time-format=%T']
  const figure = (name) => new RegExp(`"${name}": ?(\\d+)`).exec(readFileSync(theirPage, 'latin1'))?.[1]
  const theirs = {
    name: 'GoAccess',
    command: ['goaccess', file, '--no-global-config', '--no-progress', ...formats, '-o', theirPage],
    files: [file],
    answer: () => [`${figure('valid_requests')} ${figure('bandwidth')}`],
  }
  try {
    const [result] = await race([ours], runs)
    // GoAccess takes minutes, so it runs once. Its totals are checked against one more run of ours.
    const [, other] = await race([ours, theirs], 1)
    const memory = atMost({ what: 'report: peak memory', value: result.peak, unit: megabytes, must: 600e6 })
    return { results: [result, other], targets: [speedAgainst('report --html', result, other, 20, 50), memory] }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** The budget that docs/report.md states: the default of `--memory`, and this much beside it. */
const BUDGET = 192 * 2 ** 20 + 450e6

export async function longReport({ lines, seed }) {
  const file = await shopLog('nginx', { lines: lines * 10, seed })
  const answer = ({ stdout }) => [String(JSON.parse(stdout).records)]
  const results = await race([logstream(['report'], [file], { answer, expected: [String(lines * 10)] })], 1)
  const what = 'report, ten times the lines: peak memory'
  return { results, targets: [atMost({ what, value: results[0].peak, unit: megabytes, must: BUDGET })] }
}
