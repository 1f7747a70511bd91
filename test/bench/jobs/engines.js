// Against Polars, DuckDB and ClickHouse; and, for scale, the tools that people use today.
import { fileURLToPath } from 'node:url'
import { activeOf, countsOf, linesOf, visitsOf } from '../answers.js'
import { accessLog, eventLog } from '../logs/generated.js'
import { bytesOf } from '../logs/requests.js'
import { trueCounts } from '../logs/truth.js'
import { need } from '../needs.js'
import { peers } from '../peers.js'
import { logstream, race } from '../race.js'
import { atMost, fastest, megabytes, memoryAgainst, speedAgainst } from '../targets.js'

export const countPaths =
  (spelling, title) =>
  async ({ lines, runs }) => {
    const file = await accessLog(spelling, lines)
    const entrant = logstream(['count-paths'], [file], { answer: countsOf, expected: await trueCounts(lines) })
    const results = await race([entrant, ...peers(spelling, file)], runs)
    const [ours, ...others] = results
    const what = `count-paths, ${title}`
    const targets = [speedAgainst(what, ours, fastest(others), 2, 3)]
    if (spelling === 'ltsv')
      targets.push(atMost({ what: `${what}: peak memory`, value: ours.peak, unit: megabytes, must: 200e6 }))
    return { results, targets }
  }

export async function pvuv({ lines, runs }) {
  const file = await accessLog('ltsv', lines)
  const results = await race([logstream(['pvuv'], [file], { answer: visitsOf }), ...peers('pvuv', file)], runs)
  const [ours, best] = [results[0], fastest(results.slice(1))]
  return { results, targets: [speedAgainst('pvuv', ours, best, 1.5, 3), memoryAgainst('pvuv', ours, best, 0.5)] }
}

export async function tasks({ lines, runs }) {
  const file = await eventLog(bytesOf(lines))
  const results = await race([logstream(['tasks'], [file], { answer: activeOf }), ...peers('tasks', file)], runs)
  return { results, targets: [speedAgainst('tasks', results[0], fastest(results.slice(1)), 1, 3)] }
}

const AWK = fileURLToPath(new URL('../peers/count-paths.awk', import.meta.url))
const OTHER_PANELS =
  'VISITORS REQUESTS_STATIC NOT_FOUND HOSTS OS BROWSERS VISIT_TIMES VIRTUAL_HOSTS REFERRERS REFERRING_SITES KEYPHRASES STATUS_CODES REMOTE_USER CACHE_STATUS GEO_LOCATION'

export async function scale({ lines, runs }) {
  need('mawk', 'goaccess')
  const [ltsv, combined] = [await accessLog('ltsv', lines), await accessLog('combined', lines)]
  const ignored = OTHER_PANELS.split(' ').map((panel) => `--ignore-panel=${panel}`)
  const entrants = [
    logstream(['count-paths'], [ltsv], { answer: countsOf, expected: await trueCounts(lines) }),
    { name: 'mawk', command: ['mawk', '-f', AWK, ltsv], files: [ltsv], answer: linesOf },
    {
      name: 'GoAccess',
      command: [
        'goaccess',
        combined,
        '--no-global-config',
        '--log-format=COMBINED',
        '--no-progress',
        '-o',
        'json',
        ...ignored,
      ],
      files: [combined],
      answer: ({ stdout }) => [`${JSON.parse(stdout).general.valid_requests}`],
      expected: [`${lines}`],
    },
    ...peers('ltsv', ltsv, ['Spark']),
  ]
  const results = await race(entrants, runs)
  // Python does not wait for Spark's JVM, so the peak would be Python's alone.
  results.at(-1).peak = Number.NaN
  const notes = [
    'GoAccess has no windows: it reads the combined log for its requests panel, and only its total is checked.',
  ]
  return { results, notes }
}
