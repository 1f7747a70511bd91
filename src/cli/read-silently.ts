import { systemClock } from '../base/time/clock.ts'
import type { Plan, RunEnvironment } from '../engine/runtime/plan.ts'
import { run } from '../engine/runtime/run.ts'
import type { Query } from '../query/query.ts'
import type { ReadingFlags } from './flags.ts'
import { originOf } from './origin.ts'
import { memoryOf } from './values.ts'

const SILENT = { info(): void {}, warn(): void {} }

/**
 * The first of two passes over some files. It prints no notices, since the second says all that there is to say about
 * the input. Returns false if it was stopped.
 */
export async function readSilently(
  query: Query,
  flags: ReadingFlags & { memory?: string },
  files: string[],
  environment: Pick<RunEnvironment, 'stdout' | 'meter' | 'stop'>,
): Promise<boolean> {
  const origin = originOf(files, { ...flags, strict: false }, query, undefined, SILENT)
  const plan: Plan = {
    query,
    terms: {},
    emit: 'end',
    piped: false,
    grace: 0,
    keep: 0,
    memory: flags.memory === undefined ? undefined : memoryOf(flags.memory),
    last: 0,
    strict: false,
    awaited: origin.name,
  }
  return run(plan, { ...(await origin.open()), ...environment, others: [], notices: SILENT, clock: systemClock })
}
