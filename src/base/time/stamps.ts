import { strftimeSource } from './strftime.ts'
import { HOUR, instantOf, parseOffset, type Zone } from './zone.ts'

/** An instant in milliseconds, and the offset from UTC at which the log wrote it. */
export interface Stamp {
  time: number
  offset: number
}

type Parts = Partial<Record<string, string>>

const MONTHS = 'january february march april may june july august september october november december'.split(' ')
// Only names that mean one offset the world over; CST, IST and their like do not.
const ZONE_HOURS: Record<string, number> = { JST: 9, KST: 9, CET: 1, CEST: 2, EST: -5, EDT: -4, PST: -8, PDT: -7 }
const LONGEST = 64

const CLOCK =
  '(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d{1,12}))?)?(?:\\s?(?<half>[ap])m)?'
const ZONE = '(?: ?(?<zone>(?:UTC|GMT)?[+-]\\d\\d(?::?\\d\\d)?|[a-z]{1,4})(?: [a-z]{3,4})?)?'
const WEEKDAY = '(?:[a-z]{3,9},? )?'
const SPELLINGS = [
  `(?<day>\\d\\d?)[/-](?<month>[a-z]{3})[/-](?<year>\\d{4})[: ]${CLOCK}${ZONE}`,
  `(?<year>\\d{4})[/.-](?<month>\\d\\d?)[/.-](?<day>\\d\\d?)[T_\\s]${CLOCK}${ZONE}`,
  `(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)T(?<hour>\\d\\d)(?<minute>\\d\\d)(?<second>\\d\\d)(?:\\.(?<fraction>\\d{1,9}))?${ZONE}`,
  `${WEEKDAY}(?<day>\\d\\d?) (?<month>[a-z]{3,9}) (?<year>\\d{4}),? ${CLOCK}${ZONE}`,
  `${WEEKDAY}(?<month>[a-z]{3,9}) (?<day>\\d\\d?), (?<year>\\d{4})(?:,| @| at)? ${CLOCK}${ZONE}`,
  `${WEEKDAY}(?<month>[a-z]{3})  ?(?<day>\\d\\d?) ${CLOCK}${ZONE} (?<year>\\d{4})`,
  `(?<day>\\d\\d?)\\.(?<month>\\d\\d?)\\.(?<year>\\d{4}),?\\s${CLOCK}${ZONE}`,
].map((source) => new RegExp(`^${source}$`, 'i'))
const EITHER_ORDER = new RegExp(`^(?<day>\\d\\d?)[/-](?<month>\\d\\d?)[/-](?<year>\\d{4}),?\\s${CLOCK}${ZONE}$`, 'i')

const milliseconds = (fraction: string): number => Number(fraction.slice(0, 3).padEnd(3, '0'))

/** Epoch seconds, milliseconds, microseconds or nanoseconds, told apart by their length; 1973 to 2286. */
function epoch(text: string): number | undefined {
  const parts = /^(\d{9,10})((?:\d{3}){0,3})(?:\.(\d+))?$/.exec(text)
  return parts && text[0] !== '0' ? Number(parts[1]) * 1000 + milliseconds(parts[2] + (parts[3] ?? '')) : undefined
}

function monthNumber(text: string): number {
  if (text[0] <= '9') return Number(text)
  const name = text.toLowerCase()
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1
}

function assemble(parts: Parts, zone: Zone): Stamp | undefined {
  const written = Number(parts.year)
  const year = parts.year?.length === 2 ? written + (written < 69 ? 2000 : 1900) : written
  const month = monthNumber(parts.month as string)
  const [day, minute, second] = [Number(parts.day), Number(parts.minute ?? 0), Number(parts.second ?? 0)]
  let hour = Number(parts.hour ?? 0)
  if (parts.half && hour <= 12) hour = (hour % 12) + (parts.half.toLowerCase() === 'p' ? 12 : 0)
  if (year < 1900 || year > 9000 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 60) return undefined
  if (day < 1 || (day > 28 && Date.UTC(year, month - 1, day) >= Date.UTC(year, month, 1))) return undefined
  // A leap second stays in its own minute.
  const local = Date.UTC(year, month - 1, day, hour, minute, Math.min(second, 59), milliseconds(parts.fraction ?? ''))
  if (parts.zone === undefined) {
    const time = instantOf(zone, local)
    return { time, offset: local - time }
  }
  const offset = parseOffset(parts.zone) ?? ZONE_HOURS[parts.zone.toUpperCase()] * HOUR
  return Number.isNaN(offset) ? undefined : { time: local - offset, offset }
}

/** Reads the ways in which logs spell a time. */
export class StampReader {
  private readonly spellings: RegExp[]
  private lastText = ''
  private last: Stamp | undefined

  /** `zone` is for times that name none; `pattern` is a strftime pattern to try first. */
  constructor(
    private readonly zone: Zone,
    pattern?: string,
  ) {
    this.spellings = pattern ? [new RegExp(`^${strftimeSource(pattern)}$`, 'i'), ...SPELLINGS] : SPELLINGS
  }

  read(value: unknown): Stamp | undefined {
    if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined
    const text = String(value)
    if (text !== this.lastText) {
      this.last = text.length > LONGEST ? undefined : this.parse(bare(text))
      this.lastText = text
    }
    return this.last
  }

  /** Why `read` refused a value, and which flag would help. */
  advice(value: unknown): string {
    const text = bare(String(value).slice(0, LONGEST))
    if (this.readings(text).length < 2) return 'is not a time that logstream knows; --time-format can describe it'
    const pattern = text
      .replace(/^\d+(.)\d+(.)\d+/, '%d$1%m$2%Y')
      .replace(/\d+:\d\d/, '%H:%M')
      .replace(/:\d\d/, ':%S')
      .replace(/(?<=%S[.,])\d+/, '%f')
      .replace(/[ap]m\b/i, '%p')
      .replace(/Z$|[+-]\d[\d:]+$/, '%z')
    return `could be day first or month first; say which with --time-format '${pattern}', or with %m before %d`
  }

  private parse(text: string): Stamp | undefined {
    for (const spelling of this.spellings) {
      const parts = spelling.exec(text)?.groups
      if (parts) return assemble(parts, this.zone)
    }
    const time = epoch(text)
    if (time !== undefined) return { time, offset: this.zone.offsetAt(time) }
    const readings = this.readings(text)
    return readings.length === 1 ? readings[0] : undefined
  }

  /** The distinct instants that a date such as 03/04/2024 can mean. */
  private readings(text: string): Stamp[] {
    const parts = EITHER_ORDER.exec(text)?.groups
    if (!parts) return []
    const swapped = Number(parts.day) === Number(parts.month) ? [] : [{ ...parts, day: parts.month, month: parts.day }]
    return [parts, ...swapped].flatMap((reading) => assemble(reading, this.zone) ?? [])
  }
}

function bare(text: string): string {
  const trimmed = text.trim()
  return trimmed[0] === '[' && trimmed.endsWith(']') ? trimmed.slice(1, -1) : trimmed
}
