import { fstatSync, statSync } from 'node:fs'
import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { systemClock } from '../base/time/clock.ts'
import type { Plan, RunEnvironment } from '../engine/runtime/plan.ts'
import type { Output } from '../outputs/terminal/printers.ts'
import { fingerprintOf } from '../query/fingerprint.ts'
import { presetOf } from '../query/presets/registry.ts'
import type { PresetOptions } from '../query/query.ts'
import { identityOf, isStdin } from '../sources/listing.ts'
import { deliver } from './deliver.ts'
import type { DestinationFlags } from './destinations.ts'
import type { ReadingFlags } from './flags.ts'
import { type Origin, originOf } from './origin.ts'
import { queryOf } from './query.ts'
import { Terminal } from './terminal.ts'
import { choiceOf, countOf, durationOf, memoryOf, sizeOf } from './values.ts'

type Flags = ReadingFlags & DestinationFlags & { memory?: string }

/** What a reading command has made of the flags that are its own. */
export interface Request {
  preset: PresetOptions
  output: Output
  /** Stop after this many records. */
  count?: number
  /** `--last`, when it is not given. */
  last?: number
}

/** `-o state` is one run's share of a result, so it cannot be printed bit by bit or added to later. */
function checkState(flags: Flags): void {
  const clash = flags.emit === 'live' ? '--emit live' : flags.checkpoint !== undefined && '--checkpoint'
  if (clash) throw new UsageError(`-o state is printed once, at the end of a run, so it does not go with ${clash}`)
}

function checkRejectsFile(path: string, files: string[]): void {
  const identity = (file: string): string | undefined => {
    const stats = isStdin(file)
      ? fstatSync(0, { bigint: true })
      : statSync(file, { throwIfNoEntry: false, bigint: true })
    return stats?.isFile() ? identityOf({ path: file, stats }) : undefined
  }
  const own = identity(path)
  if (own && files.some((file) => identity(file) === own)) {
    throw new UsageError(`--rejects ${path} is also an input, and would be overwritten`)
  }
}

/** Checks the rest of a reading command's flags. Nothing is opened yet. */
export function planOf(
  { preset, output, count, last = 0 }: Request,
  flags: Flags,
  files: string[],
  notices: Notices,
): { plan: Plan; origin: Origin } {
  const query = queryOf(preset, flags, systemClock.now())
  const origin = originOf(files, flags, query, count, notices)
  if (flags.rejects !== undefined) checkRejectsFile(flags.rejects, files.length > 0 ? files : ['-'])
  if (output === 'state') checkState(flags)
  const suited = output === 'state' ? 'end' : query.windows.arrival ? 'live' : origin.emit
  const plan: Plan = {
    query,
    terms: { ...fingerprintOf(query), ...origin.terms },
    emit: flags.emit === undefined ? suited : choiceOf('emit', flags.emit, ['end', 'live']),
    piped: origin.emit === 'auto',
    grace: durationOf('grace', flags.grace, 0),
    keep: sizeOf('keep', flags.keep),
    memory: flags.memory === undefined ? undefined : memoryOf(flags.memory),
    running: presetOf(query).printsRunning ? 'revisions' : flags.serve === undefined ? undefined : 'provisional',
    last: flags.last === undefined ? last : countOf('last', flags.last),
    strict: flags.strict === true,
    rejects: flags.rejects,
    checkpoint: flags.checkpoint,
    awaited: origin.name,
  }
  return { plan, origin }
}

/** The flags, with the log's own date for a time such as 10:00. They are all checked before any file is read for that. */
export async function datedFlags<F extends Flags>(
  request: Request,
  flags: F,
  files: string[],
  { stop, ...environment }: Pick<RunEnvironment, 'notices' | 'meter'> & { stop?: AbortSignal },
): Promise<F> {
  if (!['since', 'until', 'during'].some((name) => Reflect.get(flags, name))) return flags
  const { query } = planOf(request, flags, files, environment.notices).plan
  return (await import('./times-of-day.ts')).withDates(query, flags, files, {
    ...environment,
    stop: stop ?? new AbortController().signal,
  })
}

/** Runs a reading command. `presetFor` is for a preset that holds times, which have to be given their dates too. */
export async function read<F extends Flags>(
  request: Request,
  typed: F,
  files: string[],
  presetFor: (flags: F) => PresetOptions = () => request.preset,
): Promise<void> {
  const terminal = new Terminal()
  const flags = await datedFlags(request, typed, files, { notices: terminal, meter: terminal })
  const { plan, origin } = planOf({ ...request, preset: presetFor(flags) }, flags, files, terminal)
  const { output } = request
  await deliver({ plan, ...(await origin.open()), output, flags, terminal, durable: flags.group !== undefined })
}
