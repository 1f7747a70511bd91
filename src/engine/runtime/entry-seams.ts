import { type Context, sameContext } from '../../formats/context.ts'
import { HELD_ENTRY, joinSeam, onlyEntry, withoutEntry } from '../../formats/framing/seam.ts'
import type { Chunk, Input } from '../../sources/source.ts'
import { addTally, type Delta } from '../read/delta.ts'
import type { InputUpdate } from './delta-source.ts'
import type { Executor } from './executor.ts'

/** The loop wakes ten times a second. A writer puts out a whole stack trace in far less than this many wakes. */
const WAKES_TO_WAIT = 8

/** Counts the entries that are held between chunks, for lines that may continue them. */
export class EntrySeams<S> {
  /** Whether any input has had an entry open. Until then, chunks are read ahead as if none were. */
  inUse = false
  /** The inputs that hold an entry and have nothing more to read, and for how many wakes. */
  private readonly quiet = new Map<string, { input: Input; flow: Chunk['flow']; wakes: number }>()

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
  note({ input, flow }: Chunk, { open, held }: Context): void {
    this.inUse ||= open !== undefined
    if (held?.[HELD_ENTRY] && flow !== 'ended') this.quiet.set(input.id, { input, flow, wakes: 0 })
    else this.quiet.delete(input.id)
  }

  /** To be called at each wake with nothing to read. Ends the entry of an input that has been quiet long enough. */
  release(contextOf: (input: Input) => Context): InputUpdate<S> | undefined {
    const due = [...this.quiet.values()].filter((one) => ++one.wakes >= WAKES_TO_WAIT)
    for (const { input, flow } of due) {
      this.quiet.delete(input.id)
      const context = contextOf(input)
      const entry = context.held?.[HELD_ENTRY]
      if (!entry) continue
      const delta = this.execute({ input, context: onlyEntry(entry), last: true })
      return { input, flow, delta: { ...delta, context: withoutEntry(context) }, bytes: 0 }
    }
    return undefined
  }
}
