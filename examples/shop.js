// Prints the log that docs/guide.md works on: 20 minutes of a made-up shop, the same on every run.
// From 10:00 to 10:03 one server fails for checkouts. From 10:00 on, one client guesses passwords.
const START = Date.parse('2026-03-14T09:50:00Z')
const INCIDENT = 10 * 60
const SERVERS = ['10.0.0.1:8080', '10.0.0.2:8080', '10.0.0.3:8080']
const BROWSERS = [
  'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
]
const CRAWLERS = [
  { ip: '192.0.2.10', agent: 'Mozilla/5.0 (compatible; Googlebot/2.1)', chance: 0.6 },
  { ip: '192.0.2.20', agent: 'Mozilla/5.0 (compatible; bingbot/2.0)', chance: 0.2 },
]
/** Each request with its usual duration in seconds. `#` stands for a number. */
const ITEM = ['GET /item/#', 0.04]
const PAGES = [ITEM, ITEM, ['GET /', 0.01], ['GET /search?q=#', 0.4], ['POST /checkout', 0.15]]

let state = 1
const random = () => {
  state = (state * 48271) % 2147483647
  return state / 2147483647
}
const below = (limit) => Math.floor(random() * limit)
const pick = (list) => list[below(list.length)]

function line(second, { ip, agent }, [request, usual], usualStatus = 200) {
  const clock = new Date(START + second * 1000).toISOString().slice(11, 19)
  const server = pick(SERVERS)
  const broken = second >= INCIDENT && second < INCIDENT + 180 && server === SERVERS[2] && request === 'POST /checkout'
  const status = broken ? 502 : random() < 0.002 ? 500 : usualStatus
  const size = status === 200 ? 2000 + below(9000) : 150
  const duration = (usual * (0.5 + 3 * random() ** 4)).toFixed(3)
  const asked = request.replace('#', 1 + below(300))
  return `${ip} - - [14/Mar/2026:${clock} +0000] "${asked} HTTP/1.1" ${status} ${size} "-" "${agent}" rt=${duration} upstream=${server}\n`
}

const lines = []
for (let second = 0; second < 20 * 60; second++) {
  for (let left = 5 + below(7); left > 0; left--) {
    const customer = 1 + below(240)
    lines.push(line(second, { ip: `198.51.100.${customer}`, agent: BROWSERS[customer % 2] }, pick(PAGES)))
  }
  for (const crawler of CRAWLERS) if (random() < crawler.chance) lines.push(line(second, crawler, ITEM))
  for (let left = second >= INCIDENT ? below(5) : 0; left > 0; left--) {
    lines.push(line(second, { ip: '203.0.113.66', agent: 'python-requests/2.32.3' }, ['POST /login', 0.08], 401))
  }
}
process.stdout.write(lines.join(''))
