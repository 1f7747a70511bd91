// Made-up applications, their event lines, and a recount that is too plain to be wrong.
import fc from 'fast-check'
import { ByteReader } from '../../src/base/binary/reader.ts'
import { ByteWriter } from '../../src/base/binary/writer.ts'
import { unpackLines } from '../../src/sources/unpack-lines.ts'
import { tasksJob } from '../../src/spark/job.ts'

export const T0 = Date.UTC(2024, 2, 3, 10) + 123

const info = ({ id, executor = '1', launch, finish, reason = 'Success', old, speculative = false }, ended) => ({
  'Task ID': id,
  Index: 3,
  Attempt: 0,
  ...(!old && { 'Partition ID': 3 }),
  'Launch Time': launch,
  'Executor ID': executor,
  Host: '192.0.2.1',
  Locality: 'ANY',
  Speculative: speculative,
  'Getting Result Time': 0,
  'Finish Time': ended ? finish : 0,
  Failed: ended && reason !== 'Success',
  Accumulables: ended ? [{ ID: 1, Name: 'rows', Value: '7' }] : [],
})

export const event = (name, fields = {}) => JSON.stringify({ Event: `SparkListener${name}`, ...fields })
const DETAILS = { Description: 'no "{a}" in C:\\', 'Stack Trace': [{ 'Line Number': 1 }] }
const STAGE = { 'Stage ID': 1, 'Stage Attempt ID': 0 }
export const startOf = (task) => event('TaskStart', { ...STAGE, 'Task Info': info(task, false) })
export const endOf = (task) =>
  event('TaskEnd', {
    ...STAGE,
    'Task Type': 'ResultTask',
    'Task End Reason': { Reason: task.reason ?? 'Success', ...(task.reason === 'ExceptionFailure' && DETAILS) },
    'Task Info': info(task, true),
    'Task Metrics': { 'Input Metrics': { 'Bytes Read': 5 }, 'Result Size': 9 },
  })
export const linesOf = (tasks) =>
  tasks.flatMap((task) => [startOf(task), ...(task.finish === undefined ? [] : [endOf(task)])])
export const named = (id, time = T0 - 5000) => event('ApplicationStart', { 'App ID': id, Timestamp: time })
export const text = (lines) => lines.map((line) => `${line}\n`).join('')

/** Times are on a coarse grid, so that tasks often meet each other and the edges of intervals and pages. */
const offset = (most) =>
  fc.oneof(
    fc.integer({ min: 0, max: most / 500 }).map((n) => n * 500),
    fc.integer({ min: 0, max: most }),
  )

export const anyTask = fc
  .record({
    id: fc.oneof(
      fc.nat(5),
      fc.nat(5).map((n) => 2 ** 32 + n),
    ),
    executor: fc.constantFrom('1', '2', 'driver', 'executor-17', 'é'),
    at: offset(60_000),
    length: fc.option(offset(20_000), { nil: undefined }),
    reason: fc.constantFrom('Success', 'Success', 'ExceptionFailure', 'TaskKilled'),
    old: fc.boolean(),
    speculative: fc.boolean(),
  })
  .map(({ at, length, ...task }) => ({
    ...task,
    launch: T0 + at,
    finish: length === undefined ? undefined : T0 + at + length,
  }))

export const anyTasks = fc.uniqueArray(anyTask, {
  minLength: 1,
  maxLength: 40,
  size: 'max',
  selector: ({ id, executor, launch }) => `${id} ${executor} ${launch}`,
})

export const shuffled = (items) => fc.shuffledSubarray(items, { minLength: items.length })

/** Tasks may have an `app`. `origin` is the first launch unless it is given. */
export function recount(tasks, interval, origin?) {
  const newest = (app) =>
    Math.max(...tasks.filter((task) => task.app === app).map((task) => task.finish ?? task.launch))
  const all = tasks.map((task) => ({ ...task, last: task.finish ?? newest(task.app) }))
  const first = Math.min(...all.map((task) => task.launch))
  const last = Math.max(...all.map((task) => task.last))
  const figures = (start, end) => {
    const within = (time) => time >= start && time < end
    const instants = [start, ...all.map((task) => task.launch).filter(within)]
    const ended = all.filter((task) => within(task.finish))
    return {
      active: all.filter((task) => task.launch < end && task.last >= start).length,
      peak: Math.max(...instants.map((time) => all.filter((task) => task.launch <= time && time <= task.last).length)),
      started: all.filter((task) => within(task.launch)).length,
      finished: ended.length,
      failed: ended.filter((task) => (task.reason ?? 'Success') !== 'Success').length,
    }
  }
  const windows = []
  const from = origin ?? first
  for (let start = from + Math.floor((first - from) / interval) * interval; start <= last; start += interval) {
    windows.push({ start, ...figures(start, start + interval) })
  }
  const lengths = all.flatMap((task) => (task.finish ? [task.finish - task.launch] : [])).sort((a, b) => a - b)
  const rank = (percent) => (lengths.length ? lengths[Math.ceil((lengths.length * percent) / 100) - 1] / 1000 : null)
  const work = all.reduce((sum, task) => sum + task.last - task.launch, 0)
  const total = {
    ...figures(first, last + 1),
    running: all.length - lengths.length,
    duration: (last - first) / 1000,
    p50: rank(50),
    p95: rank(95),
    max: rank(100),
    parallelism: last > first ? Math.round((work / (last - first)) * 10_000) / 10_000 : null,
    utilization: null,
  }
  return { windows, total }
}

export const queryOf = ({ interval = 1000, window = undefined, filter = {} } = {}) => ({
  preset: { command: 'tasks' },
  parse: { fields: [] },
  filter,
  windows: { interval, window },
  maxLine: 1 << 20,
})

const readers = new Map()

export function readLines(lines, { query = queryOf(), context = {}, late = undefined, input = {} } = {}) {
  const key = JSON.stringify(query.filter)
  if (!readers.has(key)) readers.set(key, tasksJob(query).reader({ keepAll: true, strict: false }))
  const reader = readers.get(key)
  reader.begin({ input: { id: 'log', name: 'log', ...input }, context, late, last: true })
  unpackLines({ kind: 'lines', bytes: Buffer.from(text(lines)) }, reader, query.maxLine)
  return reader.end()
}

export function copy(save, load) {
  const out = new ByteWriter()
  save(out)
  return load(new ByteReader(out.written))
}

export function storeFor(query = queryOf(), keep = 1 << 26) {
  const said = []
  const notices = { info: (message) => said.push(message), warn: (message) => said.push(message) }
  return Object.assign(tasksJob(query).store({ keep, notices, files: { lasting: true } }), { said })
}

/** Counts lines as the pipeline does, and gives the delta. */
export function feed(store, lines, options = {}, now = 0) {
  let delta = readLines(lines, options)
  const late = delta.panes.map(({ start }) => start).filter((start) => store.isForgotten(start))
  if (late.length > 0) delta = readLines(lines, { ...options, late: new Set(late) })
  for (const pane of delta.panes) store.add(pane, now)
  return delta
}

/** Each interval's last revision, in order. */
export const lastRevisions = (reports) =>
  [...new Map([...reports].map(({ start, result }) => [start, { start, ...result.all }])).values()].sort(
    (a, b) => a.start - b.start,
  )

export const resultOf = (store) => ({ windows: lastRevisions(store.rest()), total: store.total().all })
