import { RunError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Query } from '../query.ts'
import type { ResultSchema } from '../schema.ts'
import { consume } from './consume.ts'
import { countPaths } from './count-paths.ts'
import { explain } from './explain.ts'
import { patterns } from './patterns.ts'
import type { Operator, Preset } from './preset.ts'
import { pvuv } from './pvuv.ts'
import { report } from './report.ts'
import { stats } from './stats.ts'
import { tasks } from './tasks.ts'

const PRESETS: Record<string, Preset> = {
  consume,
  'count-paths': countPaths,
  explain,
  patterns,
  pvuv,
  report,
  stats,
  tasks,
}

export function presetOf({ preset: { command } }: Pick<Query, 'preset'>): Preset {
  if (Object.hasOwn(PRESETS, command)) return PRESETS[command]
  // Only saved state can name a command that this release lacks.
  throw new RunError(`this logstream has no command '${excerpt(command, 40)}'; use a newer one`)
}

export const operatorOf = (query: Query): Operator => presetOf(query).operator(query)

export const schemaOf = (query: Query): ResultSchema => presetOf(query).schema(query)
