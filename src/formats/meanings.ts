import { clientOf, isAddress, unmapped } from './address.ts'
import { withoutColours } from './escapes.ts'
import { type Field, textOf } from './record.ts'
import { eitherTarget, methodOf, pathOf, queryOf, targetOf } from './request.ts'

/** How a label's value becomes a field. */
export interface Meaning {
  field: Field | 'time'
  /** Undefined means that the value is absent, and the next label in line is asked. */
  read(value: unknown): string | number | undefined
  /**
   * What the scanner may do in place of `read`. It takes a plain `text` or `address` as it stands, and a plain
   * `integer`, or a `decimal` over `perSecond`. A `path` depends on nothing after its query or a later segment begins,
   * and a `method` on nothing after the first slash.
   */
  shortcut?: 'text' | 'address' | 'integer' | 'decimal' | 'path' | 'method'
  perSecond?: number
  /** Whether reading this value rests on a guess that it is in seconds. */
  guesses?(value: unknown): boolean
}

export const PER_SECOND: Record<string, number> = { s: 1, ms: 1e3, us: 1e6, µs: 1e6, μs: 1e6, ns: 1e9 }

/** A value as trimmed text, unless it is one of the ways to write "none". */
export function present(value: unknown): string | undefined {
  if (value === undefined || value === null) return undefined
  const text = (typeof value === 'string' ? value : textOf(value)).trim()
  return text === '' || text === '-' ? undefined : text
}

function mapped(field: Field, convert: (text: string) => string | number | undefined): Meaning {
  return {
    field,
    read(value: unknown): string | number | undefined {
      const text = present(value)
      return text === undefined ? undefined : convert(text)
    },
  }
}

export const time: Meaning = { field: 'time', read: present }

export function text(field: Field): Meaning {
  return { field, read: present, shortcut: 'text' }
}

/** A field of an entry is the value as the log wrote it, even an empty one. Only a name loses its padding. */
export function verbatim(field: Field): Meaning {
  const isName = field === 'level' || field === 'logger'
  const read = (value: unknown): string | number | undefined => {
    if (typeof value !== 'string') return (value ?? undefined) as number | undefined
    return isName ? withoutColours(value).trim() : withoutColours(value)
  }
  return { field, read, shortcut: 'text' }
}

/** Logstash's grok patterns keep the quotes round a referer and an agent. */
export function quotedText(field: Field): Meaning {
  return mapped(field, (value) => present(/^"(.*)"$/s.exec(value)?.[1] ?? value))
}

/** W3C logs have no quoting: IIS writes a space as `+`, and CloudFront percent-encodes. */
export const w3cAgent: Meaning = mapped('ua', (value) =>
  value.includes('%') ? value.replace(/%(?:25)?20/g, ' ') : value.replaceAll('+', ' '),
)

/** For a value that is written as in a URL's query. */
export function urlEncoded(field: Field): Meaning {
  return mapped(field, (value) => new URLSearchParams(`a=${value.replaceAll('&', '%26')}`).get('a') ?? undefined)
}

export const address: Meaning = { ...mapped('ip', clientOf), shortcut: 'address' }
/** For a label that some logs use for the client and others for the site. */
export const addressOrSite: Meaning[] = [
  mapped('ip', (value) => (isAddress(clientOf(value) ?? '') ? clientOf(value) : undefined)),
  mapped('vhost', (value) => (isAddress(clientOf(value) ?? '') ? undefined : value)),
]
/** For an address that always has a port, and no brackets round IPv6. */
export const addressAndPort: Meaning = mapped('ip', (value) => present(unmapped(value.replace(/:\d{1,5}$|[[\]]/g, ''))))
export const query: Meaning = mapped('query', (value) => present(value.replace(/^\?/, '')))

const isCount = (value: unknown): value is number =>
  typeof value === 'number' && value > 0 && value < 1e15 && value % 1 === 0

/** The usual count, a JSON number or a few digits, read with no conversion and no regular expression. */
function plainInteger(value: unknown): number | undefined {
  if (typeof value !== 'string') return isCount(value) ? value : undefined
  if (value === '' || value.length > 15) return undefined
  let number = 0
  for (let i = 0; i < value.length; i++) {
    const digit = value.charCodeAt(i) - 48
    if (digit < 0 || digit > 9) return undefined
    number = number * 10 + digit
  }
  return number
}

function integer(value: string): number | undefined {
  if (/^\d{1,15}(?:\.0{1,2})?$/.test(value)) return Number(value)
  // Spreadsheets group digits. No count of bytes has a fraction, so 1.234 is no doubt.
  return /^\d{1,3}(?:[,.' \u00a0\u202f]\d{3}){1,4}$/.test(value) ? Number(value.replace(/\D/g, '')) : undefined
}

const spelledStatus = mapped('status', (value) =>
  integer(value.includes(' ') ? value.replace(/ [A-Za-z].*/s, '') : value),
)

export const status: Meaning = {
  field: 'status',
  read: (value) => plainInteger(value) ?? spelledStatus.read(value),
  shortcut: 'integer',
}

export const size: Meaning = {
  field: 'size',
  read: (value) => plainInteger(value) ?? (String(value).trim() === '-' ? 0 : integer(present(value) ?? '')),
  shortcut: 'integer',
}

const GROUPED = /^([1-9]\d{0,2}([,.' \u00a0\u202f\u2019])\d{3}(?:\2\d{3}){0,4})(?:(?!\2)[.,](\d{1,9}))? ?(s|[mnuµμ]s)?$/

/** A number whose digits a spreadsheet has grouped. `1.250` is a fraction, and in seconds so is `1,250`. */
function groupedSeconds(value: string, perSecond: number): number | undefined {
  const [, whole, mark, fraction, unit] = GROUPED.exec(value) ?? []
  if (!whole) return undefined
  const divisor = PER_SECOND[unit] ?? perSecond
  const mayBeFraction = !fraction && whole.length <= 7 && (mark === '.' || (mark === ',' && divisor === 1))
  return mayBeFraction ? undefined : Number(`${whole.replace(/\D/g, '')}.${fraction ?? 0}`) / divisor
}

const UNIT_WORD = /^([\d.,]{1,24}) ?(m|milli|u|micro|n|nano|)sec(?:ond)?s?$/i
/** As .NET and Python write a span of time, and as Java does. */
const CLOCK_SPAN = /^(\d{1,4}):(\d\d):(\d\d(?:\.\d{1,9})?)$/
const ISO_SPAN = /^PT(?=\d)(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,9}(?:\.\d{1,9})?)S)?$/

function seconds(value: string, perSecond: number): number | undefined {
  if (/^\d{1,20}(?:\.\d{1,20})?$/.test(value)) return Number(value) / perSecond
  const grouped = groupedSeconds(value, perSecond)
  if (grouped !== undefined) return grouped
  const parts = /^(\d{1,20}(?:[.,]\d{1,20})?(?:e[+-]?\d\d?)?) ?(s|[mnuµμ]s)?$/i.exec(value)
  if (parts) return Number(parts[1].replace(',', '.')) / (PER_SECOND[parts[2]?.toLowerCase()] ?? perSecond)
  const [, number, scale] = UNIT_WORD.exec(value) ?? []
  if (number) return seconds(number, PER_SECOND[`${scale.toLowerCase().replace('micro', 'u').slice(0, 1)}s`])
  // Go writes a minute and a half as 1m30s.
  const long = /^(?:(\d{1,6})h)?(\d\d?)m([\d.]{1,12})s$/.exec(value) ?? CLOCK_SPAN.exec(value) ?? ISO_SPAN.exec(value)
  if (long) return Number(long[1] ?? 0) * 3600 + Number(long[2] ?? 0) * 60 + (Number(long[3]) || 0)
  // nginx lists one time for each upstream that it tried.
  const tries = value.split(/, ?| : /)
  const times = tries.length > 1 ? tries.flatMap((one) => seconds(one, perSecond) ?? []) : []
  return times.length > 0 ? sumOfSeconds(times) : undefined
}

/** Adds in whole nanoseconds, so that 0.1 and 0.2 make 0.3. */
function sumOfSeconds(times: number[]): number {
  return times.reduce((sum, one) => sum + Math.round(one * 1e9), 0) / 1e9
}

/** The sum of the times of some stages. A stage that never ran has a negative time or none, and then there is no sum. */
export function sumOfAll(values: unknown[]): number | undefined {
  const times = values.map((value) => Number(present(value)?.replace(',', '.')))
  return times.every((time) => time >= 0) ? sumOfSeconds(times) : undefined
}

export function duration(perSecond: number): Meaning {
  const spelled = mapped('duration', (value) => seconds(value, perSecond))
  // JavaScript writes a number in this range with no exponent and at most 20 decimals, so its text would give the same.
  const read: Meaning['read'] = (value) =>
    typeof value === 'number' && value >= 1e-3 && value < 1e15 ? value / perSecond : spelled.read(value)
  return { field: 'duration', read, shortcut: 'decimal', perSecond }
}

const hasUnit = (value: unknown): boolean =>
  typeof value === 'string' && /(?:s|sec|second)$|^PT|^\d+:\d\d:/i.test(value.trim())
const isWhole = (value: unknown): boolean => /^\d+$/.test(String(value))

/** For a name that writers use with different units. */
export const guessedDuration: Meaning = { ...duration(1), guesses: (value) => !hasUnit(value) }

/** For a name that is a duration only when its value says so. */
export const durationWithUnit: Meaning = mapped('duration', (value) => (hasUnit(value) ? seconds(value, 1) : undefined))

/** Go's `time.Duration` is whole nanoseconds, so a fraction is some other unit. */
export const goDuration: Meaning = {
  ...mapped('duration', (value) => seconds(value, isWhole(value) ? 1e9 : 1)),
  guesses: (value) => !isWhole(value) && !hasUnit(value),
}

/** W3C's `time-taken` is seconds with a fraction, but IIS writes whole milliseconds. */
export const timeTaken: Meaning = mapped('duration', (value) => seconds(value, /^\d+$/.test(value) ? 1e3 : 1))

const HOST = /^(?:localhost|[\w-]{1,63}(?:\.[\w-]{1,63}){1,8})(?::\d{1,5})?(?=\/)/

function pathAndQuery(target: (text: string) => string): Meaning[] {
  return [
    { field: 'path', read: (value) => pathOf(target(present(value) ?? '')), shortcut: 'path' },
    mapped('query', (value) => queryOf(target(value))),
  ]
}

export const target: Meaning[] = pathAndQuery(eitherTarget)
const method: Meaning = { ...mapped('method', methodOf), shortcut: 'method' }
export const requestLine: Meaning[] = [method, ...pathAndQuery(targetOf)]
export const requestOrTarget: Meaning[] = [method, ...target]
/** Athena's table of S3's log keeps the quotes round a request. */
export const quotedRequest: Meaning[] = requestOrTarget.map(({ field, read }) => ({
  field,
  read: (value) => read(present(value)?.replace(/^"|"$/g, '')),
}))
/** Proxies and exports may write a URL with no scheme. */
export const url: Meaning[] = pathAndQuery((value) =>
  value[0] === '/' ? value : eitherTarget(value).replace(HOST, ''),
)
/** Akamai leaves out the first slash. */
export const rootlessTarget: Meaning[] = [
  { field: 'path', read: (value) => pathOf(present(value)?.replace(/^\/?/, '/') ?? '') },
]
export const hostAndTarget: Meaning[] = pathAndQuery((value) => value.replace(/^[^/?#]*/, ''))
