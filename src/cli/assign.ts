import { statSync } from 'node:fs'
import { UsageError } from '../base/errors.ts'
import { systemClock } from '../base/time/clock.ts'
import type { ResultTable } from '../engine/aggregate/result.ts'
import { assignmentsOf } from '../engine/patterns/table.ts'
import type { PatternsOptions } from '../query/presets/patterns.ts'
import { isStdin } from '../sources/listing.ts'
import { queryOf } from './query.ts'
import { datedFlags, type Request, read } from './read.ts'
import { readSilently } from './read-silently.ts'
import { stoppable } from './signals.ts'
import { Terminal } from './terminal.ts'

type Flags = Parameters<typeof read>[1]

const UNSUITED = ['topic', 'follow', 'stdin', 'checkpoint', 'window', 'compare', 'sink', 'serve', 'html']

function check({ output }: Request, flags: Flags, files: string[]): void {
  const given = UNSUITED.find((name) => Reflect.get(flags, name) !== undefined)
  const clash = given ? `--${given}` : flags.interval !== 'all' ? '--interval' : output === 'state' && '-o state'
  if (clash) throw new UsageError(`--assign reads whole files and lists their records, so it does not go with ${clash}`)
  const isPipe = (file: string): boolean => {
    const stats = statSync(file, { throwIfNoEntry: false })
    return isStdin(file) || (stats !== undefined && !stats.isFile() && !stats.isDirectory())
  }
  if (files.length === 0 || files.some(isPipe))
    throw new UsageError('--assign reads its input twice, so it needs files; save a pipe to a file first')
}

/** Undefined if it was stopped. */
async function countSignatures(
  preset: PatternsOptions,
  flags: Flags,
  files: string[],
): Promise<ResultTable | undefined> {
  const query = queryOf(preset, flags, systemClock.now())
  let signatures: ResultTable | undefined
  const stdout = {
    write(): void {},
    total({ result }: { result: ResultTable }): void {
      signatures = result
    },
    async flush(): Promise<void> {},
  }
  await stoppable(async (stop) => {
    if (await readSilently(query, flags, files, { stdout, meter: new Terminal(), stop: stop.signal })) return
    process.exitCode = stop.status
    signatures = undefined
  })
  return signatures
}

/** `patterns --assign`. A message's pattern depends on all the others, so a first pass finds the patterns. */
export async function assign(
  request: Request & { preset: PatternsOptions },
  typed: Flags,
  files: string[],
): Promise<void> {
  check(request, typed, files)
  const terminal = new Terminal()
  const flags = await datedFlags(request, typed, files, { notices: terminal, meter: terminal })
  const signatures = await countSignatures({ ...request.preset, assign: 'first pass' }, flags, files)
  if (!signatures) return
  const preset: PatternsOptions = { ...request.preset, assign: assignmentsOf(signatures) }
  await read({ preset, output: request.output === 'table' ? 'json' : request.output }, flags, files)
}
