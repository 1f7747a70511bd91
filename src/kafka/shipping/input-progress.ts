import type { Context } from '../../formats/context.ts'
import type { Position } from '../../sources/source.ts'

/** A place between two chunks of an input. */
interface ChunkBoundary {
  position: Position
  /** The number of the last line before it. */
  line: number
  context: Context
  /** The partition of an entry that the lines after it may continue. */
  entryPartition?: number
}

/** Line numbers, with both ends included. */
type LineRange = [first: number, last: number]

/** What a checkpoint keeps of an input: where to start reading, and which of the lines from there on to leave out. */
export interface StoredProgress extends ChunkBoundary {
  id: string
  /** Every line up to this one is acknowledged. */
  sent: number
  /** Later lines that are acknowledged too, since partitions answer in any order. */
  alsoSent?: LineRange[]
  partition?: number
}

/** How far one input has been sent. */
export class InputProgress {
  /** The number of the last line read. */
  line = 0
  context: Context = {}
  /** Set once the input is known to be stateful. */
  partition?: number
  /** The partition of the last line sent. Between blocks, it is set only if that line's entry may go on. */
  entryPartition?: number
  /** Whether the source has dropped the input. */
  forgotten = false
  /** An earlier run sent the lines from here up to `sentBefore`, and those in `sentLater`, whose last range is next. */
  private sentBefore = 0
  private readonly sentLater: LineRange[] = []
  /** The places at which a later run might have to start, oldest first. */
  private boundaries: ChunkBoundary[] = []

  constructor(stored?: StoredProgress) {
    if (!stored) return
    const { position, line, context, entryPartition } = stored
    this.line = line
    this.context = context
    this.entryPartition = entryPartition
    this.partition = stored.partition
    this.sentBefore = stored.sent
    this.sentLater = stored.alsoSent?.toReversed() ?? []
    this.boundaries = [{ position, line, context, entryPartition }]
  }

  /** Whether an earlier run sent this line. Lines must be asked about in order. */
  wasSent(line: number): boolean {
    const later = this.sentLater
    if (later.length > 0 && later[later.length - 1][0] <= line) this.sentBefore = (later.pop() as LineRange)[1]
    return line <= this.sentBefore
  }

  /** Notes that `position` is just after the last line read. */
  addBoundary(position: Position): void {
    if (this.boundaries.at(-1)?.line === this.line) this.boundaries.pop()
    this.boundaries.push({ position, line: this.line, context: this.context, entryPartition: this.entryPartition })
  }

  /** `pending` are the numbers of the lines that have been read and not acknowledged, in order. */
  snapshot(id: string, pending: Float64Array): StoredProgress | undefined {
    this.dropBoundaries(pending)
    const last = Math.max(this.line, this.sentBefore)
    const sent = pending.length > 0 ? pending[0] - 1 : last
    const alsoSent: LineRange[] = []
    for (let i = 0; i < pending.length; i++) {
      const until = i + 1 < pending.length ? pending[i + 1] - 1 : last
      if (pending[i] < until) alsoSent.push([pending[i] + 1, until])
    }
    for (const range of this.sentLater.toReversed()) alsoSent.push(range)
    const boundary = this.boundaries.findLast(({ line }) => line <= sent)
    const more = alsoSent.length > 0 ? { alsoSent } : {}
    return boundary && { id, ...boundary, sent, ...more, partition: this.partition }
  }

  /** Keeps the newest boundary, and those at the start of a chunk that has a pending line. */
  private dropBoundaries(pending: Float64Array): void {
    let next = 0
    this.boundaries = this.boundaries.filter(({ line }, i, all) => {
      while (next < pending.length && pending[next] <= line) next++
      return i === all.length - 1 || pending[next] <= all[i + 1].line
    })
  }
}

export class ProgressByInput {
  private readonly byId = new Map<string, InputProgress>()

  /** Without `stored`, the run has no checkpoint. */
  constructor(private readonly stored: StoredProgress[] | undefined) {
    for (const entry of stored ?? []) this.byId.set(entry.id, new InputProgress(entry))
  }

  of(id: string): InputProgress {
    const known = this.byId.get(id)
    if (known && !known.forgotten) return known
    const progress = new InputProgress()
    this.byId.set(id, progress)
    return progress
  }

  entryPartitionOf(id: string): number | undefined {
    return this.byId.get(id)?.entryPartition
  }

  addBoundary(id: string, position: Position): void {
    if (this.stored) this.of(id).addBoundary(position)
  }

  /** A checkpoint keeps the input for as long as any of its lines is pending. */
  forget(id: string): void {
    if (this.stored) this.of(id).forgotten = true
    else this.byId.delete(id)
  }

  /**
   * `preferred`, or the next partition that has no stateful input: two would be read with each other's headers. One
   * that has no leader is the last resort.
   */
  freePartition(preferred: number, leaders: number[]): number {
    const taken = new Set([...this.byId.values()].map((input) => (input.forgotten ? undefined : input.partition)))
    const all = leaders.map((_, step) => (preferred + step) % leaders.length)
    const free = all.filter((partition) => !taken.has(partition))
    const choices = free.length > 0 ? free : all
    return choices.find((partition) => leaders[partition] >= 0) ?? choices[0]
  }

  /** `pending` has, by input id, the numbers of the lines that are not acknowledged. */
  snapshot(pending: ReadonlyMap<string, number[]>): StoredProgress[] {
    for (const [id, { forgotten }] of this.byId) if (forgotten && !pending.has(id)) this.byId.delete(id)
    return [...this.byId].flatMap(
      ([id, input]) => input.snapshot(id, Float64Array.from(pending.get(id) ?? []).sort()) ?? [],
    )
  }
}
