import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { templateOfPath } from '../../src/aggregates/path-template.ts'
import { Parser } from '../../src/formats/parser.ts'
import { pathPrefix } from '../../src/formats/request.ts'
import { Scanner } from '../../src/scan/scanner.ts'
import { clf, edits, iso, oddRequest, START, wrap, write } from '../support/lines.ts'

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
}

/** A scanner that describes each line: its cells, or why it is malformed. */
function scannerOf(query, plain, parse = {}) {
  const texts = []
  const columns = query.map((spec) => {
    if (spec === 'request') return { kind: 'request' }
    if (typeof spec === 'string')
      return spec[0] === '#' ? { kind: 'hash', field: spec.slice(1) } : { kind: 'number', field: spec }
    const [field, depth, template] = spec
    const keyOf = (path) => (template ? templateOfPath(pathPrefix(path, depth)) : pathPrefix(path, depth))
    return {
      kind: 'mapped',
      field,
      depth,
      template,
      map: (value) => texts.push(depth && value ? keyOf(value) : value) - 1,
    }
  })
  let found = []
  const parser = new Parser({ fields: [], ...parse }, 1 << 20)
  const scanner = new Scanner(
    parser,
    { columns, timed: true, plain },
    {
      sample() {},
      malformed: ({ reason }, place) => found.push([place, reason]),
      records({ length, time, numbers }, placeOf) {
        for (let row = 0; row < length; row++) {
          const cells = columns.map(({ kind }, i) =>
            kind === 'hash'
              ? new BigInt64Array(numbers[i].buffer, numbers[i].byteOffset)[row]
              : kind === 'mapped'
                ? texts[numbers[i][row]]
                : numbers[i][row],
          )
          found.push([placeOf(row), time[row], ...cells])
        }
      },
    },
  )
  return (lines) => {
    const bytes = Buffer.concat(lines.flatMap((line) => [Buffer.from(line), Buffer.from('\n')]))
    found = []
    parser.context = {}
    scanner.begin()
    scanner.reserve(bytes.length).set(bytes)
    scanner.scan(0, bytes.length)
    return { found, plainLines: scanner.plainLines }
  }
}

const PATTERN = `$remote_addr $time_local $upstream_response_time "$request" $status $body_bytes_sent $http_user_agent`
const STATEFUL = {
  csv: [{}, ['time,ip,path,status,size,ua'], (r) => [iso(r.time), r.ip, r.target, r.status, r.size, r.ua].join()],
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
          const all = [...Array(3).fill(envelope(one())), ...Array(3).fill(envelope(other())), ...lines]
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

describe('the kernel takes ordinary lines', () => {
  const requests = Array.from({ length: 200 }, (_, i) => ({
    ...CLEAN,
    time: START + i * 777,
    target: `/a${i % 7}/${i}?q`,
    size: i,
  }))

  test.for(
    Object.keys(write).flatMap((format) =>
      ['bare', 'fluentd', 'logstash', 'docker', 'cri', 'compose'].map((envelope) => [format, envelope]),
    ),
  )('%s, %s', ([format, envelope]) => {
    for (const query of [QUERIES.paths, QUERIES.visits]) {
      const { found, plainLines } = scannerOf(
        query,
        false,
      )(requests.map((request) => `${wrap[envelope](write[format](request))}\r`))
      expect(found.length).toBe(200)
      expect(plainLines).toBeLessThan(4)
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
