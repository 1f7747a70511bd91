import { executorFor } from '../../src/engine/runtime/executor.ts'
import { jobFor } from '../../src/engine/runtime/job-for.ts'

const KEYS = { by: ['path'], depth: 1, top: 0 }

/** One call of every measure. */
export const EVERY_MEASURE =
  "count, count(status >= 500), count(ua), share(path ~ 'a'), rate, sum(duration), min(size), max(time), avg(size), p50(duration), p99.9(size), distinct(ip, ua), approx_distinct(ip)"

export const statsOf = (by, aggregate = 'count', more = {}) => ({ command: 'stats', by, aggregate, top: 0, ...more })

export const PRESETS = {
  measures: statsOf([], EVERY_MEASURE),
  'measures by key': statsOf(['status', 'path'], EVERY_MEASURE, { top: 2, sort: 'avg_size', having: 'sum(size) > 0' }),
  counts: { command: 'count-paths', ...KEYS, sort: 'count', status: ['200'], statusOptional: true, minSize: 100 },
  stats: { command: 'count-paths', ...KEYS, by: ['path', 'status'], top: 3, sort: 'p95', stats: true },
  visits: { command: 'pvuv', ...KEYS, by: [] },
  'visits by path': { command: 'pvuv', ...KEYS, top: 2, approx: true },
  patterns: { command: 'patterns', top: 2 },
  listing: { command: 'consume', form: 'table', top: 4 },
}

export function queryOf(preset, windows = { interval: null }, more = {}) {
  return { preset, parse: { fields: [] }, filter: {}, windows, maxLine: 1 << 20, ...more }
}

/** A query's job, and a function from lines to their delta. */
export async function engineFor(query, memory?: number) {
  const job = await jobFor(query, memory)
  const execute = await executorFor(job, { query, policy: { keepAll: true, strict: false }, kafka: false })
  const read = (lines, more = {}) =>
    execute({
      ...more,
      input: { id: 'a', name: 'a' },
      context: {},
      payload: { kind: 'lines', bytes: Buffer.from(lines.map((line) => `${line}\n`).join('')) },
    })
  /** The state of some lines that are in one window. */
  const stateOf = (lines) => read(lines).panes.reduce((sum, { state }) => merged(sum, state), job.aggregate.create())
  const merged = (sum, state) => {
    job.aggregate.merge(sum, state)
    return sum
  }
  return { job, read, stateOf }
}

export function recordingNotices() {
  const said = []
  return { said, info: (message) => said.push(message), warn: (message) => said.push(message) }
}
