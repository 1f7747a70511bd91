import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { aheadOf, joinSeam, onlyEntry } from '../../src/formats/framing/seam.ts'
import { Parser } from '../../src/formats/parser.ts'
import { allFormats } from '../../src/formats/registry.ts'
import { suggestFormat } from '../../src/formats/suggest.ts'
import { edits, wrap } from '../support/lines.ts'
import { parse } from '../support/parse.ts'
import { ENTRY, ENTRY_LINES } from './samples/entries.ts'
import { REQUEST, REQUEST_LINES } from './samples/requests.ts'

const picked = (record, like) => Object.fromEntries(Object.keys(like).map((name) => [name, record[name]]))
const expectOne = (lines, expected) =>
  expect(parse(lines, { year: 2024 }).map((one) => picked(one, expected))).toEqual([expected])

test.for(REQUEST_LINES)('%s: %s', ([format, lines, fields]) => expectOne(lines, { ...REQUEST, ...fields, format }))

test.for(ENTRY_LINES)('%s: %s', ([format, line, level, logger]) =>
  expectOne(line, { ...ENTRY, format, level, logger, path: undefined }),
)

test('the manual lists every format of the registry', () => {
  const manual = readFileSync(new URL('../../docs/formats.md', import.meta.url), 'utf8').replaceAll('\\|', '|')
  for (const { name, about } of allFormats()) if (about) expect(manual).toContain(`| ${name} | ${about} |`)
})

test('a request line that is cut short is malformed, even after an entry', () => {
  const cut = ['[03/Mar/2024 10:00:00] "GET /ca', '192.0.2.7 - - [03/Mar/2024:10:00:00 +0000] "GET /ca']
  for (const line of cut)
    expect(parse([ENTRY_LINES[0][1], line])).toMatchObject([ENTRY, { malformed: expect.any(String) }])
})

test.for(['config.yaml not found', 'api.example.com is down', 'user.login failed', '(none) left'])(
  'a message that begins %j keeps its first word',
  (message) => expectOne(`2024-03-03 10:00:00 WARN ${message}`, { message, logger: undefined }),
)

test.for([
  ["zap's trace", ['main.save', '\t/shop/cart.go:42']],
  ["Go's panic", ['panic: no cart', 'goroutine 1 [running]:']],
  [".NET's exception with a code", ['System.Data.SqlException (0x80131904): no cart', '   at Cart.Save()']],
])('%s is all in the stack', ([, trace]) =>
  expectOne([ENTRY_LINES[0][1], ...trace], { ...ENTRY, stack: trace.join('\n') }),
)

test("the rows of CloudWatch's Logs Insights are records", () => {
  const row = Object.entries({ '@timestamp': '2024-03-03 10:00:00.000', '@message': ENTRY.message })
  expectOne(JSON.stringify({ results: [row.map(([field, value]) => ({ field, value }))], statistics: {} }), ENTRY)
})

describe('an entry of several lines', () => {
  const [, first] = ENTRY_LINES[0]
  const trace = ['java.io.IOException: full', '\tat Cart.save(Cart.java:42)']
  const lines = [first, 'and wrapped', ...trace, first, first, ...trace]

  test.for(['bare', 'compose'])('is one record, %s', (name) => {
    expect(parse(lines.map(wrap[name]))).toMatchObject([
      { message: `${ENTRY.message}\nand wrapped`, stack: trace.join('\n') },
      ENTRY,
      { ...ENTRY, stack: trace.join('\n') },
    ])
  })

  test('is the same when a chunk is read ahead, wherever the chunk begins', () => {
    const read = (context, part, last) => {
      const parser = Object.assign(new Parser({ fields: [] }, 1000), { joins: true })
      parser.context = JSON.parse(JSON.stringify(context))
      const outcomes = [...part.flatMap((line) => parser.parse(line)), ...(last ? parser.flush() : [])]
      return { fields: outcomes.map(({ record }) => record.fields), context: parser.context }
    }
    for (let cut = 1; cut <= 5; cut++) {
      const before = read({}, lines.slice(0, cut))
      const ahead = read(aheadOf({}), lines.slice(cut))
      const { entry, context } = joinSeam(before.context, ahead.context)
      const parts = [before, read(onlyEntry(entry), [], true), ahead, read(context, [], true)]
      expect(parts.flatMap(({ fields }) => fields)).toEqual(read({}, lines, true).fields)
    }
  })

  test('has a size limit', () => {
    const [{ stack }] = parse([first, ...Array(20_000).fill(trace[1])])
    expect(stack.length).toBeLessThan(300_000)
    expect(stack).toMatch(/too long\]$/)
  })
})

const TIMES = ['2024-03-03 10:00:00', '03 Mar 2024 10:00:00.000', 'Sun Mar  3 10:00:00 2024', 'Mar 3, 2024 10:00:00']

test.for(TIMES)('the suggested --regex reads the line that it was made from: %s', (time) => {
  const line = `x1;${time};192.0.2.7;GET;/cart;200;a`
  const regex = /'(.*)'/.exec(suggestFormat(line))[1]
  expect(parse(line, { regex })).toMatchObject([{ time: REQUEST.time, ip: REQUEST.ip, path: '/cart', status: 200 }])
})

const ALL = [...REQUEST_LINES, ...ENTRY_LINES].flatMap(([, lines]) => lines)

test('damaged samples get an answer', () => {
  const line = fc.tuple(fc.constantFrom(...ALL, '{', '[', '"a": [', '}'), edits).map(([text, edit]) => edit(text))
  fc.assert(
    fc.property(fc.array(line, { minLength: 20, maxLength: 30 }), (lines) => {
      for (const outcome of parse(lines)) expect(outcome.malformed ?? outcome.format).toMatch(/./)
    }),
  )
})

// A pattern that backtracked would need minutes for these, and the test's time limit would end it.
test.for([' ', '1', '[', 'a=', ': '])('a long run of %j inside a sample', (unit) => {
  const run = unit.repeat(60_000)
  const lines = ALL.filter((line) => line[0] !== '{').map(
    (line, i) => line.slice(0, (i * 7) % 45) + run + line.slice(45),
  )
  for (const line of lines) expect(parse(line).length).toBeLessThan(2)
})
