import type { Context } from '../../../formats/context.ts'
import { type EndOffsets, positionAt } from '../../../kafka/group/end-offsets.ts'
import type { Commit } from '../../../kafka/group/offset-requests.ts'
import { offsetOf, positionOf } from '../../../kafka/inputs.ts'
import { partitionId, type TopicPartition } from '../../../kafka/protocol/by-topic.ts'
import type { Input, Position } from '../../../sources/source.ts'
import type { ReadProgress } from '../../runtime/chunk-scheduler.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import { encodeMetadata, metadataOf } from '../commit-metadata.ts'
import type { PrintTrackingStore } from './print-tracking-store.ts'

/** Kafka's default for `offset.metadata.max.bytes`. */
const MOST_METADATA = 4096

/** Where `consume` is in its partitions during one generation: what it has read, and which offsets are printed and may be committed. */
export class PendingOffsets<S> implements ReadProgress {
  private readonly starts = new Map<string, Position>()
  private readonly contexts = new Map<string, Context>()
  /** Read, and waiting for `panes` panes to be printed. */
  private readonly waiting: { commit: Commit; panes: number; at: number }[] = []
  private readonly ready = new Map<string, Commit>()
  private last: Commit | undefined

  /** A partition with no commit starts at its offset in `otherwise`, and with none there at its beginning. */
  constructor(
    share: string[],
    commits: Commit[],
    otherwise: EndOffsets,
    private readonly store: PrintTrackingStore<S>,
  ) {
    const stored = new Map(commits.map((commit) => [partitionId(commit), commit]))
    for (const id of share) {
      const commit = stored.get(id)
      const end = otherwise.get(id)
      const saved = commit && metadataOf(commit)
      if (commit)
        this.starts.set(id, positionOf({ offset: commit.offset, topicId: saved?.topicId, epoch: saved?.epoch }))
      else if (end) this.starts.set(id, positionOf(positionAt(end)))
      if (saved?.context) this.contexts.set(id, saved.context)
    }
  }

  /** When the oldest lines that are not yet printed were read. */
  get waitingSince(): number | undefined {
    return this.waiting[0]?.at
  }

  read({ input, position, delta }: InputUpdate<S>): void {
    if (delta) this.contexts.set(input.id, delta.context)
    if (!position) return
    const { offset, topicId, epoch, endOfEpoch } = offsetOf(position)
    if (endOfEpoch !== undefined) return
    const context = this.contextOf(input)
    let metadata = encodeMetadata({ topicId, epoch, context })
    if (Buffer.byteLength(metadata) > MOST_METADATA) {
      // The start of a split line does not fit in the metadata, so this offset cannot be resumed from.
      if (context.held) return
      metadata = encodeMetadata({ topicId, epoch })
    }
    const next = delta?.halted === undefined ? offset : delta.halted + 1
    this.last = { ...(input.kafka as TopicPartition), offset: next, metadata }
  }

  /** To be called when all that has been read is in the store, and all that the store gave is flushed. */
  settle(now: number): void {
    const { waiting, store } = this
    if (this.last) waiting.push({ commit: this.last, panes: store.added, at: now })
    this.last = undefined
    const out = waiting.findIndex(({ panes }) => panes > store.printed)
    for (const { commit } of waiting.splice(0, out < 0 ? waiting.length : out)) {
      this.ready.set(partitionId(commit), commit)
    }
  }

  /** The commits that have become possible since it was last asked. */
  take(): Commit[] {
    const commits = [...this.ready.values()]
    this.ready.clear()
    return commits
  }

  positions(): ReadonlyMap<string, Position> {
    return this.starts
  }

  contextOf({ id }: Input): Context {
    return this.contexts.get(id) ?? {}
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  forget(): void {}
}
