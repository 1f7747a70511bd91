import fc from 'fast-check'

// Requests, and the ways in which servers and shippers write them.

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ')
export const iso = (time) => new Date(time).toISOString()
export function clf(time) {
  const [year, month, day, clock] = iso(time + 9 * 3_600_000).split(/[-T.]/)
  return `${day}/${MONTHS[month - 1]}/${year}:${clock} +0900`
}

export const START = Date.UTC(2024, 2, 3, 10)
const usual = {
  time: START,
  ip: '192.0.2.7',
  target: '/shop/cart',
  status: 200,
  size: 512,
  ua: 'curl/8.5.0',
  duration: '0.250',
}
const line = (r) => `GET ${r.target} HTTP/1.1`
const common = (r) => `${r.ip} - - [${clf(r.time)}] "${line(r)}" ${r.status} ${r.size}`
const combined = (r) => `${common(r)} "-" "${r.ua}"`

/** JSON as Go writes it. */
const goJson = (value) => JSON.stringify(value).replace(/[&<>]/g, (mark) => `\\u00${mark.charCodeAt(0).toString(16)}`)

const writers = {
  ltsv: (r) =>
    `time:${clf(r.time)}\thost:${r.ip}\treq:${line(r)}\tstatus:${r.status}\tsize:${r.size}\tua:${r.ua}\treqtime:${r.duration}`,
  reordered: (r) =>
    `ua:${r.ua}\tstatus:${r.status}\turi:${r.target}\tapptime:0.5\treqtime:${r.duration}\tsize:${r.size}\thost:${r.ip}\ttime:${iso(r.time)}\treq:${line(r)}`,
  common,
  combined,
  vhost: (r) => `www.example.com:443 ${combined(r)} ${r.duration} "198.51.100.9, 10.0.0.3"`,
  pairs: (r) => `${combined(r)} rt=${r.duration} cache="HIT"`,
  timed: (r) => `${common(r)} ${r.duration} "-" "${r.ua}"`,
  quoted: (r) =>
    `time:${iso(r.time)}\thost:${r.ip}\treq:"${line(r)}"\tstatus:${r.status}\tsize:${r.size}\tua:"${r.ua}"`,
  hosted: (r) => JSON.stringify({ time: iso(r.time), host: r.ip, uri: r.target, status: r.status, size: r.size }),
  json: (r) =>
    JSON.stringify({
      time: iso(r.time),
      remote_addr: r.ip,
      request: line(r),
      status: `${r.status}`,
      body_bytes_sent: r.size,
      http_user_agent: r.ua,
      request_time: r.duration,
    }),
  nested: (r) =>
    JSON.stringify({
      ts: r.time / 1000,
      request: { client_ip: r.ip, uri: r.target },
      status: r.status,
      size: r.size,
      ua: r.ua,
      duration: Number(r.duration),
      cache: null,
    }),
  go: (r) =>
    goJson({ time: iso(r.time), ip: r.ip, uri: r.target, status: r.status, size: r.size, ua: r.ua, via: '<a&b>' }),
  // The labels that come first in line are empty, as nginx leaves them for a request that it cannot parse.
  unparsed: (r) =>
    JSON.stringify({
      time: iso(r.time),
      remote_addr: '',
      ip: r.ip,
      uri: r.status === 200 ? '' : r.target,
      request: r.size % 2 ? ' ' : line(r),
      status: r.status,
      body_bytes_sent: '',
      size: '',
      bytes_sent: r.size,
    }),
  epoch: (r) => JSON.stringify({ timestamp: r.time, ip: r.ip, path: r.target, status: r.status, size: r.size }),
  tilde: (r) => `${iso(r.time).slice(0, 19)}|~|x|~|${r.ip}|~|x|~|x|~|x|~|${r.ua}`,
  elb: (r) =>
    `${iso(r.time)} elb1 ${r.ip}:4586 10.0.0.2:80 0.1 0.1 0.05 ${r.status} 200 0 ${r.size} "GET https://example.com:443${r.target} HTTP/1.1" "${r.ua}" - -`,
}

/** By format: a function from some of a request's fields to its line. */
export const write = Object.fromEntries(
  Object.entries(writers).map(([name, writer]) => [name, (request = {}) => writer({ ...usual, ...request })]),
)

export const wrap = {
  bare: (text) => text,
  fluentd: (message) => JSON.stringify({ message, timestamp: '2016-12-26T11:05:07+0900' }),
  logstash: (message) =>
    JSON.stringify({
      message,
      path: '/var/log/access.log',
      host: 'shipper',
      lineno: 3.5,
      '@timestamp': '2015-02-13T08:00:00.000Z',
    }),
  docker: (text) => goJson({ log: `${text}\n`, stream: 'stdout', time: '2016-03-02T22:58:51.338462311Z' }),
  cri: (text) => `2016-03-02T22:58:51.338462311Z stdout F ${text}`,
  compose: (text) => `web-1  | ${text}`,
  syslog: (text) => `Mar  3 10:00:01 web1 nginx[12]: ${text}`,
}

const mostly = (plain, ...odd) => fc.oneof({ weight: 6, arbitrary: plain }, fc.constantFrom(...odd))

/** Requests, now and then with a value that is odd or wrong. */
export const oddRequest = fc.record({
  time: fc.oneof(fc.integer({ min: START, max: START + 130_000 }), fc.constant(START)),
  ip: mostly(
    fc.constantFrom('192.0.2.7', '10.0.0.1', '203.0.113.200'),
    '2001:db8::1',
    '192.0.2.7:80',
    '[::1]:80',
    '-',
    '',
    'unix:',
    'a.log:10.0.0.1',
    '10.0.0.1, 8.8.8.8',
    'a',
    ' 10.0.0.1',
  ),
  target: mostly(
    fc
      .array(
        fc.constantFrom(
          '/',
          '/',
          '/shop',
          '/a',
          '12',
          '/7',
          `/${'9'.repeat(16)}`,
          '.5',
          ' H',
          '?',
          '#',
          'x=/y',
          '&',
          '<',
        ),
        {
          maxLength: 5,
        },
      )
      .map((parts) => `/${parts.join('')}`),
    ...[
      'http://h/a/b',
      'http://h',
      'http://h?x/y',
      '*',
      '',
      '/a b/c',
      '/a HTTP/2/c',
      '/\\x41/b',
      '/日本/語',
      '/a"b',
      `/${'x'.repeat(1100)}/y`,
      'a/b/c',
    ],
  ),
  status: mostly(fc.constantFrom(200, 404, 500), '-', '', '0200', 'ok', '200 OK', 2.5),
  size: mostly(fc.integer({ min: 0, max: 200 }), '-', '', '1,234', '1.234', '007', -1, 1e21),
  ua: mostly(
    fc.constantFrom('curl/8.5.0', `Mozilla/5.0 (${'X11; '.repeat(20)})`),
    '-',
    '',
    'x',
    ' pad ',
    'a\\"b',
    'a"b',
    'a&b',
    '\\u0026',
    '"a"',
    'é',
    '\u00a0é\u00a0',
    'a\tb',
    '\\x22',
  ),
  duration: mostly(
    fc.constantFrom('0.250', '12.5', '0.000'),
    '-',
    '',
    '0.1, 0.2',
    '0.1 : 0.2',
    '5',
    '3ms',
    '2.75',
    '1.',
    '.5',
    '0.1234567890123456789',
  ),
})

const MARKS = [...'\t "\\[]{},:|~-=/?#019.é\r\0\x1b']

/** A few edits to some text: characters put in, taken out or replaced, and the end cut off. */
export const edits = fc
  .array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 9999), fc.constantFrom('', ...MARKS)), {
    minLength: 1,
    maxLength: 2,
  })
  .map(
    (list) => (text) =>
      list.reduce((edited, [seed, cut, mark]) => {
        const at = ((seed * 2654435761) >>> 0) % (edited.length + 1)
        return edited.slice(0, at) + mark + edited.slice(at + cut)
      }, text),
  )
