import { VARIATIONS } from './request-variations.ts'

// Lines of request logs: the format that must claim each, the line, and how its record differs from REQUEST.
export const REQUEST = {
  time: Date.UTC(2024, 2, 3, 10),
  ip: '192.0.2.7',
  path: '/cart',
  status: 200,
  size: 512,
  duration: 0.125,
}

const GET = 'GET /cart HTTP/1.1'
const ISO = '2024-03-03T10:00:00Z'
const CLF = '03/Mar/2024:10:00:00'
const none = (...names) => Object.fromEntries(names.map((name) => [name, undefined]))
const UNTIMED = { time: Number.NaN }
const HAPROXY = `[${CLF}.000] www~ app/web1`
const ENVOY = '90 512 125 120 "192.0.2.7" "curl" "5b1c" "shop" "10.0.0.2:80"'
const json = JSON.stringify

export const REQUEST_LINES = [
  ['combined', `192.0.2.7 - - [${CLF} +0000] "${GET}" 200 512 "-" "curl" 125.000 ms`],
  ['combined', `::ffff:192.0.2.7 - - [${CLF} +0000] "${GET}" 200 512 "-" "curl"0.125`],
  ['common', ` - - [${CLF} +0000] "${GET}" 200 512`, none('ip', 'duration')],
  ['common', `192.0.2.7 - - [03/Mar/2024 10:00:00] "\x1b[33m${GET}\x1b[0m" 200 512`, none('duration')],
  ['haproxy', `192.0.2.7:4001 ${HAPROXY} 0/0/1/120/125 200 512 - - ---- 1/1/0/0/0 0/0 "${GET}"`],
  [
    'haproxy',
    `2001:db8::7:4001 ${HAPROXY} 0/0/1/120/+125 200 +512 - - ---- 1/1/0/0/0 0/0 {shop|a b} {} "${GET}" 0/0/0/0/0 -/-/-`,
    { ip: '2001:db8::7' },
  ],
  [
    'haproxy',
    `192.0.2.7:4001 [${CLF}.000] www www/<NOSRV> -1/-1/-1/-1/125 400 512 - - PR-- 1/1/0/0/0 0/0 "<BADREQ>"`,
    { path: '(invalid)', status: 400 },
  ],
  ['haproxy', `192.0.2.7:4001 ${HAPROXY} 0/1/125 512 -- 1/1/0/0/0 0/0`, none('path', 'status')],
  ['envoy', `[${ISO}] "${GET}" 200 - ${ENVOY}`],
  [
    'envoy',
    `[${ISO}] "${GET}" 200 - via_upstream - "-" ${ENVOY} inbound|80|| 127.0.0.6:1 10.0.0.2:80 192.0.2.7:4001 - default`,
  ],
  ['squid', '1709460000.000    125 192.0.2.7 TCP_MISS/200 512 GET http://shop/cart - HIER_DIRECT/10.0.0.2 text/html'],
  ['s3', `0f3a assets [${CLF} +0000] 192.0.2.7 - 7C1D REST.GET.OBJECT cart "${GET}" 200 - 512 900 125 20 "-" "curl" -`],
  [
    'nlb',
    'tls 2.0 2024-03-03T10:00:00 net/a/1 g3 192.0.2.7:4001 10.0.0.2:443 125 2 98 512 - arn - AES tlsv12 - shop - -',
    none('path', 'status'),
  ],
  [
    'nginx-proxy-manager',
    `[${CLF} +0000] - 200 200 - GET https shop "/cart" [Client 192.0.2.7] [Length 512] [Gzip -] [Sent-to app] "curl" "-"`,
    none('duration'),
  ],
  ['gin', '[GIN] 2024/03/03 - 10:00:00 | 200 |         125ms |       192.0.2.7 | GET      "/cart"', none('size')],
  [
    'chi',
    '2024/03/03 10:00:00 [web/aB-000001] "GET http://shop/cart HTTP/1.1" from 192.0.2.7:4001 - 200 512B in 125ms',
  ],
  ['django', `[03/Mar/2024 10:00:00] "${GET}" 200 512`, none('ip', 'duration')],
  ['django', 'HTTP GET /cart 200 [0.125, 192.0.2.7:4001]', { ...UNTIMED, ...none('size') }],
  ['uvicorn', `INFO:     192.0.2.7:4001 - "${GET}" 200 OK`, { ...UNTIMED, ...none('size', 'duration') }],
  [
    'uvicorn in application',
    `2024-03-03 10:00:00,000 - uvicorn.access - INFO - 192.0.2.7:4001 - "${GET}" 200`,
    none('size', 'duration'),
  ],
  [
    'uwsgi',
    '[pid: 7|app: 0|req: 1/1] 192.0.2.7 () {38 vars in 696 bytes} [Sun Mar  3 10:00:00 2024] GET /cart => generated 512 bytes in 125 msecs (HTTP/1.1 200) 2 headers in 79 bytes (1 switches on core 0)',
  ],
  ['morgan', '\x1b[0mGET /cart \x1b[32m200\x1b[0m 125.000 ms - 512\x1b[0m', { ...UNTIMED, ...none('ip') }],
  ['morgan', `192.0.2.7 - ${GET} 200 512 - 125.000 ms`, UNTIMED],
  ['morgan in application', `${ISO} info: GET /cart 200 512 - 125.000 ms`, none('ip')],
  [
    'serilog in application',
    '2024-03-03 10:00:00.000 +00:00 [INF] HTTP GET /cart responded 200 in 125.0000 ms',
    none('ip', 'size'),
  ],
  [
    'rails',
    [
      'Started GET "/cart" for 192.0.2.7 at 2024-03-03 11:00:00 +0100',
      'Processing by CartController#show as HTML',
      'Completed 200 OK in 125ms (Views: 1.0ms)',
    ],
    none('size'),
  ],
  [
    'lograge in ruby',
    'I, [2024-03-03T10:00:00.000000 #7]  INFO -- : [a1] method=GET path=/cart controller=Cart action=show status=200 duration=125.00',
    none('ip', 'size'),
  ],
  ['logfmt', `time=${ISO} level=info method=GET path="/cart" status=200 bytes=512 duration=125ms ip=192.0.2.7`],
  [
    'heroku in syslog',
    `${ISO} heroku[router]: at=info method=GET path="/cart" host=shop fwd="192.0.2.7" dyno=web.1 connect=1ms service=125ms status=200 bytes=512`,
  ],
  [
    'slog',
    json({
      time: ISO,
      level: 'INFO',
      msg: 'done',
      ip: '192.0.2.7',
      path: '/cart',
      status: 200,
      size: 512,
      duration: 125e6,
    }),
  ],
  [
    'echo',
    json({
      time: ISO,
      remote_ip: '192.0.2.7',
      uri: '/cart',
      status: 200,
      latency: 125e6,
      latency_human: '125ms',
      bytes_out: 512,
    }),
  ],
  [
    'json',
    json({
      level: 30,
      time: 1709460000000,
      pid: 7,
      req: { id: 1, url: '/cart', remoteAddress: '::ffff:192.0.2.7' },
      res: { statusCode: 200, headers: { 'content-length': '512' } },
      responseTime: 125,
    }),
  ],
  [
    'fastify',
    [
      json({ time: 1709460000000, reqId: 'req-1', req: { url: '/cart', remoteAddress: '192.0.2.7' } }),
      json({ time: 1709460000125, reqId: 'req-1', res: { statusCode: 200 }, responseTime: 125 }),
    ],
    none('size'),
  ],
  ['serilog', json({ '@t': ISO, RequestPath: '/cart', StatusCode: 200, Elapsed: 125 }), none('ip', 'size')],
  [
    'cloudflare',
    '{"ClientIP":"192.0.2.7","ClientRequestURI":"/cart","EdgeResponseStatus":200,"EdgeResponseBytes":512,"EdgeStartTimestamp":1709460000000000001,"EdgeEndTimestamp":1709460000125000001}',
  ],
  [
    'fastly',
    json({
      timestamp: ISO,
      client_ip: '192.0.2.7',
      request: 'GET',
      url: '/cart',
      response_status: 200,
      response_body_size: 512,
      time_elapsed: 125000,
    }),
  ],
  [
    'akamai',
    json({
      reqTimeSec: '1709460000.000',
      cliIP: '192.0.2.7',
      reqPath: 'cart',
      statusCode: '200',
      bytes: '512',
      turnAroundTimeMSec: '125',
    }),
  ],
  [
    'kong',
    json({
      started_at: 1709460000000,
      client_ip: '192.0.2.7',
      request: { uri: '/cart', size: 9 },
      response: { status: 200, size: 512 },
      latencies: { request: 125 },
    }),
  ],
  [
    'api-gateway',
    json({
      requestTime: `${CLF} +0000`,
      ip: '192.0.2.7',
      httpMethod: 'GET',
      routeKey: 'GET /cart',
      status: '200',
      responseLength: '512',
      responseLatency: '125',
    }),
  ],
  [
    'aws-waf',
    json({
      timestamp: 1709460000000,
      webaclId: 'a',
      httpRequest: { clientIp: '192.0.2.7', uri: '/cart', headers: [{ name: 'User-Agent', value: 'curl' }] },
    }),
    { ua: 'curl', ...none('status', 'size', 'duration') },
  ],
  [
    'azure in records',
    json({
      records: [
        {
          time: ISO,
          properties: {
            clientIp: '192.0.2.7',
            requestUri: 'https://shop/cart',
            httpStatusCode: '200',
            responseBytes: '512',
            timeTaken: '0.125',
          },
        },
      ],
    }),
  ],
  [
    'azure',
    json({
      time: ISO,
      properties: { clientIP: '192.0.2.7', requestUri: '/cart', httpStatus: 200, sentBytes: 512, timeTaken: 125 },
    }),
  ],
  [
    'kubernetes-audit',
    json({
      auditID: 'a',
      stage: 'ResponseComplete',
      requestURI: '/cart',
      sourceIPs: ['192.0.2.7'],
      responseStatus: { code: 200 },
      requestReceivedTimestamp: ISO,
    }),
    none('size', 'duration'),
  ],
  [
    'kubernetes-audit',
    json({ auditID: 'a', stage: 'RequestReceived', requestURI: '/cart', requestReceivedTimestamp: ISO }),
    none('ip', 'path', 'status', 'size', 'duration'),
  ],
  [
    'json in kafka-connect',
    json({
      schema: { type: 'struct' },
      payload: { time: ISO, ip: '192.0.2.7', path: '/cart', status: 200, size: 512, duration_ms: 125 },
    }),
  ],
  [
    'ecs in otlp',
    json({
      resourceLogs: [
        {
          scopeLogs: [
            {
              logRecords: [
                {
                  timeUnixNano: '1709460000000000000',
                  body: { stringValue: 'done' },
                  attributes: [
                    { key: 'url.path', value: { stringValue: '/cart' } },
                    { key: 'http.response.status_code', value: { intValue: '200' } },
                  ],
                },
              ],
            },
          ],
        },
      ],
    }),
    none('ip', 'size', 'duration'),
  ],
  [
    'gin in syslog',
    '2024-03-03T19:00:05+09:00 web1 shop[7]: [GIN] 2024/03/03 - 19:00:00 | 200 | 125ms | 192.0.2.7 | GET "/cart"',
    none('size'),
  ],
  ...VARIATIONS,
]
