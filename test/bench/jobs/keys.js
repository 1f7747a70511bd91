// How time and memory grow with the number of keys, and what a sliding step costs when there are many.
import { reportsOf } from '../answers.js'
import { logOf } from '../logs/generated.js'
import { FULL_SIZE } from '../logs/requests.js'
import { stampOf } from '../logs/spellings.js'
import { logstream, race } from '../race.js'
import { atMost, megabytes, seconds, times } from '../targets.js'

const OPENING = Date.UTC(2025, 8, 9) / 1000
const REGULAR = '192.0.2.1'

const scaled = (count, lines) => Math.ceil((count * lines) / FULL_SIZE)
const grouped = (count) => count.toLocaleString('en-US')
const lineOf = (ip, stamp) => `${ip} - - [${stamp}] "GET / HTTP/1.1" 200 512 "-" "curl/8.5.0"`

/** A line each from so many addresses, in no order; then one a second from one more address. */
const keysLog = (keys, steps) =>
  logOf(`keys-${keys}-${steps}`, function* () {
    const stamp = stampOf(OPENING)
    for (let i = 0; i < keys; i++) {
      // An odd factor permutes the 24-bit numbers.
      const n = Math.imul(i, 0x3779b1) & 0xffffff
      yield lineOf(`${10 + (i >> 24)}.${n >> 16}.${(n >> 8) & 255}.${n & 255}`, stamp)
    }
    for (let i = 1; i <= steps; i++) yield lineOf(REGULAR, stampOf(OPENING + i))
  })

const leaderOf = ({ rows: [{ key, count, pv }] }) => `${key.ip ?? key} ${count ?? pv}`

export async function manyKeys({ lines, runs }) {
  const sizes = [1e6, 1e7].map((keys) => scaled(keys, lines))
  const answer = (output) =>
    reportsOf(output, 'total').map((total) => `${total.groups ?? total.ips} ${leaderOf(total)}`)
  const entrants = []
  for (const args of [['pvuv'], ['stats', '-a', 'count, sum(size)']]) {
    for (const keys of sizes) {
      const more = { name: `logstream ${args[0]}, ${grouped(keys)} keys`, answer, expected: [`${keys} ${REGULAR} 5`] }
      entrants.push(logstream([...args, '--by', 'ip', '-i', 'all'], [await keysLog(keys - 1, 5)], more))
    }
  }
  const results = await race(entrants, runs)
  const targets = [results.slice(0, 2), results.slice(2)].flatMap(([few, many]) => [
    ...[few, many].map(({ name, peak }) =>
      atMost({ what: `${name}: peak memory`, value: peak, unit: megabytes, must: 500e6 }),
    ),
    atMost({
      what: `${many.name}: time`,
      ours: seconds(many.seconds),
      against: `a tenth of the keys: ${seconds(few.seconds)}`,
      value: many.seconds / few.seconds,
      unit: times,
      must: 12,
    }),
  ])
  return { results, targets }
}

export async function sliding({ lines, runs }) {
  const [keys, steps] = [scaled(100_000, lines), Math.max(2, scaled(4000, lines))]
  const file = await keysLog(keys, steps)
  const answer = (output) =>
    reportsOf(output, 'window')
      .slice(2)
      .map((window) => `${window.records} ${leaderOf(window)}`)
  const expected = Array.from({ length: steps - 1 }, (_, i) => `${keys + i + 2} ${REGULAR} ${i + 2}`)
  const entrants = ['count-paths', 'stats'].map((command) =>
    logstream([command, '--by', 'ip', '-i', '1', '--window', '2h'], [file], {
      name: `logstream ${command}`,
      answer,
      expected,
    }),
  )
  const results = await race(entrants, runs)
  const what = (name) => `${name}, ${grouped(steps)} sliding steps after ${grouped(keys)} keys: time`
  return {
    results,
    targets: results.map((result) =>
      atMost({ what: what(result.name), value: result.seconds, unit: seconds, must: 1 }),
    ),
  }
}
