export const START = Date.UTC(2024, 2, 3, 10)

const pick = (list, i) => list[i % list.length]
const AGENTS = [
  'Mozilla/5.0 (X11; Linux x86_64; rv:121.0) Gecko/20100101 Firefox/121.0',
  'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36',
  'curl/8.1.2',
]

/** A request in JSON, one a second, with data for every panel. */
export function request(i, more = {}) {
  return JSON.stringify({
    time: new Date(START + i * 1000).toISOString(),
    ip: pick([`192.0.2.${i % 40}`, `198.51.100.${i % 7}`, `2001:db8:${(i % 9) + 1}::1`, '10.0.0.1'], i),
    method: i % 10 ? 'GET' : 'POST',
    path: pick([`/item/${i % 60}`, `/img/${i % 13}.png`, '/', '/search', `/rare/page${i % 90}`], i),
    status: i % 97 === 0 ? 500 : i % 17 === 0 ? 404 : 200,
    size: 100 + ((i * 7919) % 5000),
    request_time: ((i * 31) % 200) / 100 + (i % 5),
    referer: pick(['', 'https://search.example.org/?q=1', 'https://shop.example.com/a/b'], i >> 1),
    ua: pick(AGENTS, i),
    vhost: i % 7 ? 'shop.example.com' : 'api.example.com',
    upstream: `10.0.0.${i % 3}:8080`,
    request_id: `r${i}`,
    tenant: i % 50 === 49 ? 'acme' : undefined,
    ...more,
  })
}

export const requests = (count) => Array.from({ length: count }, (_, i) => request(i))

/** An entry of an application's log. */
export function entry(i) {
  const [level, message] = i % 4 ? ['INFO', `job ${i} finished`] : ['ERROR', `no answer from 10.0.0.${i}`]
  return JSON.stringify({
    time: new Date(START + i * 7000).toISOString(),
    level,
    logger: pick(['db', 'queue', 'web'], i),
    message,
  })
}
