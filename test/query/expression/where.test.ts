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

const RICHER = { ...RECORD, size: 2 ** 21, sent: 2048, peer: '2001:db8::7', agent: 'A Bot (v2)', stack: 'a\nb' }

test.for([
  ['size > 1MB and size = 2 MiB and size < 0.5g and size in (1k, 2mb)', true],
  ['sent > 1KB and sent < 10KB', true],
  ['duration < 1 second and duration = 250000us and duration > 249.9ms', true],
  ['duration >= 250.4ms', false],
  ['ip in 10.0.0.0/8 and ip not in 10.1.0.0/16, 192.168.0.0/16 and peer in 2001:db8::/32', true],
  ['peer in 10.0.0.0/8 or ip in ::1/128', false],
  ['status in 404, 5XX and status != 4xx and status not in (2xx, 500)', true],
  ['path ~ /^\\/api/ and path ~ /API/i and path ~ /\\/v1\\// and (path ~ /(v1|v2)[/]\\d+$/)', true],
  ["path ~ '/^\\/API/i'", true],
  ['path ~ /^\\/v1/ or path ~ /^\\/API/', false],
  ['agent ~ /Bot/ and agent ~ /a bot \\(/gi and agent !~ /bot/', true],
  ['stack ~ /^b/m and stack ~ /a.b/s and stack !~ /^b|a.b/', true],
  // In a path, slashes are text unless the pattern shows otherwise.
  ['path ~ /v1/ and path ~ /api/v1 and path !~ /pi/ and path !~ /api/img', true],
  ['path ~ /none or path ~ /api', true],
  ['agent ~ /none or path ~ /api', true],
  ['agent ~ /none or path = / or ok = true', true],
])('%s is %s', ([source, expected]) => {
  expect(compileWhere(source, UTC, (field, check) => (record) => check(record[field]))(RICHER)).toBe(expected)
})

test.for([
  ['status >= ', 10, 'expected a value'],
  ['status', 6, 'whole expression in quotes'],
  ['status 500', 7, 'expected one of'],
  ['status >= abc', 10, 'a number'],
  ["path ~ '(a'", 7, 'not a valid regular expression'],
  ["path = 'a", 7, 'never closed'],
  ['(status = 1', 11, "')'"],
  ['ua = a b', 7, 'needs quotes'],
  ['status in', 9, 'expected a value'],
  ['size > big', 7, 'such as 1MB'],
  ['took > 500ms', 7, '--field duration=took:ms'],
  ['ip in 10.0.0.0/33', 6, '10.0.0.0/8'],
  ['ip = 10.0.*', 5, '10.0.0.0/8'],
  ['time > 10:00', 7, "'2024-03-03 10:00'; time.hour"],
  ['ua ~ /a b/x', 10, 'i, m and s'],
  ["path like '/api%'", 5, "path ~ '^/api'"],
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
