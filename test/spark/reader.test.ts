import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { anyTask, anyTasks, endOf, event, linesOf, named, queryOf, readLines, startOf, T0 } from './model.ts'

const TASK = { id: 7, launch: T0, finish: T0 + 1500 }

function eventsIn({ panes }) {
  const events = []
  for (const { state } of panes) state.each((task, application) => events.push({ ...task, application }))
  return events
}

const outcomeOf = (delta) => ({ tally: delta.tally, events: eventsIn(delta) })
const reversed = (_, value) =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).reverse())
    : value
const respelled = (line) => JSON.stringify(JSON.parse(line, reversed), null, 1).replaceAll('\n', ' ')

describe('the first bytes and the plain parser', () => {
  test("Spark's own spelling of starts, ends and other events is never parsed whole", () => {
    const lines = [
      ...linesOf([TASK, { ...TASK, id: 8, old: true, speculative: true, reason: 'ExceptionFailure' }]),
      event('JobEnd', { Job: {} }),
    ]
    const { tally, observations } = readLines([...lines, ...lines.map((line) => `${line}\r`)])
    expect(tally).toMatchObject({ read: 10, counted: 8, filtered: 2 })
    expect(observations.plainLines).toBe(0)
  })

  test('any order of keys and any spacing give the same events', () => {
    fc.assert(
      fc.property(anyTasks, (tasks) => {
        const lines = [named('a'), event('JobStart', { Plan: '}{"' }), ...linesOf(tasks)]
        const plain = readLines(lines.map(respelled))
        expect(plain.observations.plainLines).toBe(lines.length)
        expect(plain.tally.counted).toBe(lines.length - 2)
        expect(outcomeOf(readLines(lines))).toEqual(outcomeOf(plain))
      }),
    )
  })

  test('a changed byte among the fields has the same effect on both', () => {
    const byte = fc.constantFrom(...'0019-.e"\\,:{} x\té', '')
    fc.assert(
      fc.property(
        anyTask.filter(({ reason }) => reason !== 'ExceptionFailure'),
        fc.nat(),
        byte,
        fc.nat(1),
        (task, place, put, cut) => {
          const line = linesOf([task]).at(-1)
          const at = place % line.indexOf(task.finish ? ',"Failed"' : '192.0')
          const changed = line.slice(0, at) + put + line.slice(at + cut)
          const fast = outcomeOf(readLines([changed]))
          // With its name changed it is another event, which is checked less.
          if (at > line.indexOf(',') + 1) expect(fast).toEqual(outcomeOf(readLines([` ${changed}`])))
          else expect(fast.tally.read).toBe(1)
        },
      ),
      { numRuns: 1500 },
    )
  })
})

describe('damaged lines', () => {
  const whole = [startOf(TASK), endOf(TASK), event('JobStart', { Plan: 'a {b} c', Info: { Stages: [{ ID: 1 }] } })]

  test.each(whole)('cut anywhere, alone or with the next line run on: %#', (line) => {
    const cuts = Array.from({ length: line.length - 1 }, (_, i) => line.slice(0, i + 1))
    expect(readLines(cuts).tally).toMatchObject({ read: cuts.length, malformed: cuts.length })
    const joined = cuts.map((cut) => cut + startOf(TASK))
    expect(readLines(joined).tally).toMatchObject({ read: joined.length, malformed: joined.length })
    expect(readLines([line + startOf(TASK)]).tally).toMatchObject({ read: 2, malformed: 0 })
  })

  test('each has its place and reason', () => {
    const { rejects } = readLines([
      startOf(TASK),
      '',
      '{"Event":"SparkListenerJobEnd",_"Job ID":1}',
      startOf({ id: 1, launch: 'soon' }),
      endOf({ ...TASK, finish: 0 }),
      startOf({ launch: T0 }),
      '{"hello":1}',
      JSON.stringify({ message: endOf(TASK).slice(0, 99), timestamp: '2024-03-03T10:00:00Z' }),
    ])
    expect(rejects.map(({ index, reason }) => `${index} ${reason}`)).toEqual([
      '2 invalid JSON',
      '3 its "Task Info" has no usable "Launch Time"',
      '4 its "Task Info" has no usable "Finish Time"',
      '5 its "Task Info" has no usable "Task ID"',
      '6 it has no "Event", so it is not a Spark event',
      '7 its envelope holds invalid or cut-off JSON',
    ])
  })
})

test('a Resubmitted end is passed over, and a finish before the launch is taken for the launch', () => {
  const delta = readLines([endOf({ ...TASK, reason: 'Resubmitted' }), endOf({ ...TASK, finish: T0 - 9 })])
  expect(delta.tally).toMatchObject({ counted: 1, filtered: 1 })
  expect(eventsIn(delta)).toMatchObject([{ launch: T0, finish: T0 }])
})

const time = '2030-01-01T00:00:00Z'
test.each([
  ['fluentd', (message) => [{ message, timestamp: time }]],
  ['logstash', (message) => [{ message, host: 'web1', '@timestamp': time }]],
  ['docker', (line) => [line.slice(0, 50), `${line.slice(50)}\n`].map((log) => ({ log, stream: 'stdout', time }))],
])('events in %s envelopes are the same events', (_, wrap) => {
  const lines = [named('a'), event('BlockUpdated'), ...linesOf([TASK])]
  const wrapped = lines.flatMap(wrap).map((envelope) => JSON.stringify(envelope))
  expect(outcomeOf(readLines(wrapped))).toEqual(outcomeOf(readLines(lines)))
})

test('an application is known by its start, its rolling folder or the path in an envelope', () => {
  const owners = (lines, options?) => eventsIn(readLines(lines, options)).map(({ application }) => application)
  const start = startOf(TASK)
  expect(owners([start, named('a'), start, event('LogStart'), start, named('b'), start])).toEqual(['', 'a', '', 'b'])
  expect(owners([start], { context: readLines([named('a')]).context })).toEqual(['a'])
  expect(owners([start], { input: { series: '/logs/eventlog_v2_c' } })).toEqual(['c'])
  const paths = ['/logs/d.inprogress', '/logs/d', '/logs/eventlog_v2_e/events_2_e']
  const shipped = paths.map((path, id) =>
    JSON.stringify({ message: startOf({ ...TASK, id }), path, '@timestamp': time }),
  )
  expect(owners(shipped)).toEqual(['/logs/d', '/logs/d', 'e'])
})

test('filters choose events, by their own times and labels', () => {
  // Ends come first, or they would take the places of their starts.
  const lines = linesOf([TASK, { id: 8, executor: '2', launch: T0 + 1000, finish: T0 + 3000 }]).reverse()
  const times = (filter) => eventsIn(readLines(lines, { query: queryOf({ filter }) })).map(({ finish }) => finish - T0)
  expect(times({ where: `'Task Info.Executor ID' = 2` })).toEqual([3000, 1000])
  expect(times({ where: `time > '${new Date(T0 + 1000).toISOString()}'` })).toEqual([3000, 1500])
  expect(times({ since: { time: T0 + 1000 }, until: { time: T0 + 3000 } })).toEqual([1000, 1500])
})
