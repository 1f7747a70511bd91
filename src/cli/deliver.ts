import { isatty } from 'node:tty'
import type { Destination } from '../outputs/destination.ts'
import { type Output, printerFor } from '../outputs/printers.ts'
import { ClosedPipe, Stdout } from '../outputs/stdout.ts'
import { Pen } from '../outputs/table.ts'
import type { Plan, Surroundings } from '../pipeline/plan.ts'
import { run } from '../pipeline/run.ts'
import { systemClock } from '../time/clock.ts'
import { type DestinationFlags, openDestinations, refuseDestinations } from './destinations.ts'
import { stoppable } from './signals.ts'
import { type Terminal, wantsColour } from './terminal.ts'

export interface Delivery {
  plan: Plan
  supply: Surroundings['supply']
  book?: Surroundings['book']
  output: Output
  flags: DestinationFlags
  terminal: Terminal
  /** Whether the run keeps its place somewhere, as a group does. */
  durable?: boolean
}

/** The status of a process that a closed pipe has killed. */
const BROKEN_PIPE = 141
const NOWHERE: Destination = { write() {}, total() {}, async flush() {} }

/** Runs a plan with its results going where the flags say, and sets the exit status. */
export async function deliver({ plan, supply, book, output, flags, terminal, durable }: Delivery): Promise<void> {
  if (output === 'state') refuseDestinations(flags)
  const { query, terms, awaited } = plan
  const onTerminal = isatty(1)
  const pen = new Pen(wantsColour(1), () => (onTerminal ? process.stdout.columns || 80 : undefined))
  const silent = flags.quiet || output === 'state'
  const stdout = silent ? NOWHERE : new Stdout(printerFor(query, output, pen, terminal), terminal.hide)
  const handOver = output === 'state' ? (await import('../state/write.ts')).writeState : undefined
  await stoppable(async (stop) => {
    const others = await openDestinations(flags, {
      query,
      terms,
      source: awaited,
      notices: terminal,
      stop: stop.signal,
    })
    const around = { supply, book, stdout, others, handOver, notices: terminal, meter: terminal, clock: systemClock }
    try {
      if (!(await run(plan, { ...around, stop: stop.signal }))) process.exitCode = stop.status
      for (const other of others) await other.linger?.()
    } catch (error) {
      if (!(error instanceof ClosedPipe)) throw error
      // The reader has all that it wanted. But a run that also stores results has not done its work.
      if (plan.checkpoint || durable || handOver || others.length > 0) process.exitCode = BROKEN_PIPE
    } finally {
      await Promise.all(others.map((other) => other.close?.()))
    }
  })
}
