import type { Context } from '../../formats/context.ts'
import type { Position } from '../../sources/source.ts'

/** A place between two chunks of an input. */
interface Mark {
  position: Position
  line: number
  context: Context
}

/** How far one input has been sent. */
export interface Track {
  /** The number of the last line read. */
  line: number
  context: Context
  /** The lines up to this one were sent by an earlier run, which stopped in the middle of a chunk. */
  sentBefore: number
  /** Set once the input is known to be stateful. */
  partition?: number
  mark?: Mark
}

/** What a checkpoint keeps of an input. */
export interface StoredTrack extends Mark {
  id: string
  sent: number
  partition?: number
}

export class Tracks {
  private readonly byId = new Map<string, Track>()

  constructor(stored: StoredTrack[]) {
    for (const { id, sent, partition, ...mark } of stored) {
      this.byId.set(id, { line: mark.line, context: mark.context, sentBefore: sent, partition, mark })
    }
  }

  of(id: string): Track {
    const track = this.byId.get(id) ?? { line: 0, context: {}, sentBefore: 0 }
    this.byId.set(id, track)
    return track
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

  /** True of the topic once every message sent so far is acknowledged. */
  snapshot(): StoredTrack[] {
    return [...this.byId].flatMap(([id, { mark, line, sentBefore, partition }]) =>
      mark ? { id, ...mark, sent: Math.max(line, sentBefore), partition } : [],
    )
  }
}
