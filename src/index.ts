// The library's entry. scripts/build-types.js writes its published types.
import { RunError, UsageError } from './base/errors.ts'
import type { Notices } from './base/notices.ts'
import { systemClock } from './base/time/clock.ts'
import { openDestinations } from './cli/destinations.ts'
import { datedFlags, planOf } from './cli/read.ts'
import { RecentWarnings } from './cli/recent-warnings.ts'
import { safeMessage } from './cli/safe-message.ts'
import { statsOptionsOf } from './cli/stats-options.ts'
import type { Destination } from './engine/runtime/destination.ts'
import { run } from './engine/runtime/run.ts'
import { filesOf, flagsOf } from './library/options.ts'
import { ResultQueue } from './library/result-queue.ts'
import type { AlertResult, Result, RunOptions } from './library/types.ts'
import { printerFor } from './outputs/terminal/printers.ts'
import { TableRenderer } from './outputs/terminal/table.ts'

export { RunError, UsageError }

const NO_BAR = { show(): void {}, hide(): void {} }

function noticesFor(onWarning: RunOptions['onWarning']): Notices {
  const recent = new RecentWarnings()
  return {
    info(): void {},
    warn(message): void {
      if (recent.isNew(message)) onWarning?.(safeMessage(message))
    },
    withdraw: (message) => recent.forget(message),
  }
}

async function* results({ files = [], signal, onWarning, ...options }: RunOptions): AsyncGenerator<Result, void> {
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new UsageError('the option signal takes an AbortSignal')
  const typed = await flagsOf(options)
  const notices = noticesFor(onWarning)
  const request = { preset: statsOptionsOf(typed), output: 'json' } as const
  const paths = filesOf(files, typed)
  const flags = await datedFlags(request, typed, paths, { notices, meter: NO_BAR, stop: signal })
  const { plan, origin } = planOf(request, flags, paths, notices)
  const { query, terms, awaited } = plan
  const finished = new AbortController()
  // This adds no listener to the caller's signal, which any number of queries may share.
  const stop = AbortSignal.any([finished.signal, ...(signal ? [signal] : [])])
  const stdout = new ResultQueue(printerFor(query, 'json', new TableRenderer(false, () => undefined), notices))
  let others: Destination[] = []
  try {
    others = await openDestinations(flags, { query, terms, source: awaited, notices, stop })
    const environment = { ...(await origin.open()), stdout, others, notices, meter: NO_BAR, clock: systemClock, stop }
    yield* stdout.resultsOf(run(plan, environment))
  } finally {
    finished.abort()
    await Promise.all(others.map((other) => other.close?.()))
  }
}

/** Runs `logstream stats`, and yields the objects of its JSON output. Options are its flags, in camel case. */
export async function* query(
  options: RunOptions & Record<string, unknown> = {},
): AsyncGenerator<Result | AlertResult, void> {
  try {
    yield* results(options)
  } catch (error) {
    if (error instanceof RunError) error.message = safeMessage(error.message)
    throw error
  }
}
