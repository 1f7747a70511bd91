export const MINUTE = 60_000
export const HOUR = 3_600_000
export const DAY = 86_400_000

export interface Zone {
  /** Set when the offset never changes. */
  fixed?: number
  /** Milliseconds ahead of UTC at an instant. */
  offsetAt(time: number): number
}

export function fixedZone(offset: number): Zone {
  return { fixed: offset, offsetAt: () => offset }
}

export const UTC: Zone = fixedZone(0)

/** Reads `Z`, `UTC`, `+9`, `+0900` or `+09:00`. */
export function parseOffset(text: string): number | undefined {
  if (/^(?:Z|UTC?|GMT)$/i.test(text)) return 0
  const parts = /^(?:UTC|GMT)?([+-])(\d\d?):?([0-5]\d)?$/i.exec(text)
  if (!parts || Number(parts[2]) > 18) return undefined
  const size = Number(parts[2]) * HOUR + Number(parts[3] ?? 0) * MINUTE
  return parts[1] === '-' ? 0 - size : size
}

/** The first instant after `from` whose offset is that of `to`, given that the two differ. */
export function changeBetween(offsetAt: (time: number) => number, from: number, to: number): number {
  const after = offsetAt(to)
  while (to - from > 1) {
    const middle = Math.floor((from + to) / 2)
    if (offsetAt(middle) === after) to = middle
    else from = middle
  }
  return to
}

function namedZone(format: Intl.DateTimeFormat): Zone {
  // Offsets from before standard time have seconds, which no log and no ISO time can spell.
  const ask = (time: number): number => parseOffset(/GMT(?:[+-]\d\d:\d\d)?/.exec(format.format(time))?.[0] ?? '') ?? 0
  // Intl takes microseconds a call. No zone changes twice in a day, so each day is asked about once.
  const days = new Map<number, { before: number; change: number; after: number }>()
  return {
    offsetAt(time: number): number {
      const start = Math.floor(time / DAY) * DAY
      let day = days.get(start)
      if (!day) {
        const [before, after] = [ask(start), ask(start + DAY)]
        day = { before, after, change: before === after ? start : changeBetween(ask, start, start + DAY) }
        if (days.size > 10_000) days.clear()
        days.set(start, day)
      }
      return time < day.change ? day.before : day.after
    },
  }
}

/** The zone for an offset or an IANA name. */
export function findZone(name: string): Zone | undefined {
  const offset = parseOffset(name)
  if (offset !== undefined) return fixedZone(offset)
  try {
    return namedZone(new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' }))
  } catch {
    return undefined
  }
}

/** The zone of a name that the flags have already checked; UTC for none. */
export function zoneOf(name: string | undefined): Zone {
  return (name === undefined ? undefined : findZone(name)) ?? UTC
}

/** The instant at which the zone's clocks show `local`; the earlier one when they show it twice. */
export function instantOf(zone: Zone, local: number): number {
  const before = zone.offsetAt(local - DAY)
  if (zone.offsetAt(local - before) === before) return local - before
  const after = zone.offsetAt(local + DAY)
  return zone.offsetAt(local - after) === after ? local - after : local - before
}
