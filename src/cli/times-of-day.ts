// On files, `--since 10:00` means 10:00 in that log, on whichever day it was written. Such flags are rewritten with a date
// and an offset, so the rest of the run, and any state that it saves, sees only absolute times.
import type { Notices } from '../base/notices.ts'
import { systemClock } from '../base/time/clock.ts'
import { offsetText } from '../base/time/iso.ts'
import { dateIn, isTimeOfDay, lacksZone, parseRelativeMoment } from '../base/time/moment.ts'
import { DAY, zoneOf } from '../base/time/zone.ts'
import type { RunEnvironment } from '../engine/runtime/plan.ts'
import type { Query } from '../query/query.ts'
import { isStream } from '../sources/listing.ts'
import type { ReadingFlags } from './flags.ts'
import { type LogSpan, spanOf } from './log-span.ts'
import { endOf, momentOf } from './query.ts'

type TimeFlags = Partial<Record<'since' | 'until' | 'during' | 'baseline' | 'tz', string>>
/** The ends of a period as typed. One that was left out is empty. */
type Ends = string[]

interface Placed {
  ends: Ends
  /** The instant of the first end that was typed. */
  time: number
}

const PERIODS = ['during', 'baseline'] as const
const endsOf = (period = ''): Ends => period.split('..').map((end) => end.trim())
const isUndated = (ends: Ends): boolean => ends.some(Boolean) && ends.filter(Boolean).every(isTimeOfDay)

/**
 * Puts a period on a day on which it overlaps the log: the one nearest to `near`, or else the last. If there is none, it
 * takes the log's own day on which the period misses it by least.
 */
function place([from, to]: Ends, { first, last, zone }: LogSpan, tz?: string, near = last + DAY): Placed {
  const days = []
  // Half a day is a step that passes over no date, however the clocks change.
  for (let day = first - DAY; day < last + 2 * DAY; day += DAY / 2) {
    const start = momentOf('since', from || undefined, zone, day)?.time
    const end = endOf('until', to || undefined, zone, day, start)?.time
    const time = start ?? end ?? day
    const gap = Math.max(0, time - last, first - (end === undefined ? time : end - 1))
    const date = dateIn(zone, day)
    if (gap > 0 && (date < dateIn(zone, first) || date > dateIn(zone, last))) continue
    const dated = (text: string, instant = time): string => {
      if (!text) return ''
      const onDate = parseRelativeMoment(text, zone, day) === instant ? date : dateIn(zone, time + DAY / 2)
      const offset = tz === undefined && lacksZone(text) ? zone.offsetAt(instant) : 0
      return `${onDate} ${text}${offset === 0 ? '' : offsetText(offset)}`
    }
    days.push({ ends: [dated(from, start), dated(to, end)], time, gap })
  }
  return days.sort((a, b) => a.gap - b.gap || Math.abs(a.time - near) - Math.abs(b.time - near))[0]
}

/** The flags that hold only times of day, rewritten for a log. Later periods are put near the first. */
export function datedFor(flags: TimeFlags, span: LogSpan, now: number): TimeFlags {
  let near: number | undefined
  const dated = (ends: Ends): Ends | undefined => {
    const placed = isUndated(ends) ? place(ends, span, flags.tz, near) : undefined
    near ??= placed?.time ?? parseRelativeMoment(ends[0] || ends[1] || '', zoneOf(flags.tz), now)
    return placed?.ends
  }
  const [during, baseline] = PERIODS.map((name) => dated(endsOf(flags[name]))?.join('..'))
  const [since, until] = dated([flags.since ?? '', flags.until ?? '']) ?? []
  return Object.fromEntries(Object.entries({ since, until, during, baseline }).filter(([, text]) => text))
}

/** The flags, with dates for their times of day. A run that cannot look ahead, or that resumes, keeps them as today's. */
export async function withDates<Flags extends ReadingFlags & TimeFlags>(
  query: Query,
  flags: Flags,
  files: string[],
  { notices, ...environment }: Pick<RunEnvironment, 'meter' | 'stop'> & { notices: Notices },
): Promise<Flags> {
  const periods = [[flags.since ?? '', flags.until ?? ''], ...PERIODS.map((name) => endsOf(flags[name]))]
  const once = files.length > 0 && !flags.stdin && !flags.follow && flags.checkpoint === undefined
  if (!periods.some(isUndated) || !once || query.windows.arrival || files.some(isStream)) return flags
  const span = await spanOf(query, flags, files, environment)
  if (!span) return flags
  const dated = datedFor(flags, span, systemClock.now())
  const spelled = Object.entries(dated).map(([name, text]) => `--${name} '${text}'`)
  notices.info(`using the log's own date and time zone: ${spelled.join(' ')}`)
  return { ...flags, ...dated }
}
