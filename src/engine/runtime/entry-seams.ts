import { type Context, sameContext } from '../../formats/context.ts'
import { HELD_ENTRY, isContinued, joinSeam, onlyEntry, withoutEntry } from '../../formats/framing/seam.ts'
import type { Chunk, Input } from '../../sources/source.ts'
import { addTally, type Delta } from '../read/delta.ts'
import type { InputUpdate } from './delta-source.ts'
import type { Executor } from './executor.ts'

/** The loop wakes ten times a second. A writer puts out a whole stack trace in far less than this many wakes. */
const WAKES_TO_WAIT = 8

/** The last news of an input that holds an entry. */
interface Holder extends Pick<Chunk, 'input' | 'position' | 'flow' | 'lag'> {
  /** How often the loop has woken since. */
  wakes: number
  /** Whether its writer may be at work: this run has read lines of it, and it is not known to have settled. */
  active: boolean
}

/** Counts the entries that are held between chunks, for lines that may continue them. */
export class EntrySeams<S> {
  /** Whether any input has had an entry open. Until then, chunks are read ahead as if none were. */
  inUse = false
  private readonly holders = new Map<string, Holder>()

  constructor(private readonly execute: Executor<S>) {}

  /** Completes the delta of a chunk that was read ahead under `assumed`, unless the chunk must be read again. */
  join(input: Input, assumed: Context, before: Context, delta: Delta<S>): Delta<S> | undefined {
    const { leading: _, ...known } = assumed
    const seam = sameContext(known, withoutEntry(before)) ? joinSeam(before, delta.context) : undefined
    if (!seam?.entry) return seam && { ...delta, context: seam.context }
    const first = this.execute({ input, context: onlyEntry(seam.entry), last: true })
    addTally(delta.tally, first.tally)
    return { ...delta, context: seam.context, panes: [...first.panes, ...delta.panes] }
  }

  /** Takes note of an input's context after a chunk. */
  note({ input, position, flow, lag, payload, settled }: Chunk, { open, held }: Context): void {
    this.inUse ||= open !== undefined
    if (!held?.[HELD_ENTRY]) return void this.holders.delete(input.id)
    const before = this.holders.get(input.id)
    const active = !settled && (payload !== undefined || before?.active === true)
    const wakes = payload ? 0 : (before?.wakes ?? 0)
    this.holders.set(input.id, { input, position: position ?? before?.position, flow, lag, wakes, active })
  }

  /** To be called at each wake with nothing to read. Ends the entry of an input that has been quiet long enough. */
  release(contextOf: (input: Input) => Context): InputUpdate<S> | undefined {
    // The rest of an entry may be in a backlog, or in the file that follows.
    const quiet = [...this.holders.values()].filter((one) => one.flow === 'caught-up' && ++one.wakes >= WAKES_TO_WAIT)
    return this.endFirst(quiet, contextOf)
  }

  /** Ends an entry when all has been read. A trace that may be half written is left for the run that resumes this one. */
  releaseLast(contextOf: (input: Input) => Context, resumable: boolean): InputUpdate<S> | undefined {
    const whole = [...this.holders.values()].filter(({ input, active }) => {
      const entry = contextOf(input).held?.[HELD_ENTRY]
      return entry && !(resumable && active && isContinued(entry))
    })
    return this.endFirst(whole, contextOf)
  }

  private endFirst(holders: Holder[], contextOf: (input: Input) => Context): InputUpdate<S> | undefined {
    for (const { input, position, flow, lag } of holders) {
      this.holders.delete(input.id)
      const context = contextOf(input)
      const entry = context.held?.[HELD_ENTRY]
      if (!entry) continue
      const delta = this.execute({ input, context: onlyEntry(entry), last: true })
      return { input, position, flow, lag, delta: { ...delta, context: withoutEntry(context) }, bytes: 0 }
    }
    return undefined
  }
}
