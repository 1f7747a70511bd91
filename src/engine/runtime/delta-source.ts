import type { Chunk } from '../../sources/source.ts'
import type { SharedNotified } from '../alerts/notified.ts'
import type { Delta } from '../read/delta.ts'

/** The next thing to count: news of one input, and what its lines add. */
export interface InputUpdate<S> extends Pick<Chunk, 'input' | 'position' | 'flow' | 'advance' | 'lag'> {
  delta?: Delta<S>
  /** The size of the lines. */
  bytes: number
}

/** Where a run's arrivals come from, in the order in which they count. */
export interface DeltaSource<S> {
  /** Whether it goes on until it is stopped. */
  readonly endless: boolean
  /** Whether it keeps its own place, so that a later run makes up for what this one does not print. */
  readonly lasting?: boolean
  /** The size of the backlog, once it is known. */
  readonly backlog?: { amount: number; unit: 'bytes' | 'messages' }
  /** How many lines worker threads have read. */
  readonly fromWorkers?: number
  /** Set for a member of a group. */
  readonly sharedNotified?: SharedNotified
  /** Resolves to `idle` if `wake` is called first. The arrival before is in the run state by the time it is called. */
  next(): Promise<InputUpdate<S> | 'idle' | 'done'>
  wake(): void
  /** Takes in no more. `next` still gives what has been read, and then `done`. */
  stop(): void
  /** Called once all that has arrived is printed and saved. */
  settled?(): Promise<void>
  close(): Promise<void>
}
