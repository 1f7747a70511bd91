// Version 2 of the stored formats, and the sinks' `stats` table. scripts/write-fixtures.js writes what is missing.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { partOf } from '../../src/engine/cluster/state/parts.ts'
import { STATS } from '../../src/outputs/sinks/tables.ts'
import { dealt, requests } from '../engine/cluster/logs.ts'
import { aloneOver, Peer, worldOf } from '../engine/cluster/peers.ts'
import { postgresStore, printed, sqliteStore, stored } from '../outputs/sinks/stores.ts'
import { finalWindows, run, scratch } from '../support/cli.ts'
import { queryOf, statsOf } from '../support/engine.ts'
import { lacksPostgres, startPostgres } from '../support/postgres.ts'

const LOG = 'test/fixtures/stored-v1/requests.log'
const LINES = readFileSync(LOG, 'utf8').split(/(?<=\n)/)
const [EARLIER, LATER] = [LINES.slice(0, 2501).join(''), LINES[0] + LINES.slice(2501).join('')]
const MEASURES =
  'count,share(status>=500),rate,sum(n),min(duration),max(time),avg(duration),p90(duration),distinct(ip,path),approx_distinct(n)'

/** A fixture's contents. */
async function fixture(name, make) {
  const path = join('test/fixtures/stored-v2', name)
  if (process.env.WRITE_MISSING_FIXTURES && !existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, await make())
  }
  return readFileSync(path)
}

test.for([
  ['count-paths', 'count-paths --stats --by status,path --template --window 10'],
  ['pvuv', 'pvuv --by path -i 5'],
  ['stats', `stats --by status,nothing -a ${MEASURES} -i all`],
  // So many keys are saved by partition.
  ['many-keys', 'stats --by n -a count,max(duration) --sort max_duration -i all'],
])('a checkpoint and a state of %s go on to the whole answer', async ([name, line]) => {
  const [query, folder] = [line.split(' '), scratch()]
  const [log, saved] = [join(folder, 'access.log'), join(folder, 'saved')]
  const resume = (from) => run([...query, 'access.log', '--checkpoint', from, '-o', 'json'], { cwd: folder })
  const stateOf = async (input) => (await run([...query, '-o', 'state'], { input })).stdout
  const state = await fixture(`${name}.state`, () => stateOf(EARLIER))
  const checkpoint = await fixture(`${name}.checkpoint`, async () => {
    writeFileSync(log, EARLIER)
    await resume('first')
    return readFileSync(join(folder, 'first/checkpoint'))
  })
  mkdirSync(saved)
  writeFileSync(join(saved, 'checkpoint'), checkpoint)
  cpSync(LOG, log)
  const [whole, resumed, more] = await Promise.all([run([...query, LOG, '-o', 'json']), resume(saved), stateOf(LATER)])
  expect(resumed.json.at(-1), resumed.stderr).toEqual(whole.json.at(-1))
  expect(resumed.json[0].revision).toBe(1)
  expect(finalWindows(whole.json)).toEqual(expect.arrayContaining(finalWindows(resumed.json)))
  expect((await run(['merge', '-o', 'json'], { input: state + more })).stdout).toBe(whole.stdout)
})

test.for([
  ['report', 'report'],
  ['patterns', 'patterns --of path'],
  ['explain', 'explain --focus status>=500'],
  ['compare', 'stats --by status -i 1 --compare 2s --alert count>10 --emit end'],
])('a state of %s goes on to the whole answer', async ([name, line]) => {
  const query = line.split(' ')
  const stateOf = async (input) => (await run([...query, '-o', 'state'], { input })).stdout
  const state = await fixture(`${name}.state`, () => stateOf(EARLIER))
  const [whole, more] = await Promise.all([run([...query, '-o', 'json'], { input: LINES.join('') }), stateOf(LATER)])
  const merged = await run(['merge', '-o', 'json'], { input: state + more })
  expect(whole.json.length, whole.stderr).toBeGreaterThan(0)
  // The commands that a report suggests name its input, which a merge does not have.
  const figures = ({ stdout }) => stdout.replace(/"command":"(?:[^"\\]|\\.)*"/g, '')
  expect(figures(merged), merged.stderr).toBe(figures(whole))
})

test('merge refuses to store what has no table', async () => {
  const input = await fixture('explain.state')
  const { status, stderr } = await run(['merge', '--sink', `sqlite:${join(scratch(), 'results.db')}`], { input })
  expect([status, stderr]).toEqual([2, expect.stringContaining('the results of explain cannot go to --sink')])
})

test("a group's state topic is read from its start, and from its snapshot", async () => {
  const preset = statsOf(['path'], 'count, avg(size), p50(size), max(size), distinct(ip)')
  const world = await worldOf(queryOf(preset, { interval: 1000 }), dealt(requests(200), 2), 1000)
  const messages = await fixture('group-state.base64', () => {
    const starts = world.ids.map((id) => [id, { offset: 0, topicId: 'first', lap: 0 }])
    new Peer(world).publish({ kind: 'founding', id: 'f', terms: { command: 'stats' }, starts })
    const peer = new Peer(world).catchUp().own(world.ids).read('logs/0').read('logs/1', 20).publish()
    peer.save()
    peer.read('logs/1').publish()
    return world.log.map((message) => `${message.toString('base64')}\n`).join('')
  })
  world.log = `${messages}`.match(/.+/g).map((line) => Buffer.from(line, 'base64'))
  const mark = world.log.findIndex((message) => partOf(message).snapshot) - 1
  expect(mark).toBeGreaterThan(0)
  for (const first of [0, mark]) expect(new Peer({ ...world, first }).catchUp().result()).toEqual(aloneOver(world))
})

/** The SQL that makes the `stats` table as it is in a database. */
async function dump(store, kind) {
  const columns = await store.sql(
    kind === 'sqlite'
      ? `select name, type, "notnull" as needed from pragma_table_info('stats')`
      : `select column_name as name, data_type as type, is_nullable = 'NO' as needed from information_schema.columns
         where table_name = 'stats' order by ordinal_position`,
  )
  const lines = columns.map(({ name, type, needed }) => `  ${name} ${type}${needed ? ' not null' : ''},\n`)
  const literal = (value) => (value === null ? 'null' : `'${value instanceof Date ? value.toISOString() : value}'`)
  const rows = (await store.sql('select * from stats')).map(
    (row) => `(${columns.map(({ name }) => literal(row[name]))})`,
  )
  return `create table stats (\n${lines.join('')}  primary key (${STATS.key})\n);\ninsert into stats values\n${rows.join(',\n')};\n`
}

test.for(['sqlite', ...(lacksPostgres() ? [] : ['postgres'])])('the stats table in %s is added to', async (kind) => {
  const server = kind === 'postgres' && (await startPostgres())
  if (server) onTestFinished(() => server.remove())
  const create = () => (server ? postgresStore(server) : sqliteStore())
  const query = 'stats --by status -a count,max(duration) -i 5 --top 1 -o json'.split(' ')
  const store = await create()
  const sql = await fixture(`stats-${kind}.sql`, async () => {
    const first = await create()
    await run([...query, '--name', 'site', '--sink', first.url], { input: EARLIER })
    return dump(first, kind)
  })
  await store.exec(`${sql}`)
  const [{ window_start: last }] = await store.sql('select max(window_start) as window_start from stats')
  await run([...query, LOG, '--since', new Date(last).toISOString(), '--name', 'site', '--sink', store.url])
  expect(await stored(store, 'stats')).toEqual(printed(await run([...query, LOG])))
})
