import { DAY, HOUR, MINUTE } from './zone.ts'

/** The units that are written. Stored fingerprints hold them, so a week stays `7d`. */
const UNITS: Record<string, number> = { d: DAY, h: HOUR, m: MINUTE, s: 1000, ms: 1 }

/** The units that are read. A capital M alone is left out, since some tools take it for a month. */
const SPELLINGS: [string, number][] = [
  ['w wk wks week weeks', 7 * DAY],
  ['d day days', DAY],
  ['h hr hrs hour hours', HOUR],
  ['m min mins minute minutes', MINUTE],
  ['s sec secs second seconds', 1000],
  ['ms msec msecs millis millisecond milliseconds', 1],
  ['us µs μs usec usecs micros microsecond microseconds', 1e-3],
  ['ns nanos nanosecond nanoseconds', 1e-6],
]

function unitOf(word: string): number {
  const unit = SPELLINGS.find(([spellings]) => spellings.split(' ').includes(word.toLowerCase()))
  return unit && word !== 'M' ? unit[1] : Number.NaN
}

/** Milliseconds, with their fraction. */
function lengthOf(text: string): number | undefined {
  const spelled = /^\d+(?:\.\d+)?$/.test(text) ? `${text}s` : /^[a-z]{3,}$/i.test(text) ? `1${text}` : text
  let total = 0
  let length = 0
  for (const [whole, amount, unit] of spelled.matchAll(/(\d+(?:\.\d+)?|\.\d+) *([a-zµμ]+) */giy)) {
    total += Number(amount) * unitOf(unit)
    length += whole.length
  }
  return length > 0 && length === spelled.length && total <= 36_500 * DAY ? total : undefined
}

/** Whole milliseconds for `5` (seconds), `500ms`, `1min`, `1h30m`, `2 hours`, `1w` or `day`. */
export function parseDuration(text: string): number | undefined {
  const length = lengthOf(text)
  return length && Math.round(length)
}

/** The same spellings in seconds, to the nanosecond, for comparing with a record's duration. */
export function parseSeconds(text: string): number | undefined {
  const length = lengthOf(text)
  return length && Math.round(length * 1e6) / 1e9
}

/** Milliseconds before now, for `10m`, `10 minutes ago`, `-10m`, `now-10m` or `now`. */
export function parseAgo(text: string): number | undefined {
  return /^now$/i.test(text) ? 0 : parseDuration(text.replace(/^(?:now *)?- *| +ago$/i, ''))
}

/** A duration in the largest unit that divides it. */
export function durationText(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => ms >= size && ms % size === 0) ?? ['s', 1000]
  return `${ms / size}${unit}`
}
