import { Completion } from './completion.ts'
import { Consume } from './consume.ts'
import { CountPaths } from './count-paths.ts'
import { Explain } from './explain.ts'
import { Merge } from './merge.ts'
import { Patterns } from './patterns.ts'
import { Produce } from './produce.ts'
import { Pvuv } from './pvuv.ts'
import { Report } from './report.ts'
import { Stats } from './stats.ts'
import { Tasks } from './tasks.ts'

export const COMMANDS = {
  completion: Completion,
  consume: Consume,
  'count-paths': CountPaths,
  explain: Explain,
  merge: Merge,
  patterns: Patterns,
  produce: Produce,
  pvuv: Pvuv,
  report: Report,
  stats: Stats,
  tasks: Tasks,
}
