import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { serve } from '../outputs/web/serving.ts'
import { finalWindows, run, scratch, start, until } from '../support/cli.ts'
import { jsonText, logOf, requests } from '../support/shop.ts'

const RECORDS = requests(180)
const stats = (flags, records = RECORDS) => run(['stats', ...flags], { input: jsonText(records) })
const json = async (flags, records = RECORDS) => (await stats([...flags, '-o', 'json'], records)).json
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0)

describe('outputs', () => {
  test('JSON has every measure under its name, and the counts of the rows that are not shown', async () => {
    const list =
      "count, count(method = 'POST'), share(size > 450), rate, sum(size), min(size), max(duration), avg(size), p50(duration), p99.9(size), distinct(ip, method), approx_distinct(ip) as visitors"
    const figuresOf = (records) => {
      const sizes = records.map(({ size }) => size)
      const durations = records.flatMap(({ request_time }) => request_time ?? []).sort((a, b) => a - b)
      const within = (value) => expect.toSatisfy((got) => Math.abs(got - value) <= value / 100)
      return {
        count: records.length,
        count_if: records.filter(({ method }) => method === 'POST').length,
        share: expect.closeTo(sizes.filter((size) => size > 450).length / records.length, 4),
        rate: expect.closeTo(records.length / 180, 4),
        sum_size: sum(sizes),
        min_size: Math.min(...sizes),
        max_duration: durations.at(-1),
        avg_size: expect.closeTo(sum(sizes) / sizes.length, 3),
        p50_duration: within(durations[Math.ceil(durations.length / 2) - 1]),
        p99_9_size: within(Math.max(...sizes)),
        distinct_ip_method: new Set(records.map(({ ip, method }) => ip + method)).size,
        visitors: new Set(records.map(({ ip }) => ip)).size,
      }
    }
    const rows = [200, 404].map((status) => ({
      key: { status },
      ...figuresOf(RECORDS.filter((record) => record.status === status)),
    }))
    const table = { records: 180, groups: 3, other: 9, rows, all: figuresOf(RECORDS), approximate: true }
    const lines = { read: 180, counted: 180, filtered: 0, malformed: 0, late: 0 }
    expect(await json(['--by', 'status', '-a', list, '--top', '2'])).toEqual([
      { type: 'window', start: '2024-03-01T00:00:00+00:00', end: '2024-03-01T00:03:00+00:00', revision: 0, ...table },
      { type: 'total', ...table, complete: true, lines },
    ])
  })

  test('CSV and LTSV have a column for each key and measure, and no two of one name', async () => {
    const records = requests(3).map((record, i) => ({ ...record, ...(i > 0 && { revision: '=a,b' }) }))
    const flags = ['--by', 'revision,method', '-a', 'count, sum(size) as bytes', '-o']
    const [csv, ltsv] = await Promise.all(['csv', 'ltsv'].map((output) => stats([...flags, output], records)))
    const window = '2024-03-01T00:00:00+00:00,2024-03-01T00:00:03+00:00,0'
    expect(csv.stdout).toBe(
      `start,end,revision,key.revision,method,count,bytes\n${window},"'=a,b",GET,2,111\n${window},,POST,1,0\n`,
    )
    expect(ltsv.stdout).toContain('\trevision:0\tkey.revision:=a,b\tmethod:GET\tcount:2\tbytes:111\n')
  })

  test('a table ends with the row for all, and has a row for each interval if there is no key', async () => {
    const cells = ({ stdout }) => stdout.match(/^\|.*/gm).map((row) => row.replace(/ *\| */g, '|'))
    const list = ['-a', 'count, share(status >= 500) as errors']
    const [keyed, timed] = await Promise.all([stats(['--by', 'method', ...list]), stats(['-i', '90', ...list])])
    expect(cells(keyed)).toEqual(['|method|count|errors|', '|GET|135|0.0%|', '|POST|45|20.0%|', '|all|180|5.0%|'])
    expect(cells(timed)).toEqual([
      '|time|count|errors|',
      '|2024-03-01 00:00:00|90|5.6%|',
      '|2024-03-01 00:01:30|90|4.4%|',
      '|total|180|5.0%|',
    ])
  })

  test('the server gives the same windows, and each figure as a gauge', async () => {
    const flags = ['--by', 'method', '-a', 'count, max(size)', '-i', '1m', '-o', 'json']
    const server = await serve(['stats', logOf(RECORDS), ...flags])
    await server.ended()
    expect(await server.api()).toMatchObject({ windows: server.json.slice(0, -1), total: server.json.at(-1) })
    expect((await server.ask('metrics')).body.split('\n')).toEqual(
      expect.arrayContaining([
        'logstream_window_records 60',
        'logstream_window_measure{measure="count"} 60',
        'logstream_window_key_measure{key="POST",measure="count"} 15',
      ]),
    )
  })
})

test.for([
  [['-a', 'count, cuont'], "there is no measure 'cuont'; did you mean count?", '\n  count, cuont\n         ^'],
  [['-a', 'count, count'], "two columns would be called 'count'", "'count as NAME'"],
  [['--by', 'count'], "two columns would be called 'count'"],
  [['-a', 'sum(size'], 'never closed'],
  [['-a', 'p101(size)'], 'from p0 to p100'],
  [['--having', 'count >'], '--having: expected a number'],
  [['--by', 'status', '--sort', 'cont'], 'did you mean count?'],
  [['--window', '1m'], 'an --interval other than all'],
  [['--memory', '1KB'], '1MB or more'],
])('%j is a usage error', async ([flags, ...parts]) => {
  const { status, stdout, stderr } = await stats(flags)
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' })
  for (const part of parts) expect(stderr).toContain(part)
})

test('a field that no record has, or that is never a number, gets a warning and null', async () => {
  const flags = ['--by', 'regoin', '-a', 'avg(sise), sum(path)', '--having', 'count > 0 or max(wait) > 0', '-o', 'json']
  const { status, stderr, json } = await stats(flags)
  expect(status).toBe(0)
  expect(stderr).toContain("no record had the field 'regoin', which --by reads; did you mean 'region'?")
  expect(stderr).toContain("no record had the field 'sise', which --aggregate reads; did you mean 'size'?")
  expect(stderr).toContain("no record had the field 'wait', which --having reads")
  expect(stderr).toContain("no record had a number in the field 'path', which --aggregate reads")
  expect(json[0].rows).toEqual([{ key: { regoin: null }, avg_sise: null, sum_path: null }])
})

describe('choosing rows', () => {
  const SIZES = { '/a': [1, 1, 1, 1], '/b': [50, 70], '/c': [900], '/d': [5, 9] }
  const records = Object.entries(SIZES).flatMap(([path, sizes]) => sizes.map((size) => ({ ...RECORDS[1], path, size })))

  test.for([
    [[], '/a /b /d /c'],
    [['--sort', 'avg_size'], '/c /b /d /a'],
    [['--sort', 'avg(size)', '--top', '1'], '/c'],
    [['--sort', 'path'], '/a /b /c /d'],
    [['--sort', 'avg_size', '--having', 'count >= 2', '--top', '2'], '/b /d'],
    [['--having', 'max(size) > 8 and avg_size < 100'], '/b /d'],
  ])('%j gives %s', async ([flags, paths]) => {
    const [{ rows, other, groups }] = await json(['--by', 'path', '-a', 'count, avg(size)', ...flags], records)
    expect(rows.map(({ key }) => key.path).join(' ')).toBe(paths)
    expect([groups, other + sum(rows.map(({ count }) => count))]).toEqual([4, 9])
  })

  test('count-paths takes --having too', async () => {
    const flags = ['--all', '--having', 'count >= 2 and sum(size) > 10', '-o', 'json']
    const [{ rows, other }] = (await run(['count-paths', ...flags], { input: jsonText(records) })).json
    expect([rows.map(({ key }) => key), other]).toEqual([['/b', '/d'], 5])
  })
})

test('a log with no times has one window with no bounds, which merges, and cannot have intervals', async () => {
  const records = [{ team: 'a', points: -2.5 }, { team: 'a', points: 1 }, { points: 'none' }]
  const flags = ['--by', 'team', '-a', 'count, sum(points), rate']
  const results = await json(flags, records)
  expect(results[0]).toMatchObject({ start: null, end: null })
  expect(results[0].rows).toEqual([
    { key: { team: 'a' }, count: 2, sum_points: -1.5, rate: null },
    { key: { team: null }, count: 1, sum_points: null, rate: null },
  ])
  const { stdout: input } = await stats([...flags, '-o', 'state'], records)
  expect((await run(['merge', '-o', 'json'], { input })).json).toEqual(results)
  expect(await stats(['-i', '1m'], records)).toMatchObject({ status: 1, stderr: expect.stringContaining('no time') })
})

test('an endless input prints its running result as revisions', async () => {
  const log = logOf(requests(10))
  const running = start(['stats', '-f', log, '-o', 'json'])
  await until(() => running.json.length === 1)
  appendFileSync(log, jsonText(requests(5, 10)))
  await until(() => running.json.length === 2)
  expect((await running.stop()).json).toMatchObject([
    { revision: 0, records: 10 },
    { revision: 1, records: 15 },
    { type: 'total', records: 15, complete: true },
  ])
})

const QUERY = ['--by', 'region,status', '-a', 'count, min(size), avg(duration), p90(size), distinct(ip)', '--top', '3']

test.for(['end', 'live'])('with --emit %s, a sliding window is the same as a run over its records', async (emit) => {
  const windows = finalWindows(await json([...QUERY, '-i', '30', '--window', '1m', '--emit', emit]))
  const { start, end, revision, ...alone } = (await json(QUERY, RECORDS.slice(90, 150)))[0]
  expect(windows).toHaveLength(6)
  expect(windows[4]).toEqual({ start, end, ...alone })
})

test.for(['all', '1m'])('-i %s goes on from a checkpoint, and merges from states, to one answer', async (interval) => {
  const flags = [...QUERY, '-i', interval]
  const parts = [RECORDS.slice(0, 100), RECORDS.slice(100)]
  const [whole, ...states] = await Promise.all([
    json(flags),
    ...parts.map((one) => stats([...flags, '-o', 'state'], one)),
  ])
  const input = states[1].stdout + states[0].stdout
  expect((await run(['merge', '-o', 'json'], { input })).json).toEqual(whole)

  const log = logOf(parts[0])
  const resume = (...more) => run(['stats', log, ...flags, '--checkpoint', `${log}.saved`, '-o', 'json', ...more])
  const first = await resume()
  appendFileSync(log, jsonText(parts[1]))
  const second = await resume()
  expect(finalWindows([...first.json, ...second.json])).toEqual(finalWindows(whole))
  expect(second.json.at(-1)).toEqual(whole.at(-1))
  expect((await resume('-a', 'rate')).stderr).toContain('--aggregate')
})

test('past --memory a finite run stays exact, and an endless one says that it is not', async () => {
  const log = join(scratch(), 'keys.log')
  const keyOf = (i) => (i % 100 === 0 ? 'common' : `rare-${i % 140_001}`)
  writeFileSync(log, Array.from({ length: 200_000 }, (_, i) => `{"k":"${keyOf(i)}","n":${i % 50}}\n`).join(''))
  const args = ['stats', log, '--by', 'k', '-a', 'count, sum(n), distinct(n)', '-o', 'json']
  const [roomy, tight] = await Promise.all([run(args), run([...args, '--memory', '1MB'])])
  expect(roomy.json[0].groups).toBe(new Set(Array.from({ length: 200_000 }, (_, i) => keyOf(i))).size)
  expect(tight.stdout).toBe(roomy.stdout)
  // Only a run that spills needs the temporary folder.
  const homeless = await run([...args, '--memory', '1MB'], { env: { TMPDIR: join(scratch(), 'missing') } })
  expect(homeless).toMatchObject({ status: 1, stderr: expect.stringContaining('TMPDIR') })

  const endless = start([...args, '--memory', '1MB', '--follow'])
  await until(() => endless.json.at(-1)?.records === 200_000)
  const { json, stderr } = await endless.stop()
  expect(stderr).toContain('--memory')
  expect(json.at(-1)).toMatchObject({ approximate: true, records: 200_000 })
  expect(json.at(-1).rows[0]).toMatchObject({ key: { k: 'common' }, count: 2000 })
})
