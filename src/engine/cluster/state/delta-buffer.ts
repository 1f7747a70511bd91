import type { Context } from '../../../formats/context.ts'
import { offsetOf, positionOf } from '../../../kafka/inputs.ts'
import type { Input, Position } from '../../../sources/source.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import { addTally, type Delta, emptyTally } from '../../read/delta.ts'
import type { ReadProgress } from '../../runtime/chunk-scheduler.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Pane, WindowStore } from '../../window/store.ts'
import { type PartitionDelta, type PartitionProgress, samePosition } from './entries.ts'

/** What has been read of one partition since its last published delta. */
interface BufferedDelta<S> extends Omit<PartitionDelta<S>, 'panes'> {
  panes: Map<number, Pane<S>>
}

const PANE_BYTES = 200

/** Merges what a member reads into one delta for each partition, which starts where the previous one ended. */
export class DeltaBuffer<S> implements ReadProgress {
  /** Roughly, the memory of what has not been taken. */
  bytes = 0
  /** Where each partition's next delta starts, provided that all earlier ones are accepted. */
  private readonly bases = new Map<string, PartitionProgress | undefined>()
  private readonly buffer = new Map<string, BufferedDelta<S>>()

  /** With `gridless` there are no fixed windows, so all panes of a partition merge into one. */
  constructor(
    share: string[],
    merged: ReadonlyMap<string, PartitionProgress>,
    private readonly aggregate: Aggregate<S>,
    private readonly store: Pick<WindowStore<S>, 'isForgotten'>,
    private readonly gridless: boolean,
  ) {
    for (const id of share) this.bases.set(id, merged.get(id))
  }

  get any(): boolean {
    return this.buffer.size > 0
  }

  /** Whether the next deltas would be accepted. Call it once the previous ones have been read back from the state topic. */
  follows(merged: ReadonlyMap<string, PartitionProgress>): boolean {
    return [...this.bases].every(([id, base]) => samePosition(base?.to, merged.get(id)?.to))
  }

  add({ input: { id }, position, delta, lag = 0 }: InputUpdate<S>): void {
    if (!position) return
    const base = this.bases.get(id)
    const to = { ...offsetOf(position), lap: base?.to.lap ?? 0 }
    let pending = this.buffer.get(id)
    if (!pending) {
      if (!delta && samePosition(to, base?.to)) return
      const nothing = { times: [], tally: emptyTally(), formats: [], panes: new Map() }
      pending = { id, from: base?.to, to: base?.to ?? to, context: base?.context ?? {}, lag, ...nothing }
      this.buffer.set(id, pending)
    }
    if (to.topicId !== pending.to.topicId) pending.context = {}
    pending.to = to
    pending.lag = lag
    if (delta) this.gather(pending, delta)
  }

  take(): PartitionDelta<S>[] {
    const deltas = [...this.buffer.values()].map(({ panes, ...pending }) => {
      const { id, from, to, context } = pending
      if (from && (to.offset <= from.offset || to.topicId !== from.topicId)) to.lap++
      this.bases.set(id, { to, context, times: [], lag: 0 })
      return { ...pending, panes: [...panes.values()] }
    })
    this.buffer.clear()
    this.bytes = 0
    return deltas
  }

  positions(): Map<string, Position> {
    return new Map([...this.bases].flatMap(([id, base]) => (base ? [[id, positionOf(base.to)]] : [])))
  }

  contextOf({ id }: Input): Context {
    return (this.buffer.get(id) ?? this.bases.get(id))?.context ?? {}
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  forget(): void {}

  private gather(pending: BufferedDelta<S>, delta: Delta<S>): void {
    const { aggregate } = this
    pending.context = delta.context
    pending.times = [...pending.times, ...delta.times].slice(-2)
    pending.offset ??= delta.offset
    pending.formats = [...new Set([...pending.formats, ...(delta.observations?.formats ?? [])])]
    addTally(pending.tally, delta.tally)
    for (const reject of delta.rejects) this.bytes += PANE_BYTES + reject.bytes.length
    for (const { start, end, records, state } of delta.panes) {
      const key = this.gridless ? 0 : start
      let pane = pending.panes.get(key)
      this.bytes -= pane ? aggregate.size(pane.state) : -PANE_BYTES
      // Even a lone pane is merged into a new one, which removes its duplicates before it is published.
      pane ??= { start, end, records: 0, state: aggregate.create() }
      pending.panes.set(key, pane)
      pane.start = Math.min(pane.start, start)
      pane.end = Math.max(pane.end, end)
      pane.records += records
      aggregate.merge(pane.state, state)
      this.bytes += aggregate.size(pane.state)
    }
  }
}
