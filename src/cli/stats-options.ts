import type { StatsOptions } from '../query/presets/stats.ts'
import { keyFieldsOf } from './key-flags.ts'
import { countOf } from './values.ts'

interface StatsFlags {
  by?: string[]
  aggregate?: string[]
  having?: string
  sort?: string
  top: string
}

export function statsOptionsOf({ by, aggregate = ['count'], having, sort, top }: StatsFlags): StatsOptions {
  const keys = by ? [...new Set(keyFieldsOf(by))] : []
  return { command: 'stats', by: keys, aggregate: aggregate.join(', '), having, sort, top: countOf('top', top) }
}
