// `npm run bench [-- JOB...]`: progress goes to stderr, and the report to stdout.
import { loadavg } from 'node:os'
import { parseArgs } from 'node:util'
import { stopBroker } from './broker.js'
import { CACHE } from './cache.js'
import { ONLY_WHEN_NAMED, ORDINARY } from './jobs/index.js'
import { FULL_SIZE } from './logs/requests.js'
import { PassedOver } from './needs.js'
import { GNU_TIME } from './processes.js'
import { report } from './report.js'

const JOBS = { ...ORDINARY, ...ONLY_WHEN_NAMED }

const listed = (jobs) =>
  Object.entries(jobs)
    .map(([name, [about]]) => `  ${name.padEnd(18)}${about}`)
    .join('\n')

const USAGE = `npm run bench -- [JOB...] [--lines N] [--runs N] [--seed N] [--list]

Jobs that run when none is named:
${listed(ORDINARY)}

Only when named:
${listed(ONLY_WHEN_NAMED)}

  --lines N   lines in a log; other sizes and durations scale with it (default ${FULL_SIZE}, which the targets are for)
  --runs N    runs of each program, of which the best counts (default 3)
  --seed N    for the long-tailed logs and the random queries (default 1)

Logs (about 20 GB at full size) and peers are kept in ${CACHE}; LOGSTREAM_BENCH_CACHE moves it.
The status is 1 if a job failed or answers differed. A missed target is only reported.`

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      lines: { type: 'string', default: `${FULL_SIZE}` },
      runs: { type: 'string', default: '3' },
      seed: { type: 'string', default: '1' },
      list: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  })
  const count = (flag) => {
    const value = Number(values[flag].replace(/[,_]/g, ''))
    if (Number.isSafeInteger(value) && value > 0) return value
    throw new Error(`--${flag} takes a whole number from 1 up, not "${values[flag]}"`)
  }
  const unknown = positionals.find((name) => !Object.hasOwn(JOBS, name))
  if (unknown) throw new Error(`there is no job "${unknown}": --list names them`)
  const names = positionals.length > 0 ? positionals : Object.keys(ORDINARY)
  return { names, lines: count('lines'), runs: count('runs'), seed: count('seed'), list: values.list || values.help }
}

let interrupted = false

async function attempt(name, options) {
  console.error(`${name}: ${JOBS[name][0]}`)
  try {
    return { name, ...(await JOBS[name][1](options)) }
  } catch (error) {
    const passed = error instanceof PassedOver
    if (!passed) process.exitCode = 1
    if (!interrupted) console.error(`  ${passed ? 'passed over' : 'FAILED'}: ${error.message}`)
    return { name, notes: [`${passed ? 'passed over' : '**failed**'}: ${error.message.split('\n')[0]}`] }
  }
}

async function bench({ names, ...options }) {
  for (const [signal, status] of Object.entries({ SIGHUP: 129, SIGINT: 130, SIGTERM: 143 })) {
    process.on(signal, () => {
      interrupted = true
      stopBroker().finally(() => process.exit(status))
    })
  }
  if (!GNU_TIME) console.error('Peak memory needs GNU time (apt install time, or brew install gnu-time).')
  const [outcomes, [load]] = [[], loadavg()]
  for (const name of names) if (!interrupted) outcomes.push(await attempt(name, options))
  if (!interrupted) console.log(report(outcomes, { ...options, load }))
}

let options
try {
  options = readArguments()
} catch (error) {
  console.error(`bench: ${error.message}`)
  process.exit(2)
}
if (options.list) console.log(USAGE)
else await bench(options)
