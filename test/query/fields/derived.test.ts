import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { isbot } from 'isbot'
import { expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { FieldReader } from '../../../src/kafka/shipping/field-reader.ts'
import { compileWhere } from '../../../src/query/expression/where.ts'
import { derivedField } from '../../../src/query/fields/registry.ts'
import { ROOT, run, scratch } from '../../support/cli.ts'

const [CITY, ASN] = ['city', 'asn'].map((name) => join(ROOT, `test/fixtures/geoip/${name}.mmdb`))
const derive = (name, value, geoip = [CITY, ASN]) => derivedField(name, { zone: UTC, geoip }).derive(value)
const lineOf = (ip) => `${ip} - - [14/Mar/2026:13:00:00 +0000] "GET /a/1?q=x+y HTTP/1.1" 200 5 "-" "curl/8.1"\n`

test.for([
  ['path.section', '/api/users/7', '/api'],
  ['path.section', '/', '/'],
  ['path.template', '//api/users/7/', '/api/users/:id/'],
  ['path.template', '/news/2024-03-03/report_20240303.pdf', '/news/:date/report_:date.pdf'],
  ['path.template', '/@ada/20240303', '/@:name/:id'],
  ['path.template', '/js/app.3f2a9c1b.min.js', '/js/app.:hash.min.js'],
  ['path.template', '/assets/index-Bx7k_QpZ.js', '/assets/index-:hash.js'],
  ['path.template', '/f/3f2504e0-4f89-11d3-9a0c-0305e82c3301.png', '/f/:id.png'],
  ['path.template', '/ui-carousel.js/ui-DataGrid.js/ad-120x1200.png', '/ui-carousel.js/ui-DataGrid.js/ad-120x1200.png'],
  ['path.ext', '/img/7/Large.WEBP', 'webp'],
  ['path.ext', '/a.tar.gz', 'gz'],
  ['path.ext', '/v1.2', undefined],
  ['path.ext', '/.env', undefined],
  ['path.ext', '/a.b/c', undefined],
  ['query.q', 'page=2&q=caf%C3%A9+mug&q=no', 'café mug'],
  ['query.q', 'q=100%', '100%'],
  ['query.q', 'qq=1', undefined],
  ['level.name', 40, 'warn'],
  ['ip.subnet', '192.0.2.77', '192.0.2.0/24'],
  ['ip.subnet', '::ffff:192.0.2.77', '192.0.2.0/24'],
  ['ip.subnet', '2001:0DB8:00a1:5::1', '2001:db8:a1::/48'],
  ['ip.subnet', '2001:db8::5:1', '2001:db8::/48'],
  ['ip.subnet', 'fe80::1%eth0', 'fe80::/48'],
  ['ip.subnet', '::1', '::/48'],
  ['ip.subnet', '192.0.2.777', undefined],
  ['ip.subnet', 'host.example.org', undefined],
  ['ip.country', '192.0.2.1', 'JP'],
  ['ip.country', '::ffff:192.0.2.1', 'JP'],
  ['ip.country', '2001:db8::1', 'DE'],
  ['ip.country', '203.0.113.9', 'NZ'],
  ['ip.country', '198.51.100.200', undefined],
  ['ip.country', 'host.example.org', undefined],
  ['ip.city', '198.51.100.1', 'São Paulo'],
  ['ip.asn', '192.0.2.1', 64500],
  // Its first 32 bits are in 32.1.0.0/16, which that IPv4 database has.
  ['ip.asn', '2001:db8::1', undefined],
  ['ip.org', '192.0.2.1', 'Example Networks'],
  ['referer.host', 'https://user@Search.Example.org:8443/?q=a@b', 'search.example.org'],
  ['referer.host', 'android-app://org.example.mail', 'org.example.mail'],
  ['referer.host', 'example.org/a', 'example.org'],
  ['referer.host', '/local', undefined],
])('%s of %s is %s', ([name, value, expected]) => {
  expect(derive(name, value)).toBe(expected)
})

const WEBKIT = 'AppleWebKit/537.36 (KHTML, like Gecko)'
const PHONE = `Mozilla/5.0 (Linux; Android 14; Pixel 8) ${WEBKIT} Chrome/120.0.0.0 Mobile Safari/537.36`

test.for([
  [PHONE, 'Chrome', 'Android', 'mobile'],
  [
    `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${WEBKIT} Chrome/120.0.0.0 Safari/537.36 Edg/120.0.0.0`,
    'Edge',
    'Windows',
    'desktop',
  ],
  [
    `Mozilla/5.0 (iPad; CPU OS 17_1 like Mac OS X) ${WEBKIT} Version/17.1 Mobile/15E148 Safari/604.1`,
    'Safari',
    'iOS',
    'tablet',
  ],
  ['Mozilla/5.0 (X11; Linux x86_64; rv:121.0) Gecko/20100101 Firefox/121.0', 'Firefox', 'Linux', 'desktop'],
  ['Mozilla/5.0 (X11; FreeBSD amd64; rv:121.0) Gecko/20100101 Firefox/121.0', 'Firefox', 'FreeBSD', 'desktop'],
  ['Opera/9.80 (J2ME/MIDP; Opera Mini/9.80; U; en) Presto/2.5.25 Version/10.54', 'Opera', undefined, 'mobile'],
])('%s is a person', ([agent, ...expected]) => {
  expect(['browser', 'os', 'device', 'bot'].map((part) => derive(`ua.${part}`, agent))).toEqual([
    ...expected,
    undefined,
  ])
})

test.for([
  [`${PHONE} (compatible; Googlebot/2.1; +http://www.google.com/bot.html)`, 'Googlebot'],
  ['Mozilla/5.0 (compatible; Yahoo! Slurp; http://help.yahoo.com/help/us/ysearch/slurp)', 'Yahoo! Slurp'],
  [`Mozilla/5.0 (X11; Linux x86_64) ${WEBKIT} HeadlessChrome/120.0.0.0 Safari/537.36`, 'HeadlessChrome'],
  ['facebookexternalhit/1.1 (+http://www.facebook.com/externalhit_uatext.php)', 'facebookexternalhit'],
  ['Feedly/1.0 (+http://www.feedly.com/fetcher.html; like FeedFetcher-Google)', 'Feedly'],
  ['Mozilla/4.0 (compatible; MSIE 8.0; Windows NT 6.1; SLCC2; .NET CLR 2.0.50727); 360Spider', '360Spider'],
  ['Mozilla/4.0 (compatible; MSIE 6.0; Windows NT 5.1; SV1; http://www.watch.example/bot.html)', 'watch.example'],
  ['python-requests/2.31.0', 'python-requests'],
  ['curl/8.1.2', 'curl'],
])('%s is a bot', ([agent, name]) => {
  expect(isbot(agent)).toBe(true)
  expect(['browser', 'device', 'bot'].map((part) => derive(`ua.${part}`, agent))).toEqual([undefined, 'bot', name])
})

test.for([
  ['level >= warn', ['WARNING', 'E', 40, 'crit', 3], ['INFO', 30, 'debug', 6, 'odd', undefined]],
  ['level = warn', ['W', 'Warning', 40], ['error', undefined]],
  ['level in (error, FATAL)', ['err', 60, 'panic'], ['warn']],
  ['level.name < info', ['trace', 'debug'], ['info', 'error']],
  ['level <= 3', [2, '3'], [4, 7]],
  ['level = audit', ['audit'], ['info']],
])('%s goes by severity', ([source, passing, failing]) => {
  const holds = compileWhere(source, UTC, (_, check) => check)
  expect([...passing, ...failing].filter((value) => holds(value))).toEqual(passing)
})

test('an order needs a known level', () => {
  expect(() => compileWhere('level >= wran', UTC, (_, check) => check)).toThrow('compared with a level: trace,')
})

test('a database may be gzipped, and one that is cut is refused', () => {
  const [packed, cut] = ['packed', 'cut'].map((name) => join(scratch(), name))
  writeFileSync(packed, gzipSync(readFileSync(CITY)))
  writeFileSync(cut, readFileSync(CITY).subarray(0, 200))
  expect(derive('ip.city', '192.0.2.1', [packed])).toBe('Osaka')
  expect(() => derive('ip.city', '192.0.2.1', [cut])).toThrow('is not a complete .mmdb file')
})

test.for([
  ['ip.subnet', '192.0.2.0/24'],
  ['time.hour', '13'],
  ['path.template', '/a/:id'],
  ['query.q', 'x y'],
  ['status.class', '2xx'],
  ['ip.city', 'Osaka'],
  ['ua.bot', 'curl'],
])('produce --key takes %s', ([key, expected]) => {
  const reader = new FieldReader(
    { parse: { fields: [], geoip: [CITY] }, maxLine: 1000, key, timed: false },
    { warn: expect.fail },
  )
  const { keys } = reader.read(Buffer.from(lineOf('192.0.2.1').repeat(50)), {})
  expect(keys.map(String)).toEqual(Array(50).fill(expected))
})

test('consume --fields derives, unless the log has a label of that name', async () => {
  const input = `${lineOf('192.0.2.1')}{"time":"2026-03-14T14:00:00Z","ip":"192.0.2.1","ip.city":"Kobe"}\n`
  const fields = ['--fields', 'ip.city,query.q,time.hour', '--geoip', CITY]
  expect((await run(['consume', '-o', 'json', ...fields], { input })).json).toEqual([
    { 'ip.city': 'Osaka', 'query.q': 'x y', 'time.hour': 13 },
    { 'ip.city': 'Kobe', 'time.hour': 14 },
  ])
})

test('worker threads use the database, and without one the run says where to get it', async () => {
  const file = join(scratch(), 'access.log')
  writeFileSync(file, (lineOf('192.0.2.1') + lineOf('2001:db8::1')).repeat(60_000))
  const args = ['stats', file, '--by', 'ip.country', '--threads', '2', '-o', 'json']
  const { json } = await run([...args, '--geoip', CITY])
  expect(json.at(-1).rows).toEqual(['DE', 'JP'].map((country) => ({ key: { 'ip.country': country }, count: 60_000 })))
  const without = await run(args)
  expect([without.status, without.stdout]).toEqual([2, ''])
  expect(without.stderr).toContain('db-ip.com')
})
