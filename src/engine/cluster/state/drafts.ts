import type { Context } from '../../../formats/context.ts'
import { offsetOf, positionOf } from '../../../kafka/inputs.ts'
import type { Input, Position } from '../../../sources/source.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import { addTally, type Delta, emptyTally } from '../../read/delta.ts'
import type { ReadProgress } from '../../runtime/chunk-scheduler.ts'
import type { InputUpdate } from '../../runtime/delta-source.ts'
import type { Pane, WindowStore } from '../../window/store.ts'
import { type Bookmark, type Move, samePlace } from './entries.ts'

/** What has been read of one partition since its last move. */
interface Draft<S> extends Omit<Move<S>, 'panes'> {
  panes: Map<number, Pane<S>>
}

const PANE_BYTES = 200

/** An owner's side of the merge rule: it reads on from the merged positions, and gathers what it reads into moves. */
export class Drafts<S> implements ReadProgress {
  /** Roughly, the memory of what has not been taken. */
  bytes = 0
  /** Where each partition's next move starts, if all before it count. */
  private readonly bases = new Map<string, Bookmark | undefined>()
  private readonly drafts = new Map<string, Draft<S>>()

  /** `gridless`: a pane spans its records, and all of them make one. */
  constructor(
    share: string[],
    merged: ReadonlyMap<string, Bookmark>,
    private readonly aggregate: Aggregate<S>,
    private readonly store: Pick<WindowStore<S>, 'isForgotten'>,
    private readonly gridless: boolean,
  ) {
    for (const id of share) this.bases.set(id, merged.get(id))
  }

  get any(): boolean {
    return this.drafts.size > 0
  }

  /** Whether the next moves could count. Ask once the last ones have come back through the topic. */
  follows(merged: ReadonlyMap<string, Bookmark>): boolean {
    return [...this.bases].every(([id, base]) => samePlace(base?.to, merged.get(id)?.to))
  }

  add({ input: { id }, position, delta, lag = 0 }: InputUpdate<S>): void {
    if (!position) return
    const base = this.bases.get(id)
    const to = { ...offsetOf(position), lap: base?.to.lap ?? 0 }
    let draft = this.drafts.get(id)
    if (!draft) {
      if (!delta && samePlace(to, base?.to)) return
      const nothing = { times: [], tally: emptyTally(), formats: [], panes: new Map() }
      draft = { id, from: base?.to, to: base?.to ?? to, context: base?.context ?? {}, lag, ...nothing }
      this.drafts.set(id, draft)
    }
    if (to.topicId !== draft.to.topicId) draft.context = {}
    draft.to = to
    draft.lag = lag
    if (delta) this.gather(draft, delta)
  }

  take(): Move<S>[] {
    const moves = [...this.drafts.values()].map(({ panes, ...draft }) => {
      const { id, from, to, context } = draft
      if (from && (to.offset <= from.offset || to.topicId !== from.topicId)) to.lap++
      this.bases.set(id, { to, context, times: [], lag: 0 })
      return { ...draft, panes: [...panes.values()] }
    })
    this.drafts.clear()
    this.bytes = 0
    return moves
  }

  positions(): Map<string, Position> {
    return new Map([...this.bases].flatMap(([id, base]) => (base ? [[id, positionOf(base.to)]] : [])))
  }

  contextOf({ id }: Input): Context {
    return (this.drafts.get(id) ?? this.bases.get(id))?.context ?? {}
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  forget(): void {}

  private gather(draft: Draft<S>, delta: Delta<S>): void {
    const { aggregate } = this
    draft.context = delta.context
    draft.times = [...draft.times, ...delta.times].slice(-2)
    draft.offset ??= delta.offset
    draft.formats = [...new Set([...draft.formats, ...(delta.observations?.formats ?? [])])]
    addTally(draft.tally, delta.tally)
    for (const reject of delta.rejects) this.bytes += PANE_BYTES + reject.bytes.length
    for (const { start, end, records, state } of delta.panes) {
      const key = this.gridless ? 0 : start
      let pane = draft.panes.get(key)
      this.bytes -= pane ? aggregate.size(pane.state) : -PANE_BYTES
      // Even a lone pane is merged into a new one, which leaves out its repeats before they travel.
      pane ??= { start, end, records: 0, state: aggregate.create() }
      draft.panes.set(key, pane)
      pane.start = Math.min(pane.start, start)
      pane.end = Math.max(pane.end, end)
      pane.records += records
      aggregate.merge(pane.state, state)
      this.bytes += aggregate.size(pane.state)
    }
  }
}
