import fc from 'fast-check'
import { expect, test } from 'vitest'
import { UsageError } from '../../../src/base/errors.ts'
import { UTC } from '../../../src/base/time/zone.ts'
import { compileWhere } from '../../../src/query/expression/where.ts'

const RECORD = {
  time: Date.UTC(2024, 2, 3),
  status: 503,
  ip: '10.0.1.77',
  path: '/api/v1/12',
  duration: 0.25,
  port: '80',
  id: '12345678901234567890',
  'a b': "it's",
  ok: true,
}
const holds = (source) => compileWhere(source, UTC, (field, check) => (record) => check(record[field]))(RECORD)

test.for([
  ["status >= 500 and path ~ '^/api'", true],
  ['status = 5xx && method != GET', true],
  ['status in (200, 404) or path = /api/v1/12', true],
  ['status not in [500, 503]', false],
  ['not status = 503 or duration > 100ms', true],
  ['NOT (status = 503 OR duration > 100ms)', false],
  ['status = 200 and status = 200 or status = 503', true],
  ["path ~ '\\d+$' and path ~ '(?i)API' and path !~ API", true],
  ['port > 9 and port = 80.0 and duration <= 0.25', true],
  ['port = "80.0"', false],
  ['id = 12345678901234567891', false],
  ["`a b` = 'it\\'s' and ok = true", true],
  ["time >= 2024-03-03 and time < '2024-03-03T00:00:01Z'", true],
  ['ip = 10.0.1.0/24 and ip not in (10.0.0.0/24, fd00::/8) and path != 0.0.0.0/0', true],
  ['path > /ap and path < /b', true],
  ['size < 5 or size >= 5 or ua ~ "" or path > 5', false],
  ["referer = '-' and ua !~ bot", true],
])('%s is %s', ([source, expected]) => {
  expect(holds(source)).toBe(expected)
})

test.for([
  ['status >= ', 10, 'expected a value'],
  ['status', 6, 'whole expression in quotes'],
  ['status 500', 7, 'expected one of'],
  ['status >= abc', 10, 'a number'],
  ["path ~ '(a'", 7, 'no regular expression'],
  ["path = 'a", 7, 'never closed'],
  ['(status = 1', 11, "')'"],
  ['ua = a b', 7, 'needs quotes'],
  ['status in 5', 10, 'a list'],
  ['a = 1 & b = 2', 6, "'and'"],
])('%s has a caret under its mistake', ([source, column, words]) => {
  expect(() => holds(source)).toThrow(words)
  expect(() => holds(source)).toThrow(new RegExp(`\\n {${column + 2}}\\^$`))
})

test('nesting has a limit, and length has none', () => {
  expect(() => holds('('.repeat(100_000))).toThrow('nested deeper')
  expect(() => holds(`${'not '.repeat(100_000)}a = 1`)).toThrow('nested deeper')
  expect(holds(`${'status = 1 or '.repeat(20_000)}status = 503`)).toBe(true)
})

test('any text is an expression or a usage error', () => {
  const words = fc.constantFrom(
    ...`status time path duration __proto__ = != < >= ~ !~ in and or not ( ) , [ ] ' " \\ 5 5xx 1e999 '(' process.exit() ${'`'}`.split(
      ' ',
    ),
    ' ',
  )
  const source = fc.oneof(
    fc.array(words, { maxLength: 9 }).map((list) => list.join(' ')),
    fc.string({ unit: 'binary' }),
  )
  const outcomeOf = (text) => {
    try {
      return typeof holds(text)
    } catch (error) {
      return error instanceof UsageError ? 'boolean' : error
    }
  }
  fc.assert(
    fc.property(fc.array(source, { minLength: 30, maxLength: 30 }), (texts) => {
      for (const text of texts) expect(outcomeOf(text)).toBe('boolean')
    }),
  )
})
