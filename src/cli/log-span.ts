import { RunError } from '../base/errors.ts'
import { systemClock } from '../base/time/clock.ts'
import { bulkOf } from '../base/time/stray.ts'
import { DAY, type Zone } from '../base/time/zone.ts'
import type { Destination } from '../engine/runtime/destination.ts'
import type { RunEnvironment } from '../engine/runtime/plan.ts'
import type { StatsOptions } from '../query/presets/stats.ts'
import type { Query } from '../query/query.ts'
import type { ReadingFlags } from './flags.ts'
import { readSilently } from './read-silently.ts'

/** The times of a log's first and last records, and the zone in which its results are shown. */
export interface LogSpan {
  first: number
  last: number
  zone: Zone
}

const FIRST_AND_LAST: StatsOptions = {
  command: 'stats',
  by: [],
  aggregate: 'min(time) as first, max(time) as last',
  top: 1,
}

/** Reads some files to find the period that they cover, stray times aside. Undefined if no record has a time. */
export async function spanOf(
  { parse, maxLine }: Query,
  flags: ReadingFlags,
  files: string[],
  environment: Pick<RunEnvironment, 'meter' | 'stop'>,
): Promise<LogSpan | undefined> {
  const query: Query = {
    preset: FIRST_AND_LAST,
    parse,
    maxLine,
    filter: {},
    windows: { interval: DAY, arrival: false },
  }
  const days: (LogSpan & { records: number })[] = []
  const stdout: Destination = {
    write(report, zone): void {
      if (report.type !== 'window') return
      const { all, records } = report.result
      days.push({ first: Number(all.first), last: Number(all.last), zone, records })
    },
    total(): void {},
    async flush(): Promise<void> {},
  }
  try {
    await readSilently(query, flags, files, { ...environment, stdout })
  } catch (error) {
    // The run itself meets the same fault, and reports it in its own terms.
    if (!(error instanceof RunError)) throw error
  }
  if (days.length === 0) return undefined
  const [from, to] = bulkOf(
    days.map((day) => day.first),
    days.map((day) => day.records),
    systemClock.now(),
  )
  return { first: days[from].first, last: days[to].last, zone: days[from].zone }
}
