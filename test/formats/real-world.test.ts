import { describe, expect, test } from 'vitest'
import { START, wrap, write } from '../support/lines.ts'
import { parse } from '../support/parse.ts'

// Layouts that people configure, beyond the vendors' defaults.

const REQUEST = { time: START, ip: '192.0.2.7', path: '/shop/cart', status: 200, size: 512 }
const T = '[03/Mar/2024:10:00:00 +0000]'
const GET = 'GET /shop/cart HTTP/1.1'
const COMMON = `${T} "${GET}" 200 512`
const COMBINED = `192.0.2.7 - - ${COMMON} "-" "curl"`
const time = '2024-03-03T10:00:00Z'
const later = '2024-03-03T11:11:11Z'

/** Unlike `toMatchObject`, this lets a case say that a field must be absent. */
function expectRecord(line, fields, options) {
  const expected = { ...REQUEST, ...fields }
  const found = parse(line, options).map((record) =>
    record.malformed ? record : Object.fromEntries(Object.keys(expected).map((name) => [name, record[name]])),
  )
  expect(found).toEqual([expected])
}

describe('combined', () => {
  test.for([
    ['a client forwarded by a public proxy', `192.0.2.7 203.0.113.1 - - ${COMMON}`, { vhost: undefined }],
    ['%D before the referer', `192.0.2.7 - - ${COMMON} 250000 "http://a/" "curl"`, { ua: 'curl', duration: undefined }],
    ['a request time before the referer', `192.0.2.7 - - ${COMMON} 0.250 "-" "curl"`, { ua: 'curl', duration: 0.25 }],
    ['a gzip ratio', `${COMBINED} "2.75" 0.250`, { duration: 0.25 }],
    ['$msec', `${COMBINED} 1709460000.000 0.250`, { duration: 0.25 }],
    ['a list of upstreams', `${COMBINED} "10.0.0.1:80, 10.0.0.2:80" "[::1]:80"`, { forwarded: undefined }],
  ])('%s', ([, line, fields]) => expectRecord(line, fields))

  test('--field gives a unit to a bare number', () => {
    const fields = [{ field: 'duration', label: 'extra1', perSecond: 1e6 }]
    expectRecord(`${COMBINED} 250000`, { duration: 0.25 }, { fields })
  })
})

describe('rearranged combined', () => {
  const vhost = 'shop.example'
  test.for([
    [
      'a quoted host before the request',
      `192.0.2.7 - - ${T} "${vhost}" "${GET}" 200 512 "-" "curl"`,
      { vhost, ua: 'curl' },
    ],
    ['a bare host before the request', `192.0.2.7 - - ${T} ${vhost} "${GET}" 200 512`, { vhost }],
    ['a host in brackets', `192.0.2.7 - - ${T} [${vhost}] "${GET}" 200 512`, { vhost }],
    ['a host and junk', `192.0.2.7 - - ${T} "${vhost}" "\\x16\\x03" 200 512`, { path: '(invalid)' }],
    ['a host, a client and no ident', `${vhost} 192.0.2.7 - ${COMMON}`, { vhost }],
    ['no ident and no user', `192.0.2.7 ${COMMON} "-" "curl" 0.250`, { duration: 0.25 }],
    ['the empty user of escape=json', `192.0.2.7 -  ${COMMON} "" "curl"`, { ua: 'curl' }],
    ['a forwarded list after the peer', `10.0.0.1 - 192.0.2.7, 10.0.0.2 - - ${COMMON}`, {}],
    ['two spaces', `192.0.2.7 - - ${T}  "${GET}" 200 512`, {}],
    ['quotes round the status and not the request', `192.0.2.7 - - ${T} ${GET} "200" 512 "-" "curl"`, { ua: 'curl' }],
    ['the status first', `192.0.2.7 - ${T} 200 "${GET}" 512 "-" "curl"`, { ua: 'curl' }],
    ['the time first', `${T} 192.0.2.7 - ${vhost} "${GET}" 200 512`, { vhost }],
    ['a request time before the size', `192.0.2.7 - - ${T} "${GET}" 200 0.250 512`, { duration: 0.25 }],
    ['a time with no brackets', `192.0.2.7 03/Mar/2024:19:00:00 +0900 "${GET}" 200 512`, {}],
    ['an ISO time in front', `${time} 192.0.2.7 "${GET}" 200 512`, {}],
    ['a time of day in front', `10:00:01 192.0.2.7 - - ${COMMON}`, {}],
  ])('%s', ([, line, fields]) => {
    for (const envelope of Object.values(wrap)) expectRecord(envelope(line), fields)
  })

  test('a line that is cut short, or whose size is in doubt, is refused', () => {
    const lines = [
      `192.0.2.7 - - ${T} "${GET}" 200`,
      `192.0.2.7 - - ${T} "GET /sh`,
      `192.0.2.7 ${T} "${GET}" 200 91 512`,
    ]
    expect(parse(lines)).toEqual([
      { malformed: expect.stringContaining('a status and a size') },
      { malformed: expect.stringContaining('a status and a size') },
      { malformed: expect.stringContaining('--log-format') },
    ])
  })
})

describe('JSON', () => {
  const request = { time, uri: '/shop/cart', status: 200, size: 512 }
  const ip = '192.0.2.7'
  test.for([
    ['host is the client', { ...request, host: ip }, { vhost: undefined }],
    ['host is the site', { ...request, host: 'shop' }, { ip: undefined, vhost: 'shop' }],
    ['responsetime is seconds', { ...request, ip, responsetime: 2 }, { duration: 2 }],
    ['responseTime is milliseconds', { ...request, ip, responseTime: 250 }, { duration: 0.25 }],
    ['whole seconds beside microseconds', { ...request, ip, request_time: 0, duration_us: 250000 }, { duration: 0.25 }],
    ["Go's minutes", { ...request, ip, duration: '1m30.5s' }, { duration: 90.5 }],
    ['camel case', { time, remoteAddr: ip, requestUrl: GET, httpStatus: 200, bodyBytesSent: 512 }, {}],
    [
      'ingress-nginx with no PROXY protocol',
      { ...request, remote_addr: '', x_forwarded_for: `${ip}, 10.0.0.1`, vhost: 'shop', request_query: 'a' },
      { query: 'a' },
    ],
    [
      "Logstash's file is no path when the request was junk",
      {
        '@version': '1',
        timestamp: time,
        path: '/a.log',
        clientip: ip,
        ident: '-',
        rawrequest: '-',
        response: '200',
        bytes: '512',
      },
      { path: '(invalid)' },
    ],
    [
      "Logstash's file is no path for an error's client",
      { '@version': '1', '@timestamp': time, host: 'web1', path: '/a.log', clientip: ip, message: 'denied' },
      { path: undefined, vhost: undefined, status: undefined, size: undefined },
    ],
    [
      "Logstash's Apache events in ECS mode",
      {
        '@timestamp': later,
        timestamp: T.slice(1, -1),
        host: { name: 'web1' },
        log: { file: { path: '/a.log' } },
        source: { address: ip },
        url: { original: '/shop/cart' },
        http: { response: { status_code: 200, body: { bytes: 512 } } },
      },
      {},
    ],
    [
      "Caddy's error log repeats a request",
      { ts: START / 1000, request: { client_ip: ip, uri: '/a' }, status: 502, err_trace: 'proxy' },
      { ip: undefined, path: undefined, status: undefined, size: undefined },
    ],
  ])('%s', ([, object, fields]) => expectRecord(JSON.stringify(object), fields))

  test("CloudFront's times are UTC", () => {
    const object = {
      ...request,
      date: '2024-03-03',
      time: '10:00:00',
      'c-ip': ip,
      'x-edge-location': 'X',
      'time-taken': 2,
    }
    expectRecord(JSON.stringify(object), { duration: 2 }, { tz: 'Asia/Tokyo' })
  })

  test.for([
    ['"upstream_status":502, 200,"upstream_response_time": 0.100, 0.200 : -}', { duration: 0.3 }],
    ['"upstream_status":000,"request_time":NaN}', {}],
    ['"ua":"\\"\\xc3\\xa9", },', { ua: '"é' }],
  ])('is mended where it ends in %s', ([end, fields]) => {
    expectRecord(`${JSON.stringify({ ...request, ip }).slice(0, -1)},${end}`, fields)
  })

  test('an array and indented JSON are read, and a damaged start costs one entry', () => {
    const indented = JSON.stringify([JSON.parse(write.json())], null, 2).split('\n')
    expect(parse([...indented, '{', `[${write.json()}]`])).toMatchObject([
      REQUEST,
      { malformed: expect.any(String) },
      REQUEST,
    ])
  })

  const held = { ...request, ip }
  test.for([
    ['filebeat', { '@timestamp': later, agent: { type: 'filebeat' }, json: held }],
    ['fluent-bit', { time: later, stream: 'stdout', log_processed: held }],
    ['kcat', { topic: 't', partition: 0, offset: 1, ts: 1577836800000, payload: held }],
    ['logstash', { '@timestamp': time, '@fields': { ...held, time: undefined } }],
    ['elasticsearch', { _index: 'logs', _source: held }],
  ])('an object held by %s', ([name, object]) => expectRecord(JSON.stringify(object), { format: `json in ${name}` }))

  test("a request's body is not an envelope's", () => {
    expectRecord(JSON.stringify({ ...held, payload: { time: later }, json: { time: later } }), {})
  })
})

describe('prefixes', () => {
  const json = write.json()
  test.for([
    ['grep', `access.log.1:${COMBINED}`],
    ['grep', `/var/log/httpd/access_log:17:${COMBINED}`],
    ['grep', `shop.access.log:${json}`],
    ['compose', `web.1.k3x@node2    | ${COMBINED}`],
    ['syslog', `<190>1 ${later} web1 nginx - - [a@1 b="c\\]"][d@1] \ufeff${COMBINED}`],
    ['syslog', `Mar 03 10:00:01.250000 fd00::1 nginx[1]: ${COMBINED}`],
    ['syslog', `Mar  3 10:00:01 web1 nginx: ${write.ltsv().replaceAll('\t', '#011')}`],
    ['fluentd-file', `2024-03-03 11:11:11.250000000 +0900 nginx.access: ${json}`],
    ['fluentd-file', `${later},nginx.access,${json}`],
    ['fluent-bit', `nginx.access: [1577836800.250000000, ${JSON.stringify({ log: COMBINED })}]`],
    ['caddy-console', `2024/03/03 10:00:00.000\t\x1b[34mINFO\x1b[0m\thttp.log.access.log0\thandled request\t${json}`],
  ])('%s: %s', ([name, line]) => expectRecord(line, { format: expect.stringMatching(` in ${name}$`) }))

  test("the start of an IPv6 address is not grep's line number", () => {
    expectRecord(`access.log:2001:db8::1 - - ${COMMON}`, { ip: '2001:db8::1' })
  })
})

test('LTSV values in quotes', () => {
  expectRecord(`time:${T}\thost:192.0.2.7\treq:"${GET}"\tstatus:200\tsize:512\tua:"curl"`, { ua: 'curl' })
})

test('a CSV header as a comment, with a unit in brackets', () => {
  const lines = ['# time,ip,path,status,size,Duration (ms)', `${time},192.0.2.7,/shop/cart,200,512,250`]
  expectRecord(lines, { duration: 0.25 })
})

describe('--log-format', () => {
  test.for([
    [
      '$remote_addr:$remote_port [$time_local] "$request" $status $bytes_sent',
      `2001:db8::1:80 ${COMMON}`,
      { ip: '2001:db8::1' },
    ],
    ['$host [$time_local] "$request" $status $bytes_sent', `shop ${COMMON}`, { ip: undefined, vhost: 'shop' }],
    ['%{X-Forwarded-For}i %t "%r" %>s %b', `192.0.2.7, 10.0.0.1 ${COMMON}`, {}],
    ['%{c}a %a %t "%r" %>s %b %T/%D', `10.0.0.1 192.0.2.7 ${COMMON} 0/250000`, { duration: 0.25 }],
    ['CustomLog "|/bin/rotatelogs a 60" "%h %{%s}t %U %s %B"', '192.0.2.7 1709460000 /shop/cart 200 512', {}],
  ])('%s', ([logFormat, line, fields]) => expectRecord(line, fields, { logFormat }))
})
