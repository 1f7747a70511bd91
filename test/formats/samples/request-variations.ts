// Other ways in which the same writers log: versions, options and odd requests. The rows are as in requests.ts.
const GET = 'GET /cart HTTP/1.1'
const ISO = '2024-03-03T10:00:00Z'
const CLF = '03/Mar/2024:10:00:00'
const PYTHON = '2024-03-03 10:00:00,000'
const none = (...names) => Object.fromEntries(names.map((name) => [name, undefined]))
const BARE = none('size', 'duration')
const UNTIMED = { time: Number.NaN }
const NO_REQUEST = none('path', 'status', 'size', 'duration')
const HAPROXY = `192.0.2.7:4001 [${CLF}.000] www app/web1 0/0/1/120/125 200 512 - - ---- 1/1/0/0/0 0/0`
const ENVOY = '90 512 125 120 "192.0.2.7" "probe "q" 1.0" "5b1c" "shop" "10.0.0.2:80"'
const FLASK = `192.0.2.7 - - [03/Mar/2024 10:00:00] "${GET}" 200 -`
const GIN = '[GIN] 2024/03/03 - 10:00:00 | 200 |  125ms |'
const LOGRAGE = 'method=GET path=/cart controller=Cart action=show status=200 duration=125.00'
const json = (object) => JSON.stringify(object)
const request = (more) => json({ time: ISO, ip: '192.0.2.7', path: '/cart', status: 200, size: 512, ...more })

export const VARIATIONS = [
  ['haproxy', `${HAPROXY} {shop} "GET /cart?q=a\\b HTTP/1.1"`, { query: 'q=a\\b' }],
  ['haproxy', `${HAPROXY} TLSv1.3 "${GET}"`],
  ['haproxy', `${HAPROXY} ${GET}`],
  ['haproxy', `${HAPROXY} "GET /cart?q=cut`],
  ['haproxy in application', `<6>${HAPROXY} "${GET}"`],
  [
    'haproxy',
    `192.0.2.7:4001 [${CLF}.000] www/1: SSL handshake failure`,
    { ...NO_REQUEST, message: 'SSL handshake failure' },
  ],
  [
    'haproxy',
    `192.0.2.7 - - [${CLF} +0000] "${GET}" 200 512 "" "" 4001 000 "www" "app" "web1" 0 0 1 120 125 ---- 1 1 0 0 0 0 0 "" "" `,
  ],
  ['envoy', `[${ISO}] "GET /cart?q="a" HTTP/1.1" 200 - ${ENVOY}`, { ua: 'probe "q" 1.0', query: 'q="a"' }],
  ['envoy', `[${ISO}] "${GET}" 200 UF reset{connection failure} - "-" ${ENVOY}`],
  ['envoy in application', `ACCESS [${ISO}] "${GET}" 200 - ${ENVOY}`],
  [
    'envoy',
    json({
      start_time: ISO,
      'x-envoy-origin-path': '/cart',
      ':authority': 'shop',
      response_code: 200,
      upstream_cluster: 'a',
      duration: 125,
    }),
    { vhost: 'shop', ...none('ip', 'size') },
  ],
  ['squid', '1709460000.000    125 192.0.2.7 TCP_MISS/200 512 GET http://shop/cart?q="a" -  DIRECT/10.0.0.2'],
  [
    's3',
    `0f3a assets [${CLF} +0000] 192.0.2.7 - 7C1D REST.GET.OBJECT cart "GET /cart?q="a HTTP/1.1" 200 - 512 900 125 20 "-" "a "b"c" -`,
    { ua: 'a "b"c' },
  ],
  [
    'nginx-proxy-manager',
    `[${CLF} +0000] - 502, 404 : 200 200 - GET https  "/cart" [Client 192.0.2.7] [Length 512] [Gzip -] [Sent-to [::1]] "curl" "-"`,
    none('duration'),
  ],
  ['gin', `${GIN} [2001:db8::7]:4001 |   GET     /my cart`, { ip: '2001:db8::7', path: '/my cart', size: undefined }],
  ['gin', `${GIN} 192.0.2.7 | GET      "/cart"  `, none('size')],
  ['gin in application', `2024/03/03 10:00:00 ${GIN} 192.0.2.7 | GET      "/cart"`, none('size')],
  ['logfmt', `time=${ISO}, method=GET, uri=/cart, status=200, latency=125ms`, { method: 'GET', ...none('ip', 'size') }],
  ['common', FLASK, BARE],
  ['common', `192.0.2.7 - - [${CLF} +0000] "${GET}" 200 -`, { size: 0, duration: undefined }],
  ['common', `192.0.2.7 - - [${CLF} +0000] "${GET}" 200 None`, BARE],
  ['common in application', `INFO:werkzeug:${FLASK}`, BARE],
  ['common in application', `INFO:werkzeug:${FLASK.replace(GET, 'junk')}`, { ...BARE, path: '(invalid)' }],
  ['common in application', `${PYTHON} INFO: ${FLASK}`, { ...BARE, logger: undefined }],
  ['common in application', `${PYTHON} ${FLASK}`, { ...BARE, vhost: undefined }],
  [
    'combined',
    '192.0.2.7 - - [03/Mar/2024 10:00:00] code 400, message Bad request',
    { ...NO_REQUEST, message: 'Bad request' },
  ],
  ['django', '[03/Mar/2024 10:00:00] "GET /cart?q="a" HTTP/1.1" 200 512', none('ip', 'duration')],
  ['django in application', `INFO ${PYTHON} basehttp 7 1403 "${GET}" 200 512`, none('ip', 'duration')],
  [
    'application',
    `${PYTHON} DEBUG urllib3.connectionpool http://shop:80 "${GET}" 200 512`,
    { ...NO_REQUEST, ip: undefined },
  ],
  ['django', 'HTTP GET /cart 200 [0.125, 2001:db8::7:4001]', { ...UNTIMED, ip: '2001:db8::7', size: undefined }],
  ['uvicorn', `INFO: ('192.0.2.7', 4001) - "${GET}" 200`, { ...UNTIMED, ...BARE }],
  ['uvicorn in application', `[2024-03-03 10:00:00 +0000] [7] [INFO] 192.0.2.7:4001 - "${GET}" 200`, BARE],
  [
    'uwsgi',
    '{address space usage: 9 bytes/1MB} {rss usage: 9 bytes/1MB} [pid: 7|app: 0|req: 1/1] 192.0.2.7 () {38 vars in 696 bytes} [Sun Mar  3 10:00:00 2024] GET /cart => generated 512 bytes in 125000 micros via sendfile() (HTTP/1.1 200) 2 headers',
  ],
  ['morgan', 'M-SEARCH /cart?q=\\" 200 512 - 125.000 ms {"id":4}', { ...UNTIMED, ip: undefined }],
  ['morgan', 'GET /cart 200 125ms - 1.2kb', { ...UNTIMED, ...none('ip', 'size') }],
  [
    'rails',
    [
      'Started GET "/cart" for 192.0.2.7 at 2024-03-03 10:00:00 +0000',
      'ActionController::RoutingError (No route matches [GET] "/cart"):',
    ],
    { ...BARE, status: undefined },
  ],
  [
    'lograge',
    `${LOGRAGE} error='no id=4' time=2024-03-03 19:00:00 +0900 params={"a"=>"b c=d"} ip=192.0.2.7`,
    none('size'),
  ],
  ['lograge in application', `[5b1c] ${LOGRAGE} time=${ISO}`, none('ip', 'size')],
  [
    'heroku in syslog',
    `${ISO} heroku[router]: at=info method=GET path="/cart?q="a"" fwd="192.0.2.7" dyno=web.1 service=125ms status=200 bytes=512`,
  ],
  ['pino', json({ time: ISO, req: { id: 1, url: '/cart' }, msg: 'in the cart' }), { ...NO_REQUEST, ip: undefined }],
  [
    'cloudflare',
    json({
      ClientRequestURI: '/cart',
      EdgeResponseStatus: 200,
      EdgeStartTimestamp: '2024-03-03T10:00:00.000Z',
      EdgeEndTimestamp: '2024-03-03T10:00:00.125Z',
    }),
    none('ip', 'size'),
  ],
  [
    'akamai',
    json({
      reqTimeSec: '1709460000',
      reqPath: '/cart',
      UA: 'Mozilla%2F5.0+%28X11%29',
      referer: 'https%3A%2F%2Fshop%2F',
    }),
    { ua: 'Mozilla/5.0 (X11)', referer: 'https://shop/', ...BARE, ...none('ip', 'status') },
  ],
  [
    'api-gateway',
    json({ requestTime: `${CLF} +0000`, routeKey: 'ANY /cart', status: 200, responseLatency: 125 }),
    none('ip', 'size'),
  ],
  ['common', `192.0.2.7 - - [${CLF} +0000] "GET ANY /cart HTTP/1.1" 200 512 Ab1`, none('duration')],
  ['rearranged combined', `192.0.2.7 - - [${CLF} +0000]"${GET}" 200 512 Ab1`, none('duration')],
  [
    'azure',
    json({ time: ISO, properties: { requestUri: '/cart', httpStatus: 200, timeTaken: 0.125 } }),
    none('ip', 'size'),
  ],
  [
    'azure',
    json({
      time: ISO,
      durationMs: 125,
      callerIpAddress: '192.0.2.7',
      properties: { url: 'https://shop/cart', responseCode: 200, responseSize: 512 },
    }),
  ],
  [
    'azure',
    json({ TimeGenerated: ISO, RequestUri: '/cart', HttpStatus: 200, TimeTaken: 2, ServerRouted: 'a' }),
    { duration: 2, ...none('ip', 'size') },
  ],
  ['combined', `192.0.2.7 - - [${CLF} +0000] "${GET}" 200 512 "-" "curl"rt=0.125`, { ua: 'curl' }],
  ['common in csv', `"192.0.2.7 - - [${CLF} +0000] ""${GET}"" 200 512"`, none('duration')],
  ['json', json({ time: ISO, req: { ip: '::ffff:192.0.2.7:4001', path: '/cart' }, httpStatusCode: 200 }), BARE],
  ...['Sun Mar  3 10:00:00 2024 -', '[03/Mar/2024 10:00:00,000] -', '2024/03/03 10:00:00|'].map((start) => [
    'application',
    `${start} Starting up`,
    { ...NO_REQUEST, ip: undefined, message: 'Starting up' },
  ]),
  // Units.
  ['json', request({ took_ms: 125 })],
  ['json', request({ latencySeconds: 0.125 })],
  ['json', request({ latency: '125 msec' })],
  ['json', request({ elapsed: '00:00:00.1250000' })],
  ['json', request({ duration: 'PT1M0.125S' }), { duration: 60.125 }],
  ['json', request({ time_elapsed: 125, ip: undefined }), none('ip', 'duration')],
  ['json', request({ level: 'info', msg: 'done', duration: 125 }), { duration: 125 }],
  [
    'logfmt',
    `time=${ISO} level=INFO msg=done path=/cart status=200 duration=125`,
    { duration: 125, ...none('ip', 'size') },
  ],
]
