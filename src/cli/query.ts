import { UsageError } from '../base/errors.ts'
import { durationText } from '../base/time/duration.ts'
import { isTimeOfDay, parseRelativeMoment } from '../base/time/moment.ts'
import { DAY, type Zone, zoneOf } from '../base/time/zone.ts'
import type { FilterSpec, Moment } from '../engine/scan/filter.ts'
import { fieldsOfWhere } from '../query/expression/where.ts'
import { operatorOf } from '../query/presets/registry.ts'
import type { PresetOptions, Query, WindowSpec } from '../query/query.ts'
import type { ReadingFlags } from './flags.ts'
import { parseOptionsOf } from './parse-options.ts'
import { badValue, choiceOf, durationOf, sizeOf, statusesOf } from './values.ts'

export function maxLineOf(text: string): number {
  const size = sizeOf('max-line', text)
  if (size < 100 || size > 2 ** 28) throw badValue('max-line', text, 'a size from 100 bytes to 256MB')
  return size
}

export function momentOf(
  flag: string,
  text: string | undefined,
  zone: Zone,
  now: number,
  day = now,
): Moment | undefined {
  if (text === undefined) return undefined
  const time = parseRelativeMoment(text, zone, now, day)
  if (time === undefined)
    throw badValue(flag, text, "a time such as '2024-03-03 10:00', 10:00 or yesterday, or a length ago, such as 10m")
  return { text, time }
}

/** The end of a period. A time of day is on the day of `start`, or on the next in a night such as 23:00 to 01:00. */
export function endOf(
  flag: string,
  text: string | undefined,
  zone: Zone,
  now: number,
  start?: number,
): Moment | undefined {
  const end = momentOf(flag, text, zone, now, start)
  if (!end || start === undefined || end.time > start) return end
  const next = momentOf(flag, text, zone, now, start + DAY / 2)
  return next && next.time <= start + DAY / 2 ? next : end
}

/** `--where`, with the test that `--status` is short for. */
function whereOf({ where, status }: ReadingFlags, zone: Zone): string | undefined {
  if (where !== undefined) fieldsOfWhere(where, zone)
  if (!status) return where
  const test = `status in (${statusesOf(status).join(', ')})`
  return where === undefined ? test : `(${where}) and ${test}`
}

function filterOf(flags: ReadingFlags, zone: Zone, now: number): FilterSpec {
  // A time of day alone is on the day of the period's other end, or else today. The end itself is outside the period.
  const end = momentOf('until', flags.until, zone, now)
  const since = momentOf('since', flags.since, zone, now, end && !isTimeOfDay(end.text) ? end.time - 1 : now)
  const until = endOf('until', flags.until, zone, now, since?.time)
  if (since && until && since.time >= until.time) {
    throw new UsageError(`--since ${since.text} is not before --until ${until.text}, so no record could pass`)
  }
  return { where: whereOf(flags, zone), since, until, noBots: flags['no-bots'] }
}

function windowsOf(flags: ReadingFlags): WindowSpec {
  const interval = flags.interval === 'all' ? null : durationOf('interval', flags.interval)
  const arrival = choiceOf('time', flags.time ?? 'record', ['record', 'arrival']) === 'arrival'
  if (flags.window === undefined) return { interval, arrival }
  if (interval === null)
    throw new UsageError(
      '--window slides by one interval at a time, so it needs an --interval other than all, such as -i 1m',
    )
  const window = durationOf('window', flags.window)
  if (window % interval !== 0)
    throw badValue('window', flags.window, `a multiple of the interval, ${durationText(interval)}`)
  return { interval, window, arrival }
}

function distanceOf(text: string, { interval, arrival }: WindowSpec, { since }: FilterSpec): number {
  const distance = durationOf('compare', text)
  if (arrival) throw new UsageError("--compare uses the records' own times, so it does not go with --time arrival")
  if (interval === null && !since) {
    throw new UsageError(
      `--compare needs a period to compare: give --since, as in --since ${durationText(distance)}, or an --interval`,
    )
  }
  if (interval !== null && distance % interval !== 0)
    throw badValue('compare', text, `a multiple of the interval, ${durationText(interval)}`)
  return distance
}

export function queryOf(preset: PresetOptions, flags: ReadingFlags & { compare?: string }, now: number): Query {
  const parse = parseOptionsOf(flags)
  const filter = filterOf(flags, zoneOf(parse.tz), now)
  const windows = windowsOf(flags)
  if (flags.compare !== undefined) windows.compare = { distance: distanceOf(flags.compare, windows, filter), now }
  const query = { preset, parse, filter, windows, maxLine: maxLineOf(flags['max-line']) }
  // This also throws the mistakes in the preset's own options. A window of one step does not slide.
  if (operatorOf(query).kind !== 'spark' && windows.window === windows.interval) windows.window = undefined
  return query
}
