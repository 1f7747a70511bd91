// A day of an imaginary shop with long tails: hundreds of thousands of clients, pages and referrers. Every spelling holds
// the same requests. The columns are listed again in peers/shop.py.
import { Dice } from './dice.js'
import { logOf } from './generated.js'

const MIDNIGHT = Date.UTC(2025, 8, 9)
const [CLIENTS, AGENTS] = [450_000, 3000]
const AISLES = 'bikes camping climbing cooking fishing maps paddling running skiing tents'.split(' ')
const PLATFORMS = ['Windows NT 10.0; Win64; x64', 'iPhone; CPU iPhone OS 17_6 like Mac OS X', 'Linux; Android 15; K']

const hex = (dice, digits) => (16 ** digits + dice.below(16 ** digits)).toString(16).slice(1)
const uuid = (dice) => [8, 4, 4, 4, 8].map((digits) => hex(dice, digits)).join('-') + hex(dice, 4)

/** Each has its weight, its usual milliseconds and bytes, and a way to make a URL. The first four are also referrers. */
const PAGES = [
  [32, 45, 24_000, (dice) => `/product/${10_000 + dice.rank(320_000)}${dice.chance(0.15) ? '?from=mail' : ''}`],
  [13, 70, 38_000, (dice) => `/aisle/${dice.oneOf(AISLES)}?page=${dice.rank(60)}`],
  [9, 210, 17_000, (dice) => `/find?q=${dice.oneOf(AISLES)}%20${dice.rank(4000)}`],
  [11, 25, 30_000, () => '/'],
  [21, 2, 52_000, (dice) => `/media/${dice.rank(30_000)}/${dice.chance(0.7) ? 'thumb' : 'full'}.jpg`],
  [10, 15, 700, (dice) => `/account/${dice.rank(110_000)}/basket`],
  [3, 400, 350, (dice) => `/checkout/${uuid(dice)}/confirm`, 'POST'],
  [1, 1, 160, (dice) => dice.oneOf(['/xmlrpc.php', '/.git/config', '/backup.sql']), 'GET', 404],
].flatMap(([weight, millis, bytes, url, method = 'GET', status]) =>
  Array(weight).fill({ millis, bytes, url, method, status }),
)
const REFERRING_PAGES = 65

function agentOf(dice) {
  if (dice.chance(0.05))
    return `Mozilla/5.0 (compatible; ${dice.oneOf(AISLES)}Bot/${dice.below(30)}; +https://bot.example)`
  if (dice.chance(0.02)) return `python-requests/2.${dice.below(33)}.0`
  const version = `${110 + dice.below(30)}.0.${dice.below(8000)}.${dice.below(250)}`
  return `Mozilla/5.0 (${dice.oneOf(PLATFORMS)}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${version} Safari/537.36`
}

function addressOf(dice) {
  if (dice.chance(0.14)) return `2001:db8:a${hex(dice, 3)}:b${hex(dice, 3)}::c${hex(dice, 3)}`
  return `${20 + dice.below(80)}.${dice.below(256)}.${dice.below(256)}.${dice.below(256)}`
}

function refererOf(dice) {
  if (dice.chance(0.35)) return ''
  if (dice.chance(0.15)) return `https://www.example.org/results?id=${dice.below(90_000)}`
  return `https://outdoor.example${PAGES[dice.below(REFERRING_PAGES)].url(dice)}`
}

const TWO = Array.from({ length: 60 }, (_, i) => `${i}`.padStart(2, '0'))
const clockOf = (second) => `${TWO[(second / 3600) | 0]}:${TWO[((second / 60) | 0) % 60]}:${TWO[second % 60]}`
const thousandths = (millis) => `${1000 + (millis % 1000)}`.slice(1)

/** Requests in the order of their ends, and stamped with their starts. */
function* requests(count, seed) {
  const dice = new Dice(Math.imul(seed, 0x9e3779b1) >>> 0)
  const agents = Array.from({ length: AGENTS }, () => agentOf(dice))
  const clients = new Array(CLIENTS)
  for (let i = 0; i < count; i++) {
    const client = dice.rank(CLIENTS)
    clients[client] ??= { ip: addressOf(dice), ua: agents[dice.rank(AGENTS)] }
    const page = dice.oneOf(PAGES)
    const millis = Math.round(page.millis * 0.3 * 40 ** (dice.fraction() * dice.fraction() + dice.fraction() / 4))
    const since = Math.max(0, Math.floor((i * 86_400_000) / count) - millis)
    const status = page.status ?? (dice.chance(0.9) ? 200 : dice.oneOf([304, 304, 304, 304, 301, 404, 404, 500, 503]))
    yield {
      ip: clients[client].ip,
      ua: clients[client].ua,
      time: MIDNIGHT + since,
      clock: clockOf(Math.floor(since / 1000)),
      fraction: thousandths(since),
      method: page.method,
      url: page.url(dice),
      status,
      size: status === 304 ? 0 : page.bytes / 2 + dice.below(page.bytes),
      referer: refererOf(dice),
      millis,
      seconds: `${Math.floor(millis / 1000)}.${thousandths(millis)}`,
      server: 1 + dice.below(8),
      id: (0x10000000 + dice.below(0x2fffffff)).toString(16),
    }
  }
}

const iso = ({ clock, fraction }) => `2025-09-09T${clock}.${fraction}Z`
const escaped = (text) => text.replaceAll('/', '\\/')
const nginx = (r) =>
  `${r.ip} - - [09/Sep/2025:${r.clock} +0000] "${r.method} ${r.url} HTTP/1.1" ${r.status} ${r.size} ` +
  `"${r.referer || '-'}" "${r.ua}" rt=${r.seconds} upstream=10.1.0.${r.server}:9000`

function log4j(r) {
  const level = r.server === 1 ? 'DEBUG' : r.status === 404 ? 'WARN ' : r.status >= 500 ? 'ERROR' : 'INFO '
  const line = `2025-09-09 ${r.clock},${r.fraction} ${level} [http-exec-${r.server}] example.shop.web.Router - ${r.method} ${r.url} for ${r.ip} took ${r.millis} ms`
  if (Number.parseInt(r.id, 16) % 50 !== 0) return line
  const frames = AISLES.map((aisle, i) => `\tat example.shop.${aisle}.Stock.reserve(Stock.java:${r.server * 17 + i})`)
  return `${line}\njava.lang.IllegalStateException: order ${r.id} is closed\n${frames.join('\n')}\n\t... 31 more`
}

/** The fields of a request, with some that may be absent, negative or no number at all. */
function untidy({ ip, ua, time, method, url, status, size, referer, millis, server, id }) {
  const luck = Number.parseInt(id, 16)
  return JSON.stringify({
    ...{ time: new Date(time).toISOString(), ip, ua, method, uri: url, status, size, request_time: millis / 1000 },
    referer: referer || undefined,
    region: [undefined, 'north', 'north east', 'Île "du" sud'][server % 4],
    balance: luck % 7 === 0 ? undefined : luck % 31 === 0 ? 'unknown' : ((luck % 200_001) - 120_000) / 100,
  })
}

const SPELLINGS = {
  nginx,
  syslog: (r) => `Sep 09 ${r.clock} edge${r.server} nginx[${2100 + r.server}]: ${nginx(r)}`,
  json: (r) =>
    `{"time":"${iso(r)}","remote_addr":"${r.ip}","method":"${r.method}","request_uri":"${escaped(r.url)}",` +
    `"status":${r.status},"body_bytes_sent":${r.size},"http_referer":"${escaped(r.referer)}",` +
    `"http_user_agent":"${escaped(r.ua)}","request_time":${r.seconds},"request_id":"${r.id}"}`,
  caddy: (r) =>
    `{"level":"${r.status < 500 ? 'info' : 'error'}","ts":${r.time / 1000},"logger":"http.log.access.log0",` +
    `"msg":"handled request","request":{"remote_ip":"${r.ip}","proto":"HTTP/2.0","method":"${r.method}",` +
    `"host":"outdoor.example","uri":"${r.url}","headers":{${r.referer && `"Referer":["${r.referer}"],`}` +
    `"User-Agent":["${r.ua}"]}},"duration":${r.seconds},"size":${r.size},"status":${r.status},` +
    `"resp_headers":{"Vary":["Accept","Cookie"]}}`,
  haproxy: (r) =>
    `Sep 09 ${r.clock} edge haproxy[431]: ${r.ip}:${32_768 + (r.size % 28_000)} [09/Sep/2025:${r.clock}.${r.fraction}] ` +
    `https~ shop/app${r.server} 0/0/1/${r.millis}/${r.millis} ${r.status} ${r.size} - - ---- 40/38/${r.server}/2/0 0/0 ` +
    `"${r.method} ${r.url} HTTP/1.1"`,
  logfmt: (r) =>
    `ts=${iso(r)} level=info ip=${r.ip} method=${r.method} path="${r.url}" status=${r.status} bytes=${r.size} ` +
    `duration=${r.millis}ms ua="${r.ua}" request_id=${r.id}`,
  log4j,
  untidy,
}

export const shopLog = (spelling, { lines, seed }) =>
  logOf(`shop-${spelling}-${lines}-seed${seed}`, function* () {
    for (const request of requests(lines, seed)) yield SPELLINGS[spelling](request)
  })
