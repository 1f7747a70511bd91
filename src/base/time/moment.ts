import { parseAgo } from './duration.ts'
import { dateText } from './iso.ts'
import { StampReader } from './stamps.ts'
import { DAY, fixedZone, HOUR, UTC, type Zone } from './zone.ts'

const TIME_OF_DAY = /^(\d\d?)(?::(\d\d)(:\d\d(?:\.\d+)?)?)? *(?:([ap])m)? *(Z|UTC|[+-]\d\d:?\d\d)?$/i
const NAMED_DAY = /^(today|yesterday|tomorrow)(?: +(.+))?$/i
const DAYS_AHEAD: Record<string, number> = { yesterday: -1, today: 0, tomorrow: 1 }

/** `9:05`, `10:00:30+09:00` or `3pm`, spelled as it would follow a date. */
function clockOf(text: string): string | undefined {
  const [, hour, minute, second = ':00', half, zone = ''] = TIME_OF_DAY.exec(text) ?? []
  if (!(minute || half) || Number(hour) > (half ? 12 : 23)) return undefined
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour
  return `${String(hours).padStart(2, '0')}:${minute ?? '00'}${second}${zone.replace(/^[zu].*/i, 'Z')}`
}

export const isTimeOfDay = (text: string): boolean => clockOf(text) !== undefined

/** The date that a zone's clocks show at an instant. */
export const dateIn = (zone: Zone, time: number): string => dateText(time + zone.offsetAt(time))

/** A time as typed on the command line: any spelling that a log may use, or a date alone. */
export function parseMoment(text: string, zone: Zone): number | undefined {
  const reader = new StampReader(zone)
  const [, date, rest = '0:00'] = /^(\d{4}-\d\d-\d\d)(?:[ T](.+))?$/.exec(text) ?? []
  const clock = date && clockOf(rest)
  return reader.read(clock ? `${date} ${clock}` : text)?.time
}

/**
 * A time that may also depend on the present: `10m`, `yesterday 9am` or `10:00`. A time of day alone is on the day
 * of the instant `day`.
 */
export function parseRelativeMoment(text: string, zone: Zone, now: number, day = now): number | undefined {
  if (isTimeOfDay(text)) return parseMoment(`${dateIn(zone, day)} ${text}`, zone)
  const [, name, clock = '0:00'] = NAMED_DAY.exec(text) ?? []
  if (name)
    return parseMoment(`${dateText(now + zone.offsetAt(now) + DAYS_AHEAD[name.toLowerCase()] * DAY)} ${clock}`, zone)
  const ago = parseAgo(text)
  return parseMoment(text, zone) ?? (ago === undefined ? undefined : now - ago)
}

/** Whether the instant that a typed time stands for depends on the zone in which it is read. */
export function lacksZone(text: string): boolean {
  const someNoon = Date.UTC(2000, 0, 1, 12)
  return parseRelativeMoment(text, UTC, someNoon) !== parseRelativeMoment(text, fixedZone(HOUR), someNoon)
}
