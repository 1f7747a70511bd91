// The traffic of an imaginary shop, the same on every machine. Published figures rest on it: the order of the draws
// is part of the data.
import { Dice } from './dice.js'

/** Lines in a full-size log. Every other size and duration is scaled by its share of this. */
export const FULL_SIZE = 4_000_000
/** About what that many lines weigh as LTSV. */
export const bytesOf = (lines) => lines * 250

const OPENING = Date.parse('2016-12-22T18:07:56+09:00') / 1000
const CLIENTS = 200_000
const SHELVES = 'office electronics finance books toys games computers networking software garden music'.split(' ')
const BROWSERS = [
  'Mozilla/5.0 (iPhone; CPU iPhone OS 5_0_1 like Mac OS X) AppleWebKit/534.46 (KHTML, like Gecko) Version/5.1 Mobile/9A405 Safari/7534.48.3',
  'Mozilla/5.0 (Windows NT 6.1; WOW64; rv:10.0.1) Gecko/20100101 Firefox/10.0.1',
  'Mozilla/5.0 (compatible; MSIE 9.0; Windows NT 6.1; WOW64; Trident/5.0)',
  'Mozilla/5.0 (Windows NT 6.1; WOW64) AppleWebKit/535.11 (KHTML, like Gecko) Chrome/17.0.963.56 Safari/535.11',
]

function targetOf(dice) {
  const [kind, shelf] = [dice.fraction(), dice.oneOf(SHELVES)]
  if (kind < 0.55) return `/category/${shelf}`
  return kind < 0.9 ? `/item/${shelf}/${dice.below(5000)}` : `/search/?c=${shelf}`
}

/** Requests in time order, `apart` seconds from one to the next. */
export function* requests(count, apart = 1 / 2000) {
  const [dice, stopwatch] = [new Dice(42), new Dice(7)]
  const address = () => `${1 + dice.below(222)}.${dice.below(256)}.${dice.below(256)}.${dice.below(256)}`
  const clients = Array.from({ length: CLIENTS }, address)
  for (let i = 0; i < count; i++) {
    yield {
      second: OPENING + Math.floor(i * apart),
      // Squared, so that some clients come far more often than others.
      client: clients[Math.floor(dice.fraction() ** 2 * CLIENTS)],
      target: targetOf(dice),
      status: dice.fraction() < 0.93 ? 200 : dice.oneOf([404, 500, 304]),
      size: 40 + dice.below(100),
      referer: dice.fraction() < 0.5 ? '-' : `/category/${dice.oneOf(SHELVES)}`,
      browser: dice.oneOf(BROWSERS),
      // From 1 ms to 3 s, with a long tail.
      millis: Math.round(3000 ** (stopwatch.fraction() * stopwatch.fraction())),
    }
  }
}
