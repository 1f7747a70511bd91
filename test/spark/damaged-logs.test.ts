import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { warnOfMissingParts } from '../../src/sources/rolling-parts.ts'
import { ROOT, run, scratch } from '../support/cli.ts'
import { engineFor, queryOf, recordingNotices } from '../support/engine.ts'

const LINES = readFileSync(join(ROOT, 'examples/spark-events.log'), 'utf8').trimEnd().split('\n')
const isSeventh = (line) => line.includes('"Task ID":7,')
const isStart = (line) => line.includes('SparkListenerTaskStart')
const retimed = (line, key, time) => line.replace(new RegExp(`"${key} Time":\\d+`), `"${key} Time":${time}`)

async function resultOf(lines) {
  const { job, read } = await engineFor(queryOf({ command: 'tasks' }, { interval: 1000 }))
  const notices = recordingNotices()
  const store = job.store({ keep: 1e9, files: {}, notices })
  const delta = read(lines)
  for (const pane of delta.panes) store.add(pane, 0)
  return { figures: [[...store.rest()], store.total()], malformed: delta.tally.malformed, said: notices.said }
}

test.for([0, -5, 1, 1709460000, 4e12, 1e15])('a task event with the time %d changes no other figure', async (time) => {
  const unfinished = LINES.filter((line) => !isSeventh(line) || isStart(line))
  for (const [lines, key, chosen] of [
    [LINES, 'Launch', isSeventh],
    [LINES, 'Launch', (line) => isSeventh(line) && isStart(line)],
    [LINES, 'Finish', (line) => isSeventh(line) && !isStart(line)],
    [unfinished, 'Launch', isSeventh],
  ]) {
    const { figures, malformed } = await resultOf(lines.map((line) => (chosen(line) ? retimed(line, key, time) : line)))
    expect(malformed).toBe(lines.filter(chosen).length)
    expect(figures).toEqual((await resultOf(lines.filter((line) => !chosen(line)))).figures)
  }
})

test('a stray launch that nothing in the log refutes gives a warning, and bounded output', async () => {
  const starts = LINES.filter(isStart).map((line) => (isSeventh(line) ? retimed(line, 'Launch', 1) : line))
  const { figures, said } = await resultOf(starts)
  expect(figures[0].length).toBeLessThan(20)
  expect(said.join()).toMatch(/intervals skipped, from 1970.*1 task ran and none started or finished/)
})

test.for([
  ['1_a 2_a.zstd 3_a', false, undefined],
  ['1_a 2_a 2_a.compact 3_a', false, undefined],
  ['2_a 3_a', true, undefined],
  ['2_a 3_a', false, 'part 1 is missing'],
  ['1_a 4_a 10_a', true, 'parts 2 to 3, 5 to 9 are missing'],
  ['4_a.zstd.compact 5_a', false, 'up to part 4, which removes the tasks of finished jobs.'],
  ['4_a.compact 6_a', false, 'finished jobs, and part 5 is missing'],
])('the rolling parts %s (named: %s)', ([names, named, warning]) => {
  const notices = recordingNotices()
  const files = names.split(' ').map((name) => ({ path: `log/events_${name}`, named, series: 'log' }))
  warnOfMissingParts(files, notices)
  expect(notices.said).toEqual(warning ? [expect.stringContaining(warning)] : [])
})

test.for([[[]], [['--checkpoint', 'saved']]])('tasks %j warns of a gap in a rolling folder', async ([flags]) => {
  const cwd = scratch()
  mkdirSync(join(cwd, 'eventlog_v2_a'))
  writeFileSync(join(cwd, 'eventlog_v2_a/events_1_a'), `${LINES.slice(0, 9).join('\n')}\n`)
  writeFileSync(join(cwd, 'eventlog_v2_a/events_4_a'), `${LINES.slice(9).join('\n')}\n`)
  const { stderr } = await run(['tasks', 'eventlog_v2_a', ...flags], { cwd })
  expect(stderr).toContain('eventlog_v2_a is incomplete: parts 2 to 3 are missing')
})
