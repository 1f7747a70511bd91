import { isatty } from '../base/stdio.ts'
import { systemClock } from '../base/time/clock.ts'
import type { Destination } from '../engine/runtime/destination.ts'
import type { Plan, RunEnvironment, Unfinished } from '../engine/runtime/plan.ts'
import { run } from '../engine/runtime/run.ts'
import { type Output, printerFor } from '../outputs/terminal/printers.ts'
import { ClosedPipe, Stdout, writeStdout } from '../outputs/terminal/stdout.ts'
import { TableRenderer } from '../outputs/terminal/table.ts'
import { type DestinationFlags, openDestinations, refuseDestinations } from './destinations.ts'
import { stoppable } from './signals.ts'
import { type Terminal, wantsColour } from './terminal.ts'

export interface Delivery {
  plan: Plan
  source: RunEnvironment['source']
  store?: RunEnvironment['store']
  output: Output
  flags: DestinationFlags
  terminal: Terminal
  /** Whether the run keeps its place somewhere, as a group does. */
  durable?: boolean
}

/** The status of a process that a closed pipe has killed. */
const BROKEN_PIPE = 141
/** The status of a finite run in which an alert fired. */
const ALERTED = 3
const NOWHERE: Destination = { write() {}, total() {}, async flush() {} }

async function printState<S>(unfinished: Unfinished<S>): Promise<void> {
  await (await import('../engine/state/write.ts')).writeState(unfinished, writeStdout)
}

/** Runs a plan with its results going where the flags say, and sets the exit status. */
export async function deliver({ plan, source, store, output, flags, terminal, durable }: Delivery): Promise<void> {
  if (output === 'state') refuseDestinations(flags)
  const { query, terms, awaited } = plan
  const onTerminal = isatty(1)
  const renderer = new TableRenderer(
    wantsColour(1),
    () => (onTerminal ? process.stdout.columns || 80 : undefined),
    () => (onTerminal && process.env.TERM !== 'dumb' ? process.stdout.rows || 24 : undefined),
  )
  const silent = flags.quiet || output === 'state'
  const stdout = silent ? NOWHERE : new Stdout(printerFor(query, output, renderer, terminal), terminal.hide)
  const exportState = output === 'state' ? printState : undefined
  await stoppable(async (stop) => {
    const others = await openDestinations(flags, {
      query,
      terms,
      source: awaited,
      notices: terminal,
      stop: stop.signal,
    })
    const environment = {
      source,
      store,
      stdout,
      others,
      exportState,
      alerted(): void {
        process.exitCode = ALERTED
      },
      notices: terminal,
      meter: terminal,
      clock: systemClock,
    }
    try {
      if (!(await run(plan, { ...environment, stop: stop.signal }))) process.exitCode = stop.status
      for (const other of others) await other.linger?.()
    } catch (error) {
      if (!(error instanceof ClosedPipe)) throw error
      // The reader has all that it wanted. But a run that also stores results has not done its work.
      if (plan.checkpoint || durable || exportState || others.length > 0) process.exitCode = BROKEN_PIPE
    } finally {
      await Promise.all(others.map((other) => other.close?.()))
    }
  })
}
