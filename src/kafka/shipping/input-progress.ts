import type { Context } from '../../formats/context.ts'
import type { Position } from '../../sources/source.ts'

/** A place between two chunks of an input. */
interface ChunkBoundary {
  position: Position
  line: number
  context: Context
}

/** How far one input has been sent. */
export interface InputProgress {
  /** The number of the last line read. */
  line: number
  context: Context
  /** The lines up to this one were sent by an earlier run, which stopped in the middle of a chunk. */
  sentBefore: number
  /** Set once the input is known to be stateful. */
  partition?: number
  boundary?: ChunkBoundary
}

/** What a checkpoint keeps of an input. */
export interface StoredProgress extends ChunkBoundary {
  id: string
  sent: number
  partition?: number
}

export class ProgressByInput {
  private readonly byId = new Map<string, InputProgress>()

  constructor(stored: StoredProgress[]) {
    for (const { id, sent, partition, ...boundary } of stored) {
      this.byId.set(id, { line: boundary.line, context: boundary.context, sentBefore: sent, partition, boundary })
    }
  }

  of(id: string): InputProgress {
    const progress = this.byId.get(id) ?? { line: 0, context: {}, sentBefore: 0 }
    this.byId.set(id, progress)
    return progress
  }

  forget(id: string): void {
    this.byId.delete(id)
  }

  /** `preferred`, or the next partition that has no stateful input: two would be read with each other's headers. */
  freePartition(preferred: number, partitions: number): number {
    const taken = new Set([...this.byId.values()].map(({ partition }) => partition))
    for (let step = 0; step < partitions; step++) {
      if (!taken.has((preferred + step) % partitions)) return (preferred + step) % partitions
    }
    return preferred
  }

  /** May be stored once every message sent so far is acknowledged. */
  snapshot(): StoredProgress[] {
    return [...this.byId].flatMap(([id, { boundary, line, sentBefore, partition }]) =>
      boundary ? { id, ...boundary, sent: Math.max(line, sentBefore), partition } : [],
    )
  }
}
