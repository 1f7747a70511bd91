// Everyday questions about the long-tailed logs, through the presets and through `stats`, against the fastest peer.
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { createInterface } from 'node:readline'
import { linesOf, reportsOf } from '../answers.js'
import { shopLog } from '../logs/shop.js'
import { peers } from '../peers.js'
import { logstream, race } from '../race.js'
import { atMost, fastest, megabytes, memoryAgainst, speedAgainst } from '../targets.js'

/** Rows of the hour or `all`, the key, the count, and any bytes or addresses. */
const topOf = (output) => {
  const windows = reportsOf(output, 'window')
  return windows.flatMap(({ start, rows }) =>
    rows.map(({ key, count, pv, bytes, ips }) => {
      const name = typeof key === 'string' ? key : Object.values(key)[0]
      const cells = [windows.length > 1 ? start.slice(11, 13) : 'all', name, count ?? pv, bytes ?? ips]
      return cells.filter((cell) => cell !== undefined).join(' ')
    }),
  )
}

/** The same question for a preset and for `stats`. */
const QUESTIONS = {
  clients: ['count-paths --by ip -i all', 'stats --by ip'],
  'clients-hourly': ['count-paths --by ip -i 1h', 'stats --by ip -i 1h'],
  pages: ['count-paths --all --depth full -i all', 'stats --by path'],
  referers: ["count-paths --by referer --where 'referer != -' -i all", "stats --by referer --where 'referer != -'"],
  'slow-pages': [
    'count-paths --depth full --stats -i all',
    `stats --by path -a 'count, sum(size) as bytes, p95(duration)'`,
  ],
  'visitors-by-page': ['pvuv --by path --depth full -i all', `stats --by path -a 'count, distinct(ip) as ips'`],
  endpoints: [
    'count-paths --template --stats -i all',
    `stats --by path.template -a 'count, sum(size) as bytes, p95(duration)'`,
  ],
  agents: ['count-paths --by ua -i all', 'stats --by ua'],
  bots: [`count-paths --by ip --where 'ua ~ "(?i)bot"' -i all`, `stats --by ip --where 'ua ~ "(?i)bot"'`],
}

const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'|'$/g, ''))
const entrantFor = (line, file, more) =>
  logstream(wordsOf(line), [file], { name: `logstream ${line.split(' ')[0]}`, answer: topOf, ...more })

/** `memory` is what a run may use even if the fastest peer uses less. */
async function compare(what, ours, others, { runs }, { must, memory = 0 }) {
  const results = await race([...ours, ...others], runs)
  const best = fastest(results.slice(ours.length))
  const targets = results.slice(0, ours.length).flatMap((result) => {
    const title = `${what}, ${result.name.replace('logstream ', '')}`
    const room =
      best.peak < memory
        ? atMost({ what: `${title}: peak memory`, value: result.peak, unit: megabytes, must: memory })
        : memoryAgainst(title, result, best, 1)
    return [speedAgainst(title, result, best, must, 3), room]
  })
  return { results, targets }
}

function job(question, spelling, limits) {
  const ask = async (options) => {
    const file = await shopLog(spelling, options)
    const ours = QUESTIONS[question].map((line) => entrantFor(line, file))
    return compare(`${question}, ${spelling}`, ours, peers(`${spelling}:${question}`, file), options, limits)
  }
  return [`${QUESTIONS[question][0]}, and stats, on the long-tailed ${spelling} log`, ask]
}

const MANY_KEYS = { must: 1.25 }
const FEW_KEYS = { must: 1.5, memory: 250e6 }

export const QUESTION_JOBS = Object.fromEntries([
  ...['clients', 'clients-hourly', 'pages', 'referers', 'slow-pages', 'visitors-by-page'].map((question) => [
    question,
    job(question, 'nginx', MANY_KEYS),
  ]),
  ...['agents', 'bots', 'endpoints'].map((question) => [question, job(question, 'nginx', FEW_KEYS)]),
  ...['json', 'caddy', 'syslog', 'haproxy', 'logfmt'].map((spelling) => [
    `endpoints-${spelling}`,
    job('endpoints', spelling, FEW_KEYS),
  ]),
])

export async function levels(options) {
  const file = await shopLog('log4j', options)
  const ours = [entrantFor('stats --by level', file)]
  return compare('levels, log4j', ours, peers('levels', file), options, { ...FEW_KEYS, must: 1 })
}

/** The number of records, and a hash of their values in order. DuckDB's times have no T and no zone. */
async function summarise(path) {
  const hash = createHash('md5')
  let count = 0
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const record = JSON.parse(line)
    hash.update(
      JSON.stringify([
        record.time.slice(0, 10),
        record.time.slice(11, 19),
        record.ip,
        record.path,
        record.status,
        record.ua,
      ]),
    )
    count++
  }
  return count > 0 ? `${count} ${hash.digest('hex')}` : ''
}

export async function exportJson(options) {
  const file = await shopLog('nginx', options)
  const ours = entrantFor('consume --fields time,ip,path,status,ua', file, { summarise, answer: linesOf })
  const others = peers('export', file, ['DuckDB']).map((peer) => ({ ...peer, summarise }))
  return compare('export, nginx', [ours], others, options, { ...FEW_KEYS, must: 1 })
}
