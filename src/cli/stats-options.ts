import type { StatsOptions } from '../query/presets/stats.ts'
import { type AlertFlags, alertFlags, alertOptionsOf } from './alert-flags.ts'
import { destinationFlags } from './destinations.ts'
import { group, intervalFlag, memoryFlag, OUTPUTS, outputFlags, readingFlags } from './flags.ts'
import { compareFlag, havingFlag, keyFieldsOf, topFlag } from './key-flags.ts'
import { countOf } from './values.ts'

const rows = group('ROW')

/** The flags of `stats`, which are also the library's options. */
export const statsFlags = {
  by: rows.many('FIELD,...', 'Group by these fields, such as status, ip or method,path'),
  aggregate: rows.many('MEASURE,...', "What to compute, such as 'count, p95(duration)' (default: count)", {
    char: 'a',
  }),
  ...havingFlag,
  ...compareFlag,
  sort: rows.text('NAME', 'Order rows by this measure or key; the default is the first measure, highest first'),
  ...topFlag,
  ...intervalFlag('all'),
  ...outputFlags(OUTPUTS),
  ...destinationFlags,
  ...alertFlags,
  ...readingFlags,
  ...memoryFlag,
}

interface StatsFlags extends AlertFlags {
  by?: string[]
  aggregate?: string[]
  having?: string
  sort?: string
  top: string
}

export function statsOptionsOf({ by, aggregate = ['count'], having, sort, top, ...flags }: StatsFlags): StatsOptions {
  const keys = by ? [...new Set(keyFieldsOf(by))] : []
  return {
    command: 'stats',
    by: keys,
    aggregate: aggregate.join(', '),
    having,
    sort,
    top: countOf('top', top),
    ...alertOptionsOf(flags),
  }
}
