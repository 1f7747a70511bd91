import { strftimeSource } from './strftime.ts'
import { DAY, HOUR, instantOf, parseOffset, UTC, type Zone } from './zone.ts'

/** An instant in milliseconds, and the offset from UTC at which the log wrote it. */
export interface Stamp {
  time: number
  offset: number
  /** The text names no zone, so the offset is that of the reader's own. */
  zoneless?: boolean
  /** The year that was taken for a text with none. */
  assumedYear?: number
}

/** For times with no year: that year, or `latest` for the latest that puts a time no more than a day ahead. */
export type MissingYear = number | 'latest'

type Parts = Partial<Record<string, string>>

const MONTHS = 'january february march april may june july august september october november december'.split(' ')
// Only names that mean one offset the world over; CST, IST and their like do not.
const ZONE_HOURS: Record<string, number> = {
  ...{ WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3, HKT: 8, SGT: 8, JST: 9, KST: 9 },
  ...{ AEST: 10, AEDT: 11, NZST: 12, NZDT: 13, EST: -5, EDT: -4, MDT: -6, PST: -8, PDT: -7 },
}
const LOCAL_ZONES = ['CST', 'CDT', 'MST', 'IST', 'BST', 'AST', 'ADT', 'WIB', 'ICT', 'BRT', 'SAST']
/** The names that a log may write after a time. */
export const ZONE_NAMES = ['UTC', 'GMT', ...Object.keys(ZONE_HOURS), ...LOCAL_ZONES]
const LONGEST = 64

const CLOCK =
  '(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d{1,12}))?)?(?:\\s?(?<half>[ap])m)?'
const ZONE = '(?: ?(?<zone>(?:UTC|GMT)?[+-]\\d\\d(?::?\\d\\d)?|[a-z]{1,4})(?: [a-z]{3,4})?)?'
const WEEKDAY = '(?:[a-z]{3,9},? )?'
const SPELLINGS = [
  `(?<day>\\d\\d?)[/-](?<month>[a-z]{3})[/-](?<year>\\d{4}|\\d\\d)[: ]${CLOCK}${ZONE}`,
  `(?<year>\\d{4})[/.-](?<month>\\d\\d?)[/.-](?<day>\\d\\d?)(?:[T_\\s]| - |, )${CLOCK}${ZONE}`,
  `(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)[T ](?<hour>\\d\\d):?(?<minute>\\d\\d):?(?<second>\\d\\d)(?:\\.(?<fraction>\\d{1,9}))?${ZONE}`,
  `${WEEKDAY}(?<day>\\d\\d?) (?<month>[a-z]{3,9}) (?<year>\\d{4}),? ${CLOCK}${ZONE}`,
  `${WEEKDAY}(?<month>[a-z]{3,9})  ?(?<day>\\d\\d?),? (?<year>\\d{4})(?:,| @| at)? ${CLOCK}${ZONE}`,
  `${WEEKDAY}(?<month>[a-z]{3})  ?(?<day>\\d\\d?) ${CLOCK}${ZONE} (?<year>\\d{4})`,
  `(?<day>\\d\\d?)\\.(?<month>\\d\\d?)\\.(?<year>\\d{4}),?\\s${CLOCK}${ZONE}`,
  `(?<day>\\d\\d?)\\.(?<month>\\d\\d?)\\.(?<year>\\d\\d),?\\s(?<hour>\\d\\d?):(?<minute>\\d\\d)`,
].map((source) => new RegExp(`^${source}$`, 'i'))
// Syslog's and klog's.
const YEARLESS = [`(?<month>[a-z]{3})  ?(?<day>\\d\\d?) ${CLOCK}`, `(?<month>\\d\\d)(?<day>\\d\\d) ${CLOCK}`].map(
  (source) => new RegExp(`^${source}$`, 'i'),
)
const SECONDS = /(?<=\d:\d\d:)[0-5]\d(?![:\d])(?:[.,]\d{1,12}(?!\d))?/
const EITHER_ORDER = new RegExp(
  `^(?<day>\\d\\d?)[/-](?<month>\\d\\d?)[/-](?<year>\\d{4}|\\d\\d),?\\s${CLOCK}${ZONE}$`,
  'i',
)

const digitAt = (digits: string, at: number): number => (at < digits.length ? digits.charCodeAt(at) - 48 : 0)

/** The first three digits of a fraction that begins at `from`. */
const milliseconds = (text: string, from = 0): number =>
  digitAt(text, from) * 100 + digitAt(text, from + 1) * 10 + digitAt(text, from + 2)

const millisecondsIn = (seconds: string): number =>
  digitAt(seconds, 0) * 10_000 + digitAt(seconds, 1) * 1000 + milliseconds(seconds, 3)

/** Epoch seconds, milliseconds, microseconds or nanoseconds, told apart by their length; 1973 to 2286. */
function epoch(text: string): number | undefined {
  // zap's console writes seconds with an exponent.
  const plain = /^\d\.\d+e\+09$/.test(text) ? String(Number(text)) : text
  const parts = /^(\d{9,10})((?:\d{3}){0,3})(?:\.(\d+))?$/.exec(plain)
  return parts && text[0] !== '0' ? Number(parts[1]) * 1000 + milliseconds(parts[2] + (parts[3] ?? '')) : undefined
}

function monthNumber(text: string): number {
  if (text[0] <= '9') return Number(text)
  const name = text.toLowerCase()
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1
}

function assemble(parts: Parts, zone: Zone, yearText = parts.year): Stamp | undefined {
  const written = Number(yearText)
  const year = yearText?.length === 2 ? written + (written < 69 ? 2000 : 1900) : written
  const month = monthNumber(parts.month as string)
  const [day, minute, second] = [Number(parts.day), Number(parts.minute ?? 0), Number(parts.second ?? 0)]
  let hour = Number(parts.hour ?? 0)
  if (parts.half && hour <= 12) hour = (hour % 12) + (parts.half.toLowerCase() === 'p' ? 12 : 0)
  if (year < 1900 || year > 9000 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 60) return undefined
  if (day < 1 || (day > 28 && Date.UTC(year, month - 1, day) >= Date.UTC(year, month, 1))) return undefined
  // A leap second stays in its own minute.
  const local = Date.UTC(year, month - 1, day, hour, minute, Math.min(second, 59), milliseconds(parts.fraction ?? ''))
  // A name with several meanings is taken for that of the zone which the user gave.
  if (parts.zone === undefined || (zone !== UTC && LOCAL_ZONES.includes(parts.zone))) {
    const time = instantOf(zone, local)
    return { time, offset: local - time, zoneless: parts.zone === undefined }
  }
  const offset = parseOffset(parts.zone) ?? ZONE_HOURS[parts.zone.toUpperCase()] * HOUR
  return Number.isNaN(offset) ? undefined : { time: local - offset, offset }
}

/** Reads the ways in which logs spell a time. */
export class StampReader {
  private readonly spellings: RegExp[]
  private readonly pattern: RegExp | undefined
  private lastText = ''
  private last: Stamp | undefined
  /** The last minute that was parsed: the text before its seconds and after them, and its start. */
  private minute: { head: string; tail: string; start: Stamp } | undefined

  /** `zone` is for times that name none; `pattern` is a strftime pattern to try first. With no `year`, a time must have its own. */
  constructor(
    private readonly zone: Zone,
    pattern?: string,
    private readonly year?: MissingYear,
  ) {
    this.pattern = pattern ? new RegExp(`^${strftimeSource(pattern, year !== undefined)}$`, 'i') : undefined
    this.spellings = [...(this.pattern ? [this.pattern] : []), ...SPELLINGS, ...(year ? YEARLESS : [])]
  }

  read(value: unknown): Stamp | undefined {
    if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined
    // Epoch seconds need no detour through text, as long as a fraction cannot be rounded.
    if (typeof value === 'number' && value >= 1e8 && value < 1e10 && !this.pattern) {
      const time = Math.round(value * 1000)
      if (time / 1000 === value) return { time, offset: this.zone.offsetAt(time) }
    }
    const text = String(value)
    if (text !== this.lastText) {
      this.last = text.length > LONGEST ? undefined : (this.inLastMinute(text) ?? this.parseAndKeep(text))
      this.lastText = text
    }
    return this.last
  }

  /** Why `read` refused a value, and which flag would help. */
  advice(value: unknown): string {
    const text = bare(String(value).slice(0, LONGEST))
    if (/^[2-7]\d{4}(?:[.,]\d+)?$/.test(text)) {
      return "looks like a spreadsheet's serial number; export the column as a date and time, such as 2024-03-25 10:00:01"
    }
    if (LOCAL_ZONES.some((name) => text.includes(` ${name}`)))
      return 'names a zone with several meanings; choose one with --tz'
    if (YEARLESS[0].test(text) && !this.year) return 'has no year; --year gives one'
    if (this.readings(text).length < 2) return 'is not a time that logstream knows; give its layout with --time-format'
    const pattern = text
      .replace(/^\d+(.)\d+(.)\d{4}/, '%d$1%m$2%Y')
      .replace(/^\d+(.)\d+(.)\d\d/, '%d$1%m$2%y')
      .replace(/\d+:\d\d/, '%H:%M')
      .replace(/:\d\d/, ':%S')
      .replace(/(?<=%S[.,])\d+/, '%f')
      .replace(/[ap]m\b/i, '%p')
      .replace(/Z$|[+-]\d[\d:]+$/, '%z')
    return `could be day first or month first; say which with --time-format '${pattern}', or with %m before %d`
  }

  /** Most lines fall in the same minute as the line before, and then only their seconds are read. */
  private inLastMinute(text: string): Stamp | undefined {
    if (!this.minute) return undefined
    const { head, tail, start } = this.minute
    const from = head.length
    const to = text.length - tail.length
    if (text.slice(0, from) !== head || text.slice(to) !== tail) return undefined
    const seconds = text.slice(from, to)
    if (!/^[0-5]\d(?:[.,]\d{1,12})?$/.test(seconds)) return undefined
    const { time, offset, zoneless, assumedYear } = start
    return { time: time + millisecondsIn(seconds), offset, zoneless, assumedYear }
  }

  private parseAndKeep(text: string): Stamp | undefined {
    const stamp = this.parse(bare(text))
    const seconds = stamp && !this.pattern?.test(bare(text)) && SECONDS.exec(text)
    if (stamp && seconds) {
      const start = { ...stamp, time: stamp.time - millisecondsIn(seconds[0]) }
      this.minute = { head: text.slice(0, seconds.index), tail: text.slice(seconds.index + seconds[0].length), start }
    }
    return stamp
  }

  private withYear(parts: Parts): Stamp | undefined {
    const now = Date.now()
    const latest = new Date(now + 2 * DAY).getUTCFullYear()
    // The 29th of February may be up to eight years back.
    const [first, last] = typeof this.year === 'number' ? [this.year, this.year] : [latest, latest - 9]
    for (let year = first; year >= last; year--) {
      const stamp = assemble(parts, this.zone, String(year))
      if (stamp && year === this.year) return stamp
      if (stamp && stamp.time <= now + DAY) return { ...stamp, assumedYear: year }
    }
    return undefined
  }

  private parse(text: string): Stamp | undefined {
    const time = epoch(text)
    if (time !== undefined && !this.pattern?.test(text)) return { time, offset: this.zone.offsetAt(time) }
    for (const spelling of this.spellings) {
      const parts = spelling.exec(text)?.groups
      if (parts) return parts.year ? assemble(parts, this.zone) : this.withYear(parts)
    }
    const readings = this.readings(text)
    return readings.length === 1 ? readings[0] : undefined
  }

  /** The distinct instants that a date such as 03/04/2024 can mean. */
  private readings(text: string): Stamp[] {
    const parts = EITHER_ORDER.exec(text)?.groups
    if (!parts) return []
    // 24/03/25 10:00:01 may as well have its year first, which spreadsheets never write.
    if (/^\d\d.\d\d.\d\d .*:.*:/.test(text) && Number(parts.month) <= 12 && Number(parts.year) <= 31) return []
    const swapped = Number(parts.day) === Number(parts.month) ? [] : [{ ...parts, day: parts.month, month: parts.day }]
    return [parts, ...swapped].flatMap((reading) => assemble(reading, this.zone) ?? [])
  }
}

function bare(text: string): string {
  const trimmed = text.trim()
  return trimmed[0] === '[' && trimmed.endsWith(']') ? trimmed.slice(1, -1) : trimmed
}
