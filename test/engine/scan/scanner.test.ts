import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ENTRY_LINES } from '../../formats/samples/entries.ts'
import { REQUEST_LINES } from '../../formats/samples/requests.ts'
import { clf, edits, iso, oddRequest, START, wrap, write } from '../../support/lines.ts'
import { scannerOf, useFewerRuns } from '../../support/scanners.ts'

useFewerRuns()

const QUERIES = {
  paths: [['path', 1], 'status', 'size'],
  deep: [
    ['path', 2],
    ['path', 3, true],
    ['path', Number.POSITIVE_INFINITY, true],
    ['path', Number.POSITIVE_INFINITY],
    'duration',
    ['method'],
    ['query'],
  ],
  visits: ['#ip', '#ua', '#visitor', 'request'],
  labels: [['ip'], ['host'], '#cache', ['lineno'], ['vhost'], ['forwarded'], ['referer'], ['status']],
  keys: [
    '=ip',
    '=ua',
    '=path',
    '#path',
    '=referer',
    '=status',
    '=cache',
    '=lineno',
    'lineno',
    '=status.class',
    '=time.hour',
    '=path.template',
    '=path.ext',
    '=referer.host',
  ],
}

const PATTERN = `$remote_addr $time_local $upstream_response_time "$request" $status $body_bytes_sent $http_user_agent`
const STATEFUL = {
  csv: [{}, ['time,ip,path,status,size,ua'], (r) => [iso(r.time), r.ip, r.target, r.status, r.size, r.ua].join()],
  quotedCsv: [
    {},
    ['time,ip,path,status,size,ua'],
    (r) => [iso(r.time), r.ip, `"${r.target}"`, r.status, r.size, `"${r.ua.replaceAll('"', '""')}, like Gecko"`].join(),
  ],
  w3c: [
    { tz: 'Asia/Tokyo' },
    ['#Fields: date time c-ip cs-uri-stem sc-status sc-bytes'],
    (r) => [...iso(r.time).split(/[T.]/, 2), r.ip, r.target, r.status, r.size].join(' '),
  ],
  template: [
    { logFormat: PATTERN },
    [],
    (r) => `${r.ip} ${clf(r.time)} ${r.duration} "GET ${r.target} HTTP/1.1" ${r.status} ${r.size} ${r.ua}`,
  ],
  forwarded: [{ clientForwarded: true }, [], (r) => `${write.ltsv({ ...r, ip: '10.9.9.9' })}\tforwardedfor:${r.ip}`],
}
const CLEAN = { time: START, ip: '192.0.2.7', target: '/a/b', status: 200, size: 5, ua: 'curl', duration: '0.5' }
const oddLines = fc.array(fc.tuple(oddRequest, fc.option(edits, { freq: 2 }), fc.option(edits, { freq: 2 })), {
  minLength: 8,
  maxLength: 24,
})

describe.for(Object.entries(QUERIES))('the fast path equals the plain parser, reading %s', ([, query]) => {
  test('for every format, bare and in every envelope', () => {
    const plain = scannerOf(query, true)
    const formats = fc.constantFrom(...Object.values(write))
    fc.assert(
      fc.property(
        formats,
        formats,
        fc.constantFrom(...Object.values(wrap)),
        oddLines,
        (one, other, envelope, requests) => {
          const lines = requests.map(([request, inner, outer], i) => {
            const text = (i % 5 === 4 ? other : one)(request)
            return i % 3 === 0 && outer ? outer(envelope(text)) : envelope(i % 3 === 1 && inner ? inner(text) : text)
          })
          // Clean lines first, so that there are layouts for the odd ones to be mistaken for.
          const clean = [one(), other(), one({ target: '/?a&b', ua: 'a&b' })].flatMap((text) =>
            Array(3).fill(envelope(text)),
          )
          const all = [...clean, ...lines]
          expect(scannerOf(query, false)(all).found).toEqual(plain(all).found)
        },
      ),
    )
  })

  test('under headers and overrides', () => {
    fc.assert(
      fc.property(fc.constantFrom(...Object.values(STATEFUL)), oddLines, ([parse, header, writer], requests) => {
        const lines = requests.map(([request, edit], i) => (edit && i % 2 ? edit(writer(request)) : writer(request)))
        const all = [...header, writer(CLEAN), writer(CLEAN), ...lines, ...header, writer(CLEAN)]
        expect(scannerOf(query, false, parse)(all).found).toEqual(scannerOf(query, true, parse)(all).found)
      }),
    )
  })
})

describe('the fast path equals the plain parser on the samples of every format', () => {
  const samples = [...REQUEST_LINES, ...ENTRY_LINES].map(([, lines]) => [lines].flat())
  const TRACE = ['java.io.IOException: full', '\tat Cart.save(Cart.java:42)', 'wrapped words']
  const queries = {
    requests: [...QUERIES.paths, '#ip', 'duration'],
    levels: [['level']],
    entries: [['level'], ['logger'], ['message'], ['stack']],
  }
  const change = fc.oneof(
    edits,
    edits,
    fc.constant((line) => line),
    fc.constantFrom(...TRACE).map((line) => () => line),
  )

  test.for(Object.entries(queries))('reading %s', ([, query]) => {
    const plain = scannerOf(query, true)
    const changes = fc.array(change, { minLength: 20, maxLength: 30 })
    fc.assert(
      fc.property(
        fc.constantFrom(...samples),
        fc.constantFrom(wrap.bare, ...Object.values(wrap)),
        changes,
        (sample, envelope, list) => {
          const lines = [...sample, ...sample, ...sample, ...list.map((edit) => edit(sample[0]))].map(envelope)
          expect(scannerOf(query, false)(lines).found).toEqual(plain(lines).found)
        },
      ),
    )
  })

  test.for([
    ['levels', 30],
    ['entries', 130],
  ])('and takes a log4j log with stack traces, reading %s', ([name, most]) => {
    const lines = Array.from({ length: 1000 }, (_, i) => [
      `${ENTRY_LINES[0][1]} ${i}`,
      ...(i % 50 ? [] : TRACE.slice(0, 2)),
    ])
    const { found, plainLines } = scannerOf(queries[name], false)(lines.flat())
    expect(found.length).toBe(1000)
    expect(plainLines).toBeLessThan(most)
  })

  test.for(['haproxy', 'envoy', 'squid', 's3', 'gin', 'chi', 'uwsgi', 'logfmt'])(
    'and takes %s behind syslog',
    (format) => {
      const [, line] = REQUEST_LINES.find(([name]) => name === format)
      expect(scannerOf(queries.requests, false)(Array(50).fill(wrap.syslog(line))).plainLines).toBeLessThan(4)
    },
  )
})

describe('colours', () => {
  const codes = [
    '[0m',
    '[1;32m',
    '[m',
    `[${'1'.repeat(32)}m`,
    `[${'1'.repeat(33)}m`,
    '[',
    '[K',
    '[3:1m',
    '',
    '[\x1b[0m0m',
  ]
  const paint = fc.array(fc.tuple(fc.oneof(fc.constant(0), fc.nat()), fc.constantFrom(...codes)), { maxLength: 3 })
  const painted = (line, marks) =>
    marks.reduce((text, [place, code]) => {
      const at = place % (text.length + 1)
      return `${text.slice(0, at)}\x1b${code}${text.slice(at)}`
    }, line)

  test('are dropped as the plain parser drops them', () => {
    const plain = scannerOf(QUERIES.keys, true)
    const writers = fc.constantFrom(...Object.values(write))
    const paints = fc.array(paint, { minLength: 20, maxLength: 30 })
    fc.assert(
      fc.property(writers, fc.constantFrom(...Object.values(wrap)), paints, (writer, envelope, list) => {
        const line = envelope(writer())
        const lines = [line, line, line, ...list.map((marks) => painted(line, marks))]
        expect(scannerOf(QUERIES.keys, false)(lines).found).toEqual(plain(lines).found)
      }),
    )
  })

  test('do not keep lines from the fast path', () => {
    const lines = Array.from({ length: 500 }, (_, i) => `\x1b[32m${write.combined({ target: `/${i}` })}\x1b[0m`)
    const { found, plainLines } = scannerOf(QUERIES.paths, false)(lines)
    expect(found.length).toBe(500)
    expect(plainLines).toBeLessThan(4)
  })
})

describe('ids in paths', () => {
  const TEMPLATES = [
    ['path', Number.POSITIVE_INFINITY, true],
    ['path', 2, true],
  ]
  const UUID = '3f2504e0-4f89-41d3-9a0c-0305e82c3301'
  const hex = fc
    .tuple(
      fc.constantFrom('0123456789', 'abcdefABCDEF', '09afAF'),
      fc.constantFrom(1, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 33, 48, 70),
    )
    .chain(([digits, length]) => fc.string({ unit: fc.constantFrom(...digits), minLength: length, maxLength: length }))
  const spoilt = fc
    .tuple(
      fc.oneof(hex, fc.constant(UUID)),
      fc.nat(37),
      fc.nat(1),
      fc.constantFrom('', '-', 'g', 'G', '@', '`', ':', '.', ' ', 'a', 'é'),
    )
    .map(([id, at, cut, mark]) => id.slice(0, at) + mark + id.slice(at + cut))
  const segment = fc.oneof(hex, fc.uuid(), spoilt, fc.constantFrom('', 'users', 'facade', 'x'.repeat(27)))

  test('are those that the plain parser takes for ids', () => {
    const target = fc.tuple(fc.array(segment, { maxLength: 4 }), fc.constantFrom('', '/', '?a', '.png', '#b'))
    const [fast, plain] = [scannerOf(TEMPLATES, false), scannerOf(TEMPLATES, true)]
    fc.assert(
      fc.property(
        fc.array(target, { minLength: 30, maxLength: 30 }),
        fc.constantFrom(write.ltsv, write.epoch),
        (targets, writer) => {
          const lines = [
            writer(),
            ...targets.map(([segments, end]) => writer({ target: `/${segments.join('/')}${end}` })),
          ]
          expect(fast(lines).found).toEqual(plain(lines).found)
        },
      ),
    )
  })

  test('are not each asked about', () => {
    const ids = (i) => [
      i,
      UUID.slice(0, -4) + (4096 + i).toString(16),
      `face${1000 + i}`,
      `${'ab'.repeat(30)}${1000 + i}`,
    ]
    const lines = Array.from({ length: 500 }, (_, i) => write.ltsv({ target: `/a/${ids(i).join('/b/')}` }))
    const { found, asked } = scannerOf(TEMPLATES.slice(0, 1), false)(lines)
    expect(new Set(found.map((cells) => cells[2]))).toEqual(new Set(['/a/:id/b/:id/b/:id/b/:id']))
    expect(asked).toBeLessThan(5)
  })
})

describe('the kernel gives the times that the plain parser gives', () => {
  const two = (number) => `${number}`.padStart(2, '0')
  const SPELLINGS = {
    local: (day, hour, rest) => `${day} ${two(hour)}:${rest}`,
    fraction: (day, hour, rest, digits) => `${day}T${two(hour)}:${rest}.${digits}Z`,
    long: (day, hour, rest, digits) => `${day}T${two(hour)}:${rest},${digits.padEnd(9, '7')}+05:45`,
    am: (day, hour, rest) => `${day} ${two(hour)}:${rest} AM`,
    pm: (day, hour, rest) => `${day} ${two(hour)}:${rest} PM`,
    unpadded: (day, hour, rest) => `${day} ${hour}:${rest}`,
    epoch: (_, hour, rest, digits) => `1709${two(hour)}${rest.replace(':', '')}.${digits}`,
  }
  // In these zones the clocks change on these days: at night, at midnight, and by half an hour.
  const days = ['2024-03-10', '2024-11-03', '2024-09-08', '2024-04-06', '2024-04-07', '2024-10-06', '2024-02-30']
  const zones = fc.constantFrom(undefined, 'America/New_York', 'America/Santiago', 'Australia/Lord_Howe')
  const moment = fc.tuple(fc.nat(25), fc.nat(61), fc.nat(61), fc.stringMatching(/^\d{1,5}$/))

  test.for(Object.entries(SPELLINGS))('%s', ([, spell]) => {
    fc.assert(
      fc.property(
        zones,
        fc.constantFrom(...days),
        fc.array(moment, { minLength: 40, maxLength: 40 }),
        (tz, day, moments) => {
          const times = moments.map(([hour, minute, second, digits]) =>
            spell(day, hour, `${two(minute)}:${two(second)}`, digits),
          )
          const lines = [spell('2024-01-01', 10, '00:00', '000'), ...times].map((time) => `time:${time}\turi:/`)
          expect(scannerOf([], false, { tz })(lines).found).toEqual(scannerOf([], true, { tz })(lines).found)
        },
      ),
    )
  })
})

describe('the kernel takes ordinary lines', () => {
  const requests = Array.from({ length: 200 }, (_, i) => ({
    ...CLEAN,
    time: START + i * 777,
    target: `/a${i % 7}/${i}?q${i % 3 ? '' : '&r'}`,
    size: i,
  }))

  test.for(
    Object.keys(write).flatMap((format) =>
      // Escapes that an envelope has escaped again are left to the plain parser.
      ['bare', 'cri', 'compose', ...(format === 'go' ? [] : ['fluentd', 'logstash', 'docker'])].map((envelope) => [
        format,
        envelope,
      ]),
    ),
  )('%s, %s', ([format, envelope]) => {
    for (const query of [QUERIES.paths, QUERIES.visits]) {
      const { found, plainLines } = scannerOf(
        query,
        false,
      )(requests.map((request) => `${wrap[envelope](write[format](request))}\r`))
      expect(found.length).toBe(200)
      expect(plainLines).toBeLessThan(6)
    }
  })

  test.for(['csv', 'w3c', 'template'])('%s', (name) => {
    const [parse, header, writer] = STATEFUL[name]
    expect(scannerOf(QUERIES.paths, false, parse)([...header, ...requests.map(writer)]).plainLines).toBeLessThan(4)
  })

  test('with text beyond ASCII, unless the block is not UTF-8', () => {
    const lines = requests.map((request) => write.ltsv({ ...request, target: '/日本/語' }))
    expect(scannerOf(QUERIES.paths, false)(lines).plainLines).toBeLessThan(4)
    const mixed = [...lines, Buffer.from(write.ltsv({ target: '/café/x' }), 'latin1')]
    expect(scannerOf(QUERIES.paths, false)(mixed).found.at(-1)[2]).toBe('/café')
  })

  test('when more layouts come than it can hold, and more values than its memo', () => {
    const lines = Array.from(
      { length: 300_000 },
      (_, i) => `${write.ltsv({ target: `/p${i}` })}\tx${Math.floor(i / 20_000)}:1`,
    )
    const { found, plainLines } = scannerOf(QUERIES.paths, false)(lines)
    expect(found.every((cells, i) => cells[2] === `/p${i}`)).toBe(true)
    expect(found.length).toBe(lines.length)
    expect(plainLines).toBeLessThan(3000)
  })
})

test("a JSON number's time is the plain parser's, even where a double rounds it into the next millisecond", () => {
  const fractions = ['6014807', '6019999', '60199999', '601999999', '9999999', '99999999', '5', '0009995']
  const lines = [1, 1000].flatMap((scale) =>
    Array.from({ length: 400 }, (_, i) => `{"ts":${(1716723772 + i) * scale}.${fractions[i % 8]},"uri":"/"}`),
  )
  const { found, plainLines } = scannerOf(QUERIES.paths, false)(lines)
  expect(found).toEqual(scannerOf(QUERIES.paths, true)(lines).found)
  expect(plainLines).toBeLessThan(450)
})

test("a load balancer's stages are added as the plain parser adds them", () => {
  const stage = fc.oneof(
    fc.nat(2e7).map((micros) => (micros / 1e6).toFixed(6)),
    fc.constantFrom('-1', '0', '0.1', '0.2', '.5', '1.2.3', '0.0000000005', '-'),
  )
  fc.assert(
    fc.property(fc.array(fc.tuple(stage, stage, stage), { minLength: 40, maxLength: 40 }), (list) => {
      const lines = [write.elb(), ...list.map((stages) => write.elb().replace('0.1 0.1 0.05', stages.join(' ')))]
      expect(scannerOf(['duration'], false)(lines).found).toEqual(scannerOf(['duration'], true)(lines).found)
    }),
    { numRuns: 20 },
  )
  expect(scannerOf(['duration'], false)(Array(50).fill(write.elb())).plainLines).toBeLessThan(3)
})

test('a message that begins like a request is taken by the kernel, unless it is one', () => {
  const entry = (message) => `2024-03-03 10:00:00,000 INFO  [main] shop.Router - ${message}`
  const prose = Array.from({ length: 200 }, (_, i) => entry(`GET /item/${i}${i % 2 ? '?a=b' : ''} took ${i} ms`))
  const requests = [
    'GET /a 200 5 - 1.5 ms',
    'GET /a?method=GET path=/b status=200',
    'GET /a GET /b HTTP/1.1 200 5 - 1 ms',
  ]
  const lines = [...prose, ...requests.map(entry), ...prose.slice(0, 2)]
  for (const query of [['=message', '=logger'], QUERIES.paths]) {
    const { found, plainLines } = scannerOf(query, false)(lines)
    expect(found).toEqual(scannerOf(query, true)(lines).found)
    expect(plainLines).toBeLessThan(20)
  }
})
