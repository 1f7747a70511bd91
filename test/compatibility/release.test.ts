// What the released build printed, this one prints; what it stored, this one goes on from.
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { lacksKafka } from '../broker/broker.ts'
import { resultOf, scene } from '../engine/cluster/members.ts'
import { printed, sqliteStore, stored } from '../outputs/sinks/stores.ts'
import { finalWindows, run, scratch, start, until } from '../support/cli.ts'
import { jsonText, logOf, requests } from '../support/shop.ts'
import { buildRelease, lacksRelease, RELEASED } from './release.ts'

const RECORDS = requests(600)
const [EARLIER, LATER] = [RECORDS.slice(0, 390), RECORDS.slice(390)]
const EVENTS = 'examples/spark-events.log'

/** A command line, whose quotes hold words with spaces. */
const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'|'$/g, ''))
/** `--stats` has gained keys. */
const withoutNewKeys = ({ all, other_stats, unmatched_stats, ...released }) => released

describe.skipIf(lacksRelease())('beside the released build', () => {
  beforeAll(buildRelease)

  test.for([
    'count-paths sample.log',
    'count-paths sample.log -i all --all --depth full --top 3 -o csv',
    'count-paths sample.log --by method,status -i 2 --window 6 --last 2 --tz America/New_York -o ltsv',
    "count-paths sample.log -m ^/item -m ^/category/[a-e] --where 'size > 80 and ua ~ MSIE' --sort key -o json",
    'count-paths LOG --stats --template --by path,region --sort p95 --top 2 -i 5m -o json',
    'count-paths LOG --stats --status 2xx,404 --min-size 200 --depth 2 --top 4 -i 5m -o csv',
    'pvuv sample.log -i 5',
    'pvuv LOG --by path --depth full --top 3 -i 2m --window 4m',
    'pvuv LOG --by region,method --approx --visitor ip,status -i all -o json',
    'consume sample.log --top 3',
    "consume LOG --where 'status >= 500' --fields time,ip,region -o csv",
    `tasks ${EVENTS}`,
    `tasks ${EVENTS} -i all -o json`,
    `count-paths ${EVENTS}`,
    'count-paths sample.log --sort p95',
  ])('%s prints the same', async (line) => {
    const log = logOf(RECORDS)
    const args = wordsOf(line).map((word) => (word === 'LOG' ? log : word))
    const [before, now] = await Promise.all([run(args, RELEASED), run(args)])
    expect(now.status).toBe(before.status)
    if (/--stats.* json/.test(line)) expect(now.json.map(withoutNewKeys)).toEqual(before.json)
    else expect(now.stdout).toBe(before.stdout)
  })

  const QUERIES = [
    'count-paths --by region,method,path --stats --sort max -i 1m',
    'count-paths --by status,region -i all',
    'count-paths --by ip --sort ip -i 1m --window 3m --emit live',
    'pvuv --by method,region -i 1m --window 2m',
  ]

  test.for(QUERIES)('%s goes on from its checkpoint, sink and state', async (line) => {
    const [log, store] = [logOf(EARLIER), sqliteStore()]
    const query = [...wordsOf(line), '-o', 'json']
    const args = [...query, log, '--checkpoint', `${log}.saved`, '--sink', store.url]
    const stateOf = (records, build) =>
      run([...wordsOf(line.replace(' --emit live', '')), '-o', 'state'], { input: jsonText(records), ...build })
    const [whole, first, ...states] = await Promise.all([
      run([...query, logOf(RECORDS)]),
      run(args, RELEASED),
      stateOf(EARLIER, RELEASED),
      stateOf(LATER),
    ])
    appendFileSync(log, jsonText(LATER))
    const second = await run(args)
    expect(second.stderr).not.toContain('warning')
    expect(second.json.at(-1)).toEqual(whole.json.at(-1))
    expect(finalWindows([...first.json, ...second.json]).map(withoutNewKeys)).toEqual(
      finalWindows(whole.json).map(withoutNewKeys),
    )
    expect(await stored(store, query[0])).toEqual(printed(whole))
    const merged = await run(['merge', '-o', 'json'], { input: states.map(({ stdout }) => stdout).join('') })
    expect(resultOf(merged), merged.stderr).toEqual(resultOf(whole))
  })

  test('tasks goes on from its checkpoint', async () => {
    const [events, log] = [readFileSync(EVENTS, 'utf8').split(/(?<=\n)/), join(scratch(), 'events.log')]
    const args = ['tasks', log, '--checkpoint', `${log}.saved`, '-o', 'json']
    writeFileSync(log, events.slice(0, 50).join(''))
    const first = await run(args, RELEASED)
    appendFileSync(log, events.slice(50).join(''))
    const [second, whole] = await Promise.all([run(args), run(['tasks', EVENTS, '-o', 'json'])])
    expect(finalWindows([...first.json, ...second.json])).toEqual(finalWindows(whole.json))
    expect(second.json.at(-1)).toEqual(whole.json.at(-1))
  })

  test('a checkpoint with spill files goes on', async () => {
    const records = requests(40_000)
    const log = logOf(records)
    const query = ['count-paths', log, '--by', 'region,method', '--stats', '-i', '1', '--last', '3', '-o', 'json']
    const args = [...query, '--checkpoint', `${log}.saved`]
    await run(args, RELEASED)
    expect(readdirSync(`${log}.saved`)).toContainEqual(expect.stringMatching(/^spill-/))
    appendFileSync(log, jsonText([records[7], records[20_000]]))
    const [resumed, whole] = await Promise.all([run(args), run(query)])
    expect(resumed.json.at(-1)).toEqual(whole.json.at(-1))
    expect(resumed.json.slice(0, -1)).toMatchObject([
      { revision: 1, records: 2, rows: [{ key: 'north east GET', count: 2, bytes: records[7].size * 2 }] },
      { revision: 1, records: 2, rows: [{ key: '- POST', count: 2, errors: 2 }] },
    ])
  })

  test.for(['count-paths --by region,method --stats --top 2', 'pvuv --by path --top 2'])(
    'the windows that --last was holding back at a crash are printed: %s',
    async (line) => {
      const log = logOf(RECORDS)
      const query = [...wordsOf(line), log, '-i', '1m', '--last', '4', '-o', 'json']
      const args = [...query, '--emit', 'live', '--checkpoint', `${log}.saved`]
      // A live run saves before its last windows; a reader of stdout that has left then ends it.
      const crashed = start(args, RELEASED)
      crashed.child.stdout.destroy()
      await until(() => crashed.status !== undefined)
      expect([crashed.status, readdirSync(`${log}.saved`)]).toEqual([141, expect.arrayContaining(['checkpoint'])])
      const [resumed, whole] = await Promise.all([run(args), run(query)])
      expect(finalWindows(resumed.json).map(withoutNewKeys)).toEqual(finalWindows(whole.json).map(withoutNewKeys))
    },
  )

  test.skipIf(lacksKafka())('a group goes on from its state topic, which the released build then refuses', async () => {
    const { address, topic, group, fill } = await scene(2)
    const query = [...wordsOf(QUERIES[0]), '-o', 'json']
    const args = [...query, '-b', address, '-t', topic, '-g', group, '--exit']
    const linesOf = (records) => records.map((record) => JSON.stringify(record))
    await fill(linesOf(EARLIER))
    expect((await run(args, RELEASED)).json.at(-1)).toMatchObject({ records: EARLIER.length })
    await fill(linesOf(LATER))
    const [now, whole] = await Promise.all([run(args), run([...query, logOf(RECORDS)])])
    expect(resultOf(now), now.stderr).toEqual(resultOf(whole))
    expect(await run(args, RELEASED)).toMatchObject({ status: 1, stderr: expect.stringContaining('version 2') })
  })
})
