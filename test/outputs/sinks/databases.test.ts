import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { linesOf, T0, text } from '../../spark/model.ts'
import { ROOT, run, scratch, start, until } from '../../support/cli.ts'
import { lacksPostgres, startPostgres } from '../../support/postgres.ts'
import { hit, postgresStore, printed, sqliteStore, stored, traffic } from './stores.ts'

const noPostgres = lacksPostgres()
let server: Awaited<ReturnType<typeof startPostgres>>
beforeAll(async () => {
  if (!noPostgres) server = await startPostgres()
})
afterAll(() => server?.remove())

const LIVE = ['--emit', 'live', '--grace', '0']

/** Runs to the end, which must be a good one. */
async function store(into, args, input) {
  const result = await run([...args, '-o', 'json', '--sink', into.url], { input })
  expect(result.status, result.stderr).toBe(0)
  return result
}

describe.for([
  { kind: 'sqlite', create: sqliteStore },
  ...(noPostgres ? [] : [{ kind: 'postgres', create: () => postgresStore(server) }]),
])('$kind', ({ kind, create }) => {
  test('holds what -o json prints, for queries that start together on an empty database', async () => {
    const db = await create()
    const queries = [
      'count-paths --top 3',
      'count-paths --stats --sort p95 --by status,path --window 15',
      'pvuv -i 10',
      'pvuv -i 500ms --approx --by path --top 2',
      'stats -i 10 --by status,path,nothing --top 3 -a count,avg(duration),distinct(ip),max(nothing)',
    ].map((text) => text.split(' '))
    const results = await Promise.all(queries.map((args) => store(db, args, traffic(0, 40))))
    for (const [i, result] of results.entries()) {
      const [, name] = /storing as query "(.*)"/.exec(result.stderr)
      expect(printed(result).length).toBeGreaterThan(3)
      expect(await stored(db, queries[i][0], name)).toEqual(printed(result))
    }
  })

  test('holds the earlier figures and the changes of --compare', async () => {
    const db = await create()
    const input = [hit(0), hit(1), hit(2, '/gone'), hit(10), hit(11), hit(12), hit(13, '/new')].join('')
    await store(db, ['stats', '--by', 'path', '-i', '10', '--compare', '10'], input)
    const rows = await db.sql(
      'select key, measure, value from stats where window_start = (select max(window_start) from stats) order by place, measure',
    )
    const figures = (key) => rows.filter((row) => row.key === key).map(({ measure, value }) => `${measure} ${value}`)
    expect(figures('{"path":"/a"}')).toEqual(['change.count 0.5', 'count 3', 'previous.count 2'])
    expect(figures('{"path":"/new"}')).toEqual(['change.count null', 'count 1', 'previous.count null'])
    expect(figures('{"path":"/gone"}')).toEqual(['change.count -1', 'count 0', 'previous.count 1'])
    expect(figures(null)).toEqual([`change.count ${1 / 3}`, 'count 4', 'previous.count 3'])
  })

  test('takes a revision whole, and drops a key that fell out of the top', async () => {
    const db = await create()
    const live = start(['count-paths', '--top', '1', ...LIVE, '-o', 'json', '--sink', db.url])
    const keys = async () => (await stored(db))[0]?.rows.map(({ key }) => key)
    live.child.stdin.write(hit(0, '/early') + hit(10) + hit(11))
    await until(async () => live.json.length > 0 && (await keys()))
    expect(await keys()).toEqual(['/early'])
    live.child.stdin.end(hit(1, '/late') + hit(2, '/late'))
    expect((await live.done).status).toBe(0)
    expect(await keys()).toEqual(['/late'])
    expect(await stored(db)).toEqual(printed(live))
    expect(await db.sql('select max(revision) as newest from count_paths')).toEqual([
      { newest: expect.toBeOneOf([1, '1']) },
    ])
  })

  test('has one copy after a rerun, and keeps the fuller one at the seam of two files', async () => {
    const db = await create()
    const args = ['pvuv', '-i', '10', '--by', 'path']
    const first = await store(db, args, traffic(0, 27))
    expect((await store(db, args, traffic(0, 27))).stderr).not.toContain('warning')
    expect(await stored(db, 'pvuv')).toEqual(printed(first))
    const second = await store(db, args, traffic(27, 40))
    expect(second.stderr).toMatch(
      /warning: .* at 2024-03-01T00:00:20\+00:00, which has 70 records .* only 30; use --checkpoint/,
    )
    expect(await stored(db, 'pvuv')).toEqual([...printed(first), printed(second)[1]])
  })

  test('follows the one window of --interval all as it grows, and keeps another day beside it', async () => {
    const db = await create()
    const all = (input) => store(db, ['count-paths', '-i', 'all'], input)
    await all(traffic(10, 20))
    const whole = await all(traffic(0, 30))
    expect((await all(traffic(5, 25))).stderr).toContain('has 300 records')
    const next = await all(hit(29.95) + traffic(30, 40))
    expect(await stored(db)).toEqual([...printed(whole), ...printed(next)])
  })

  test('keeps one set of intervals for tasks, from the run that saw the earliest launch', async () => {
    const db = await create()
    const tasks = (...list) => store(db, ['tasks'], text(linesOf(list)))
    const early = { id: 1, launch: T0, finish: T0 + 3200 }
    const long = { id: 2, launch: T0 + 1400, finish: T0 + 2500, reason: 'TaskKilled' }
    const late = { id: 3, launch: T0 + 2100, finish: T0 + 5100 }
    await tasks(long, late)
    // An earlier launch shifts every interval. Its task has no end yet, so it is active to the last.
    const cut = await tasks({ ...early, finish: undefined }, long, late)
    expect(await stored(db, 'tasks')).toEqual(printed(cut))
    const whole = await tasks(early, long, late)
    expect([cut, whole].map((result) => printed(result).at(-1).active)).toEqual([2, 1])
    expect(await stored(db, 'tasks')).toEqual(printed(whole))
    expect((await tasks(long)).stderr).toMatch(/warning: .* keeps its window.*\n.*of 2 windows in all/)
    expect(await stored(db, 'tasks')).toEqual(printed(whole))
  })

  test('ends with the right tables after kill -9', async () => {
    const db = await create()
    const folder = scratch()
    const log = join(folder, 'access.log')
    const saved = join(folder, 'saved')
    const args = ['count-paths', log, '-i', '1', '--checkpoint', saved, '--sink', db.url, '-o', 'json']
    writeFileSync(log, hit(0))
    for (const [from, to] of [
      [0, 300.5],
      [300.5, 900.5],
    ]) {
      const live = start([...args, '-f', '--grace', '0'])
      appendFileSync(log, traffic(from, to))
      await until(() => live.json.length > 0 && existsSync(join(saved, 'checkpoint')))
      await live.stop('SIGKILL')
    }
    appendFileSync(log, traffic(900.5, 910))
    expect((await run(args)).status).toBe(0)
    expect(await stored(db)).toEqual(printed(await run(['count-paths', log, '-i', '1', '-o', 'json'])))
  })

  test('leaves the fullest copy of each window when several write it at once', async () => {
    const db = await create()
    const inputs = [1, 3, 2, 3].map((times) => traffic(0, 450).repeat(times))
    const results = await Promise.all(inputs.map((input) => store(db, ['count-paths', '-i', '1', '--top', '2'], input)))
    expect(await stored(db)).toEqual(printed(results[1]))
  })

  test('takes any text as a key, and any number or time that a log can hold', async () => {
    const db = await create()
    const long = Array.from({ length: 9000 }, (_, i) => ((i * i) % 9973).toString(36)).join('')
    const agents = [
      'a',
      'a\0',
      'a\u2400',
      'a\0b',
      "'); drop table count_paths; --",
      '{"\\",$1}',
      'NULL',
      '\ud800',
      long,
    ]
    const input = Buffer.concat([
      Buffer.from(agents.map((ua) => hit(0, '/', { ua, size: 1e30 })).join('')),
      Buffer.from(hit(0, '/', { ua: 'caf\xe9 \xff\xfe' }), 'latin1'),
      Buffer.from(hit(0, '/', { ua: 'x', time: '2099-12-31T23:59:59Z' })),
    ])
    const result = await store(
      db,
      ['count-paths', '--by', 'ua', '--top', '0', '--stats', '--name', "o'clock $1"],
      input,
    )
    const expected = printed(result)
    expect(expected.map(({ rows }) => rows.length)).toEqual([agents.length + 1, 1])
    for (const row of expected[0].rows) row.key = row.key.replace('\0', '\u2400')
    expect(await stored(db)).toEqual(expected)
  })

  test('waits for a lock, with a warning, and reads no further meanwhile', async () => {
    const db = await create()
    const live = start(['count-paths', ...LIVE, '-o', 'json', '--sink', db.url])
    await until(() => live.stderr.includes('storing as'))
    const unlock = await db.lock()
    live.child.stdin.write(traffic(0, 12))
    await until(() => live.json.length > 0)
    live.child.stdin.end(traffic(12, 60))
    await until(() => /warning: .*lock.*reading waits/.test(live.stderr))
    expect(live.json.length).toBeLessThan(4)
    await unlock()
    expect((await live.done).status).toBe(0)
    expect(live.stderr).toContain('is back after')
    expect(await stored(db)).toEqual(printed(live))
  })

  test('refuses a clashing table and a newer version at the start, and changes nothing', async () => {
    const db = await create()
    const refusal = async () => {
      // Stdin stays open and empty, so the error cannot have come from a write.
      const { status, stdout, stderr } = await start(['pvuv', '--sink', db.url]).done
      expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
      return stderr
    }
    await db.exec('create table pvuv (query text, window_start real)')
    expect(await refusal()).toMatch(/table pvuv that is not logstream's: its column window_start is real, not t/)
    await expect(db.sql('select * from logstream_schema')).rejects.toThrow(/logstream_schema/)
    await db.exec(
      readFileSync(join(ROOT, `test/fixtures/sink-${kind}-v1.sql`), 'utf8').replace(/^/, 'drop table pvuv;'),
    )
    await db.exec('update logstream_schema set version = 2')
    expect(await refusal()).toContain('has tables of version 2, and this logstream knows only version 1')
  })

  test('goes on from tables of version 1, with a column of the user added', async () => {
    const db = await create()
    await db.exec(readFileSync(join(ROOT, `test/fixtures/sink-${kind}-v1.sql`), 'utf8'))
    await db.exec('alter table count_paths add column note text')
    const { stderr } = await store(
      db,
      ['count-paths', '--name', 'site', '--top', '5'],
      hit(0) + hit(5, '/b') + hit(6, '/b'),
    )
    expect(stderr).toContain('has "site" from another query (--top is 10 there and 5 here)')
    expect((await stored(db)).map(({ rows }) => rows)).toEqual([[{ key: '/old', count: 3 }], [{ key: '/b', count: 2 }]])
  })
})
