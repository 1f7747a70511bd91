import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import stringWidth from 'string-width'
import { describe, expect, test } from 'vitest'
import { ByteReader } from '../../../src/base/binary/reader.ts'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { DAY, UTC } from '../../../src/base/time/zone.ts'
import { reportObject } from '../../../src/outputs/terminal/report/data.ts'
import { reportPrinter } from '../../../src/outputs/terminal/report/printer.ts'
import { TableRenderer } from '../../../src/outputs/terminal/table.ts'
import { compileWhere } from '../../../src/query/expression/where.ts'
import { schemaOf } from '../../../src/query/presets/registry.ts'
import { allOf, equalsText, shellWord } from '../../../src/query/report/commands.ts'
import { summaryOf } from '../../../src/query/report/summary.ts'
import { ROOT, run, scratch } from '../../support/cli.ts'
import { engineFor, queryOf, statsOf } from '../../support/engine.ts'
import { lacksCommand, lacksShared, SHARED } from '../../support/needs.ts'
import { entry, request, requests, START } from './lines.ts'

const parse = { fields: [], geoip: ['city', 'asn'].map((name) => join(ROOT, `test/fixtures/geoip/${name}.mmdb`)) }
const QUERY = queryOf({ command: 'report' }, undefined, { parse })
const engine = await engineFor(QUERY)
const resultOf = (lines) => engine.job.aggregate.report(engine.stateOf(lines))
const jsonOf = (result) =>
  JSON.parse(JSON.stringify(reportObject(summaryOf(QUERY, result, UTC, { rows: 10, steps: 72 }), UTC)))

/** Each part is read by a reader of its own, as on another thread, and its state is saved and loaded. */
async function reportOf(...parts) {
  const { aggregate } = engine.job
  const total = aggregate.create()
  for (const lines of parts) {
    const out = new ByteWriter()
    aggregate.save((await engineFor(QUERY)).stateOf(lines), out)
    aggregate.merge(total, aggregate.load(new ByteReader(Buffer.from(out.take()))))
  }
  return jsonOf(aggregate.report(total))
}

const wordsOf = (command) =>
  spawnSync('bash', ['-c', `printf '%s\\0' ${command}`])
    .stdout.toString()
    .split('\0')
    .slice(0, -1)

/** The rows that a suggested command gives, with its words split by a real shell. */
async function rowsOf(command, lines) {
  const [, name, ...words] = wordsOf(command)
  const flag = (one) => (words.includes(one) ? words[words.indexOf(one) + 1] : undefined)
  const preset = { command: name, by: [flag('--by') ?? []].flat(), aggregate: flag('-a') ?? 'count', top: 10 }
  const query = queryOf({ ...preset, having: flag('--having'), sort: flag('--sort') }, undefined, {
    parse,
    filter: { where: flag('--where') },
  })
  const { job, stateOf } = await engineFor(query)
  return JSON.parse(JSON.stringify(schemaOf(query).toJson(job.aggregate.report(stateOf(lines)), UTC, true)))
}

const MIXED = [...requests(1500), ...Array.from({ length: 200 }, (_, i) => entry(i))]

test("each panel's figures are those of the command that it names", async () => {
  const { timeline: _, fields, totals, ...panels } = (await reportOf(MIXED)).panels
  expect(Object.keys(panels).join(' ')).toBe(
    'statuses levels loggers pages endpoints slowest failing not_found static clients subnets referrers browsers systems bots countries networks vhosts patterns',
  )
  for (const [name, { command, rows, records, groups, other }] of Object.entries(panels)) {
    const own = await rowsOf(command, MIXED)
    expect(own.rows, name).toMatchObject(rows)
    expect({ records, groups, other }, name).toEqual({ records: own.records, groups: own.groups, other: own.other })
  }
  expect((await rowsOf(totals.command, MIXED)).rows).toEqual(totals.rows)
  expect(fields.rows.map(({ key }) => key.field)).toEqual(['method', 'request_id', 'upstream', 'tenant'])
  for (const { key, command, top, count, distinct } of fields.rows) {
    const own = await rowsOf(command, MIXED)
    expect(own.rows.map((row) => ({ value: row.key[key.field], count: row.count }))).toEqual(top)
    expect([own.records, own.groups]).toEqual([count, distinct])
  }
})

test('logstream FILE is the report, and its timeline is that of the command that it names', async () => {
  const file = join(scratch(), 'a log')
  writeFileSync(file, `${requests(500).join('\n')}\n`)
  const { json } = await run([file, '-o', 'json', '--where', 'status != 404', '--tz', 'Asia/Kolkata'])
  expect(json).toMatchObject([{ type: 'report', complete: true, lines: { read: 500 } }])
  const { command, rows } = json[0].panels.timeline
  const windows = (await run([...wordsOf(command).slice(1), '-o', 'json'])).json.slice(0, -1)
  expect(windows.map(({ start, end, all }) => ({ start, end, ...all }))).toEqual(rows)
})

test('no order or split of the lines changes it, even with more fields and seconds than there is room for', async () => {
  const wide = Array.from({ length: 300 }, (_, i) =>
    request(i, { [`k${(i * 37) % 150}`]: i % 3, [i % 2 ? 'odd' : 'even']: 1 }),
  )
  const long = Array.from({ length: 10_500 }, (_, i) => `time:${new Date(START + i * 2000).toISOString()}\tstatus:200`)
  const lines = [...MIXED, ...wide, ...long]
  const whole = await reportOf(lines)
  expect(whole.panels.fields).toMatchObject({ incomplete: true, rows: { length: 64 } })
  expect(whole.panels.fields.rows.find(({ key }) => key.field === 'k0')).toMatchObject({ count: 2, distinct: 1 })
  expect(await reportOf(lines.toReversed())).toEqual(whole)
  expect(await reportOf(...[2, 0, 1].map((part) => lines.filter((_, i) => i % 3 === part)))).toEqual(whole)
})

test('the kernel reads the lines, other fields and all', () => {
  const lines = Array(2000).fill(
    '192.0.2.1 - - [14/Mar/2026:13:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl/8" cache=HIT',
  )
  expect(engine.read(lines).observations.plainLines).toBeLessThan(20)
  expect(jsonOf(resultOf(lines)).panels.fields.rows[0]).toMatchObject({ key: { field: 'cache' }, count: 2000 })
})

test('a field is found however rare it is, in lines of many layouts, and whatever its name', () => {
  const keys = ['a', 'b', 'c', 'd', 'e']
  const lines = Array.from({ length: 3000 }, (_, i) => {
    const pairs = keys.map((_, at) => [keys[(at + i) % keys.length], 1])
    return JSON.stringify({ level: 'info', msg: 'ok', ...Object.fromEntries(pairs), count: i === 2500 ? 7 : undefined })
  })
  const { rows } = jsonOf(resultOf(lines)).panels.fields
  expect(rows.map(({ key, count }) => [key.field, count])).toEqual([...keys.map((key) => [key, 3000]), ['count', 1]])
})

test.for([
  ['referer', '"GET /a HTTP/1.1" 200 5 "-" "curl/8"', '"GET /a HTTP/1.1" 200 5 "http://a.example/" "curl/8"'],
  ['path', '"-" 400 0 "http://a.example/" "curl/8"', '"GET /a HTTP/1.1" 200 5 "http://a.example/" "curl/8"'],
])('the label of the %s is no other field, even if the first line has none', async ([, first, others]) => {
  const lines = [first, ...Array(300).fill(others)].map((end) => `192.0.2.1 - - [14/Mar/2026:13:00:00 +0000] ${end}`)
  expect((await reportOf(lines)).panels.fields.rows.map(({ key }) => key.field)).toEqual(['method'])
})

test('a panel is left out if it lacks the figure that it is ranked by', () => {
  const lines = requests(500).map((line) => (line.includes('.png') ? line.replace('"size"', '"weight"') : line))
  const { panels } = jsonOf(resultOf(lines))
  expect([panels.static, panels.clients.rows[0].sum_size > 0]).toEqual([undefined, true])
})

test('scripts and JSON are pages, and no static files', () => {
  const paths = ['/a.asp', '/b.do', '/items/7.json', '/s.css']
  const { pages, static: files } = jsonOf(resultOf(paths.map((path) => request(1, { path })))).panels
  expect([pages, files].map(({ rows }) => rows.map(({ key }) => key.path))).toEqual([paths.slice(0, 3), ['/s.css']])
})

test('merged states and a resumed run give the report of one run', async () => {
  const [whole, part, rest, checkpoint] = ['whole', 'part', 'rest', 'checkpoint'].map((name) => join(scratch(), name))
  const [first, second] = [MIXED.slice(0, 700), MIXED.slice(700)].map((lines) => `${lines.join('\n')}\n`)
  for (const [file, text] of [
    [whole, first],
    [part, first],
    [rest, second],
  ])
    writeFileSync(file, text)
  const states = await Promise.all([rest, part].map(async (file) => (await run([file, '-o', 'state'])).stdout))
  const merged = await run(['merge', '-o', 'json'], { input: states.join('') })
  await run([whole, '-q', '--checkpoint', checkpoint])
  writeFileSync(whole, second, { flag: 'a' })
  const resumed = await run([whole, '-o', 'json', '--checkpoint', checkpoint])
  const piped = await run(['report', '-o', 'json', '--emit', 'end'], { input: first + second })
  expect(piped.json).toMatchObject([{ records: MIXED.length }])
  expect([merged.stdout, resumed.stdout.replaceAll(` ${whole}`, '')]).toEqual([piped.stdout, piped.stdout])
})

test('subnets are those of ip.subnet, whatever the address', async () => {
  const odd = fc.stringMatching(/^([0-9a-fA]{0,4}:){2,8}[0-9a-f]{0,4}$|^([012]?\d?\d\.){2,4}\d{0,3}$/)
  const lines = fc
    .sample(fc.oneof(fc.ipV4(), fc.ipV6(), odd), { numRuns: 1500, seed: 1 })
    .map((ip, i) => request(i, { ip }))
  const reports = [{ command: 'report' }, { command: 'stats', by: ['ip.subnet'], aggregate: 'count' }].map(
    async (preset) => {
      const { job, stateOf } = await engineFor(queryOf({ ...preset, top: 0 }))
      return job.aggregate.report(stateOf(lines))
    },
  )
  const [report, stats] = await Promise.all(reports)
  expect(report.tables.subnets.rows).toEqual(stats.rows)
})

test('stray times do not stretch the timeline', () => {
  const strays = [0, START + 900 * DAY].map((time) => request(1, { time: new Date(time).toISOString() }))
  const [plain, stretched] = [[], strays].map((more) => jsonOf(resultOf([...requests(500), ...more])))
  expect(stretched).toMatchObject({ start: plain.start, end: plain.end, records: 502 })
  expect(stretched.panels.timeline).toEqual({ ...plain.panels.timeline, strays: 2 })
})

test('it points to explain where errors rose, and only there', () => {
  expect(jsonOf(resultOf(requests(2000))).rise).toBeUndefined()
  const lines = requests(2000).map((line, i) =>
    i >= 600 && i < 720 && i % 2 === 0 ? request(i, { status: 503 }) : line,
  )
  expect(wordsOf(jsonOf(resultOf(lines)).rise.command).slice(1)).toEqual([
    ...['explain', '--focus', 'status >= 500'],
    ...['--during', '2024-03-03T10:10:00+00:00..2024-03-03T10:12:00+00:00'],
  ])
})

test('a rise ends where the log does', () => {
  const lines = requests(1990).map((line, i) => (i >= 1900 ? request(i, { status: 503 }) : line))
  expect(jsonOf(resultOf(lines)).rise.end).toBe('2024-03-03T10:33:10+00:00')
})

test("a row's condition passes its own records and no others", async () => {
  const text = (more) => JSON.stringify({ time: new Date(START).toISOString(), msg: 'done', ...more })
  const lines = [
    ...['WARN', 'warning', 40, 'EMERGENCY', 'crit', 'audit'].map((level) => text({ level })),
    ...['ok', '2xx'].map((status) => text({ level: 'info', status })),
    ...[7, '007', '10.0.0.0/8', '10.0.0.1'].map((peer) => text({ level: 'info', peer })),
    ...requests(30),
  ]
  const { panels, fields } = summaryOf(QUERY, resultOf(lines), UTC, { rows: 10, steps: 72 })
  const rows = [...panels, ...fields]
    .filter(({ name }) => ['statuses', 'levels', 'pages', 'subnets', 'peer'].includes(name))
    .flatMap(({ by, where, rows }) => rows.map(({ key, records }) => [allOf(equalsText(by, key), where), records]))
  expect(rows.length).toBeGreaterThan(25)
  const counts = rows.map(([where], i) => `count(${where}) as c${i}`).join(', ')
  const { job, stateOf } = await engineFor(queryOf(statsOf([], counts)))
  const { all } = job.aggregate.report(stateOf(lines))
  expect(rows.map(([where], i) => [where, all[`c${i}`]])).toEqual(rows)
})

test("a row's command selects its value, whatever that holds", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a \'"\\$`!=*é\n\x1b\u202e'), minLength: 1 })
  const values = fc.sample(text, { numRuns: 200, seed: 1 })
  const quoted = values.map((value) => shellWord(equalsText('f', value)))
  expect(quoted.join('')).not.toMatch(/[\n\x1b\u202e]/)
  for (const [i, where] of wordsOf(quoted.join(' ')).entries()) {
    const holds = compileWhere(where, UTC, (_, check) => check)
    expect([holds(values[i]), holds(`${values[i]}a`)], where).toEqual([true, false])
  }
})

describe('in a terminal', () => {
  const printerOf = (columns, lines) =>
    reportPrinter(
      QUERY,
      'table',
      new TableRenderer(
        false,
        () => columns,
        () => lines,
      ),
    )
  const hostile = Array(50).fill(request(1, { path: `/\x1b[2J${'界'.repeat(90)}`, 'a\x1b]0;': '\x07' }))
  const result = resultOf([...MIXED, ...hostile])
  const running = { type: 'window', result, running: true }

  test.for([50, 80, 120])('it fits %d columns, and log text stays text', (columns) => {
    const text = printerOf(columns).total({ result, complete: true }, UTC)
    expect(text).toContain('/\\x1b[2J界')
    expect(text).not.toMatch(/[\x00-\x09\x0b-\x1f]/)
    // One clause of a command is never split, and may be longer than a very narrow terminal.
    const lines = text.split('\n').filter((line) => columns >= 80 || !/^ +(?:-|and )/.test(line))
    expect(lines.filter((line) => stringWidth(line) > columns)).toEqual([])
  })

  const textOf = (lines) => printerOf(80).total({ result: resultOf(lines), complete: true }, UTC)

  test('a log with many fields takes no more room, and those that vary get the rows', async () => {
    const wide = (i) => Object.fromEntries(Array.from({ length: 50 }, (_, at) => [`f${at}`, at > 45 ? i % 2 : 'x']))
    const { job, stateOf } = await engineFor(QUERY)
    const result = job.aggregate.report(stateOf(Array.from({ length: 100 }, (_, i) => request(i, wide(i)))))
    const text = printerOf(80).total({ result, complete: true }, UTC)
    const fields = text.slice(text.indexOf('Other fields')).trimEnd().split('\n')
    expect(fields.length).toBeLessThan(20)
    expect(text).toMatch(/^f49 +100% +2 /m)
    expect(text).toMatch(/^And 42 more, .*f45, /ms)
  })

  test('a rare server error has a row, long paths keep their ends, and nearly all is not 100%', () => {
    const statuses = [200, 201, 204, 301, 302, 304, 400, 401, 403, 404, 405]
    const path = (i) => `/${'folder/'.repeat(12)}page-${'ab'[i % 2]}`
    const lines = Array.from({ length: 330 }, (_, i) =>
      request(i, { status: statuses[i % 11], path: path(i), method: 'GET' }),
    )
    const text = textOf([...lines, request(1, { status: 503, method: 'PUT' })])
    expect(text).toMatch(/^503 Service Unavailable +1 /m)
    expect(text).toMatch(/^\/folder\S*\.\.\.\S*\/page-a /m)
    expect(text).toContain('GET (>99%), PUT (<1%)')
  })

  test('panels that would repeat another are left out', () => {
    const text = textOf(Array.from({ length: 50 }, (_, i) => request(i, { ip: `192.0.${i}.1`, path: '/' })))
    const titles = /^(?:Endpoints|Slowest|Clients|Subnets)/gm
    expect(text.match(titles)).toEqual(['Endpoints', 'Clients'])
    expect(textOf(requests(500)).match(titles)).toEqual(['Endpoints', 'Slowest', 'Clients', 'Subnets'])
  })

  test('a live report is redrawn within the screen, and elsewhere appended', () => {
    const printer = printerOf(80, 24)
    printer.report(running, UTC)
    const again = printer.report(running, UTC)
    // A line stays free, so that a notice on stderr does not scroll the first one away.
    expect([again.startsWith('\x1b[H'), again.split('\n').length]).toEqual([true, 23])
    expect(again).not.toContain('logstream stats')
    expect(printerOf().report(running, UTC)).toMatch(/^2024[^\x1b]*Other fields[^\x1b]*$/)
    expect(printer.report({ ...running, running: false }, UTC)).toBe('')
  })
})

describe.skipIf(lacksShared())('on public logs', () => {
  test('a Spark event log is sent to tasks', async () => {
    expect((await run([`${SHARED}/logs/spark/local-1430917381534.lz4`])).stdout).toContain('$ logstream tasks')
  })

  test("a load balancer's times are known to be seconds", async () => {
    const { stdout, stderr } = await run([`${SHARED}/logs/aws-elb/classic-ozantunca.log`])
    expect(stdout).toMatch(/877 µs +263 ms/)
    expect(stderr).not.toContain('assumed')
  })

  test.skipIf(lacksCommand('goaccess'))('requests, bytes and statuses agree with GoAccess', async () => {
    const file = `${SHARED}/logs/combined/elastic-apache-2015.log`
    const flags = ['--no-global-config', '--log-format=COMBINED', '--no-progress', '-o', 'json']
    const { general, status_codes } = JSON.parse(spawnSync('goaccess', [file, ...flags], { maxBuffer: 1 << 26 }).stdout)
    const [{ records, bytes, panels }] = (await run([file, '-o', 'json'])).json
    expect([records, bytes]).toEqual([general.valid_requests, general.bandwidth])
    const theirs = status_codes.data.flatMap(({ items }) =>
      items.map(({ data, hits }) => [Number.parseInt(data, 10), hits.count]),
    )
    expect(new Map(panels.statuses.rows.map(({ key, count }) => [key.status, count]))).toEqual(new Map(theirs))
  })
})
