// `--compare D` counts each record twice: in its own window, and as an earlier record in the window D later. So a window's
// state holds all that its comparison needs, and merges, slides and spills like any other.
import { parseAgo } from '../base/time/duration.ts'
import { DAY, HOUR, instantOf, type Zone, zoneOf } from '../base/time/zone.ts'
import type { CompareSpec } from '../engine/aggregate/spec.ts'
import type { FilterSpec, Moment } from '../engine/scan/filter.ts'
import type { Query, WindowSpec } from './query.ts'

/**
 * Whether the distance goes by the zone's clocks, so that 09:00 is compared with 09:00 of another day even when the clocks
 * have changed in between. A short distance is elapsed time.
 */
export const followsClocks = (distance: number, interval: number | null): boolean =>
  distance % DAY === 0 || (interval ?? 0) > HOUR

function before(time: number, { compare, interval }: WindowSpec, zone: Zone): number {
  const distance = compare?.distance ?? 0
  return followsClocks(distance, interval) ? instantOf(zone, time + zone.offsetAt(time) - distance) : time - distance
}

/** The period whose records count as earlier ones. Without `--compare`, it is that of the query itself. */
export function earlierPeriod({ filter, windows, parse }: Query): Pick<FilterSpec, 'since' | 'until'> {
  const { since, until } = filter
  if (!windows.compare) return { since, until }
  const moved = (time: number): Moment => ({ text: '', time: before(time, windows, zoneOf(parse.tz)) })
  const period = { since: since && moved(since.time), until: until && moved(until.time) }
  if (until || !since || windows.interval !== null) return period
  // One window with no end runs up to now. In an old log, the earlier period ends where the later one begins.
  const ago = parseAgo(since.text)
  const now = moved(ago === undefined ? windows.compare.now : since.time + ago)
  return { ...period, until: ago === undefined && now.time > since.time ? since : now }
}

/** What a table needs to know of `--compare`; undefined without it. */
export function compareSpecOf(query: Query): CompareSpec | undefined {
  if (!query.windows.compare) return undefined
  const { since, until } = earlierPeriod(query)
  return { period: since && until && [since.time, until.time], global: query.windows.interval === null }
}
