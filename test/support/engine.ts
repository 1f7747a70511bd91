import { executorFor } from '../../src/engine/runtime/executor.ts'
import { jobFor } from '../../src/engine/runtime/job-for.ts'

const KEYS = { by: ['path'], depth: 1, top: 0 }

export const MEASURES = {
  counts: { command: 'count-paths', ...KEYS, sort: 'count', status: ['200'], statusOptional: true, minSize: 100 },
  stats: { command: 'count-paths', ...KEYS, by: ['path', 'status'], top: 3, sort: 'p95', stats: true },
  visits: { command: 'pvuv', ...KEYS, by: [] },
  'visits by path': { command: 'pvuv', ...KEYS, top: 2, approx: true },
  listing: { command: 'consume', form: 'table', top: 4 },
}

export function queryOf(measure, windows = { interval: null }, more = {}) {
  return { measure, parse: { fields: [] }, filter: {}, windows, maxLine: 1 << 20, ...more }
}

/** A query's job, and a function from lines to their delta. */
export async function engineFor(query) {
  const job = await jobFor(query)
  const execute = await executorFor(job, { query, policy: { keepAll: true, strict: false }, kafka: false })
  const read = (lines, more = {}) =>
    execute({
      ...more,
      input: { id: 'a', name: 'a' },
      context: {},
      payload: { kind: 'lines', bytes: Buffer.from(lines.map((line) => `${line}\n`).join('')) },
    })
  return { job, read }
}

export function recordingNotices() {
  const said = []
  return { said, info: (message) => said.push(message), warn: (message) => said.push(message) }
}
