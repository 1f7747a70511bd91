import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ENTRY_LINES } from '../../formats/samples/entries.ts'
import { REQUEST_LINES } from '../../formats/samples/requests.ts'
import { edits, iso, oddRequest, START, wrap, write } from '../../support/lines.ts'
import { scannerOf, useFewerRuns } from '../../support/scanners.ts'

useFewerRuns()

const QUERIES = {
  endpoints: [['path', Number.POSITIVE_INFINITY, true], 'status', 'size', 'duration'],
  keys: ['=path', '=ua', '#ip', '=referer', '=tags', '=user.id', 'user.id', ['path', 2]],
  entries: ['=level', '=message', ['stack'], '#tags'],
}
const CLEAN = { time: START, ip: '192.0.2.7', target: '/a/b?c', status: 200, size: 5, ua: 'curl', duration: '0.5' }

/** An object is a list of members here, so that a key can be repeated. */
class Members extends Array {}
const object = (...members) => Members.from(members)

/** Each gives a member for a request. */
const MEMBERS = [
  (r) => ['ts', r.time / 1000],
  (r) => ['Time', iso(r.time + 1000)],
  (r) => ['remote_addr', r.ip],
  (r) => ['uri', r.target],
  (r) => ['path', r.target],
  (r) => ['status', r.status],
  (r) => ['status', `${r.status}`],
  (r) => ['size', r.size],
  (r) => ['duration', Number(r.duration)],
  (r) => ['duration', `${r.duration}${['ms', 's', 'µs', 'ns', 'us'][r.time % 5]}`],
  (r) => [
    'request',
    object(['uri', r.target], ['headers', object(['User-Agent', [r.ua]], ['Referer', [r.target, r.ua]])]),
  ],
  (r) => ['request', object(['headers', object(['Referer', [r.target]])])],
  (r) => ['request.uri', `/x${r.target}`],
  (r) => ['ua', r.ua],
  (r) => ['tags', [`${r.size}`]],
  (r) => ['tags', [r.size, null, object(['status', [[], object()]]), r.ua]],
  (r) => ['user', object(['id', r.size], ['name', r.ua])],
  (r) => ['user', r.size === 7 ? null : 1e21],
  (r) => ['message', `${r.ua}${r.size % 3 ? '' : '\n\tmore \u{1f600}'}`],
  (r) => ['msg', `${r.ua}${['', '\x1b[1m', '\ud800', '\0', '\\'][r.size % 5] ?? ''}`],
  (r) => ['level', r.status === 200 ? 'info' : 50],
  (r) => ['stack', r.ua],
  (r) => ['log', `${write.combined(r)}\n`],
  () => ['stream', 'stdout'],
  () => ['attrs', object(['tag', 'web'])],
  () => ['empty', object()],
  () => ['response_flags', '-'],
  () => ['events', []],
  (r) => ['a key that is longer than two vectors are', -0.5e-7 * r.time],
  (r) => ['é', r.time % 2 === 0],
]

const unicode = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
const ESCAPES = [
  (text) => text,
  (text) => text.replaceAll('/', '\\/'),
  (text) => text.replace(/[^ -~]|[&<>]/g, unicode),
]

function asJson(value, escaped, space) {
  const inner = (item) => asJson(item, escaped, space)
  if (value instanceof Members) {
    return `{${Array.from(value, ([key, item]) => `${inner(key)}:${space}${inner(item)}`).join(`,${space}`)}}`
  }
  return Array.isArray(value) ? `[${value.map(inner).join(`,${space}`)}]` : escaped(JSON.stringify(value))
}

function asPairs(members, escaped, space) {
  const value = (item) => (/[ "=]/.test(`${item}`) || space ? escaped(JSON.stringify(`${item}`)) : item)
  const simple = Array.from(members).filter(([key, item]) => typeof item !== 'object' && /^[\w.]+$/.test(key))
  return simple.map(([key, item]) => `${key}=${value(item)}`).join(` ${space}`)
}

const shipped = (text, i) =>
  ESCAPES[i % 3](JSON.stringify({ tags: ['a'], ...(i % 2 && { pod: { a: 1 } }), log: text, time: iso(START) }))
const ENVELOPES = [wrap.bare, wrap.bare, wrap.docker, wrap.cri, wrap.syslog, shipped]

const logs = fc.record({
  writer: fc.constantFrom(asJson, asJson, asPairs),
  escaped: fc.constantFrom(...ESCAPES),
  space: fc.constantFrom('', ' '),
  envelope: fc.constantFrom(...ENVELOPES),
  chosen: fc.shuffledSubarray(MEMBERS, { minLength: 2, maxLength: 7 }),
  lines: fc.array(
    fc.record({
      request: oddRequest,
      turn: fc.nat(9),
      dropped: fc.nat(20),
      added: fc.option(fc.constantFrom(...MEMBERS), { freq: 2 }),
      damage: fc.option(edits, { freq: 2 }),
    }),
    { minLength: 30, maxLength: 40 },
  ),
})

function linesOf({ writer, escaped, space, envelope, chosen, lines }) {
  const all = [(r) => ['time', iso(r.time)], ...chosen]
  const text = (members, request) => writer(object(...members.map((member) => member(request))), escaped, space)
  // Clean lines come first, so that there are layouts for the odd ones to be mistaken for.
  const clean = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => envelope(text(i % 2 ? all.toReversed() : all, CLEAN), i))
  const odd = lines.map(({ request, turn, dropped, added, damage }, i) => {
    const members = [...all.slice(turn), ...all.slice(0, turn)].filter((_, at) => at !== dropped)
    const line = text(added && i % 2 ? [...members, added] : members, request)
    if (!damage || i % 4 > 1) return envelope(line, i)
    return i % 4 ? damage(envelope(line, i)) : envelope(damage(line), i)
  })
  return [...clean, ...odd]
}

test.for(Object.entries(QUERIES))('members in any order give what the plain parser gives, reading %s', ([, query]) => {
  const plain = scannerOf(query, true)
  let [all, left] = [0, 0]
  fc.assert(
    fc.property(logs, (log) => {
      const lines = linesOf(log)
      const { found, plainLines } = scannerOf(query, false)(lines)
      expect(found).toEqual(plain(lines).found)
      all += lines.length
      left += plainLines
    }),
  )
  expect(left).toBeLessThan(all * 0.9)
})

describe('the kernel takes lines with optional keys, in any order, with arrays and escapes', () => {
  const optional = (i, bit, member) => ((i >> bit) & 1 ? [member] : [])
  const membersAt = (i) => {
    const members = [
      ['time', iso(START + i * 7)],
      ['method', 'GET'],
      ['uri', `/a/${i}?q="é"`],
      ['status', 200 + (i % 3)],
      ['duration', `${i}.123456789ms`],
      ...optional(i, 0, ['ua', `curl/${i}`]),
      ...[1, 2, 3, 4, 5].flatMap((bit) => optional(i, bit, [`header${bit}`, bit % 2 ? [`a/${i}`] : `a b`])),
    ]
    return object(...members.slice(i % 5), ...members.slice(0, i % 5))
  }

  test.for([
    ['JSON', asJson, wrap.bare],
    ['JSON behind a prefix', asJson, wrap.cri],
    ["JSON in Docker's string", asJson, wrap.docker],
    ["JSON in a shipper's string", asJson, shipped],
    ['pairs', asPairs, wrap.bare],
    ['pairs behind a prefix', asPairs, wrap.syslog],
    ["a request line in a shipper's string", () => write.combined(), shipped],
  ])('in %s', ([, writer, envelope]) => {
    const lines = Array.from({ length: 1000 }, (_, i) => envelope(writer(membersAt(i), ESCAPES[i % 3], ''), i))
    const query = [...QUERIES.endpoints, '=ua']
    const { found, plainLines } = scannerOf(query, false)(lines)
    expect(found).toEqual(scannerOf(query, true)(lines).found)
    expect(found.filter((cells) => cells.length > 2).length).toBe(1000)
    expect(plainLines).toBeLessThan(30)
  })
})

test('strings and numbers are refused exactly where JSON refuses them', () => {
  const piece = fc.constantFrom('\\', '\\', '"', '/', 'u', 'd83d', 'de00', '00e9', 'n', 'x', 'a'.repeat(14), 'é', '\t')
  const digit = fc.constantFrom('-', '0', '1', '.', 'e', 'E', '+', '9'.repeat(15), 'null', 'false', ' ', '[', ']', ',')
  const joined = (unit) => fc.array(unit, { maxLength: 8 }).map((parts) => parts.join(''))
  const value = fc.oneof(
    joined(piece).map((text) => `"${text}"`),
    joined(digit),
  )
  const query = ['=ua', 'size']
  fc.assert(
    fc.property(fc.array(fc.tuple(value, fc.nat(2)), { minLength: 60, maxLength: 60 }), (values) => {
      const line = (text, at) => {
        const members = ['"é"', '1', '[]'].with(at, text)
        return `{"time":"${iso(START)}","ua":${members[0]},"size":${members[1]},"other":${members[2]}}`
      }
      const lines = [...Array(3).fill(line('[]', 2)), ...values.map(([text, at]) => line(text, at))]
      expect(scannerOf(query, false)(lines).found).toEqual(scannerOf(query, true)(lines).found)
    }),
  )
})

describe.for([
  ['a request', { method: 'GET', url: '/a', status: 200 }],
  ['a level', { level: 'info' }],
])('a message beside %s', ([, keys]) => {
  const line = (message) => JSON.stringify({ time: iso(START), ...keys, message })
  const QUERY = [...QUERIES.endpoints, '=level', '=message', '=logger']

  test('is read as the plain parser reads it, whatever line it is made from', () => {
    const samples = [...REQUEST_LINES, ...ENTRY_LINES].flatMap(([, lines]) => lines)
    const words = fc.subarray(['Completed', 'error', 'GET', 'main', '-', 'x', '200', '5', 'ms', 'OK in', '1709460000'])
    const message = fc.oneof(
      words.map((list) => list.join(' ')),
      fc.constantFrom(...samples, 'time,ip,path', 'goroutine 1 [', 'NullPointerException', 'Traceback (most'),
      fc
        .tuple(fc.constantFrom(...samples), fc.constantFrom(/[:"[]/g, /[^\w -]/g))
        .map(([text, marks]) => text.replace(marks, '')),
    )
    fc.assert(
      fc.property(fc.array(message, { minLength: 40, maxLength: 40 }), (messages) => {
        const lines = ['saved it', 'saved it', ...messages].map(line)
        expect(scannerOf(QUERY, false)(lines).found).toEqual(scannerOf(QUERY, true)(lines).found)
      }),
    )
  })

  test('is taken by the kernel', () => {
    const lines = Array.from({ length: 500 }, (_, i) => line(`order ${i} ${i % 9 ? 'saved' : 'failed: "a"'}`))
    expect(scannerOf(QUERY, false)(lines).plainLines).toBeLessThan(10)
  })
})
