import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { zoneOf } from '../../../base/time/zone.ts'
import { operatorOf } from '../../../query/presets/registry.ts'
import type { Query } from '../../../query/query.ts'
import type { ResultTable } from '../../aggregate/result.ts'
import type { Job, StoreOptions } from '../../read/job.ts'
import { WindowAssigner } from '../../window/assigner.ts'
import type { Pane, Report, WindowStore } from '../../window/store.ts'
import type { WatermarkTracker } from '../../window/watermark.ts'
import type { Eviction } from '../state/entries.ts'
import { ReplicatedGlobalWindow } from './replicated-global-window.ts'
import type { ReplicatedWindowStore } from './replicated-store.ts'
import { ReplicatedTaskStore } from './replicated-tasks.ts'
import { ReplicatedWindows } from './replicated-windows.ts'

function replicatedStore<S>(query: Query, { aggregate }: Job<S>, options: StoreOptions): ReplicatedWindowStore<S> {
  const { interval, window } = query.windows
  if (interval === null && operatorOf(query).kind !== 'spark') return new ReplicatedGlobalWindow(aggregate, options)
  if (interval === null || !('rolling' in aggregate))
    return new ReplicatedTaskStore(query, options) as ReplicatedWindowStore<unknown> as ReplicatedWindowStore<S>
  const assigner = new WindowAssigner(interval, zoneOf(query.parse.tz))
  return new ReplicatedWindows(aggregate, { ...options, assigner, span: window ?? interval })
}

/** A member's store. A snapshot can replace what it holds at any time. */
export class MemberStore<S> implements WindowStore<S> {
  /** False while it holds less than the group has already printed, so that no window comes back short. */
  current = false
  /** Set while more is about to be added, to save revisions. */
  paused = false
  private store: ReplicatedWindowStore<S>
  /** Of windows that have been forgotten since. */
  private readonly owed: Report[] = []
  private endless: boolean | undefined

  constructor(
    private readonly query: Query,
    private readonly job: Job<S>,
    private readonly options: StoreOptions,
  ) {
    this.store = replicatedStore(query, job, options)
  }

  get open(): number {
    return this.store.open
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  add(pane: Pane<S>, now: number): void {
    this.store.add(pane, now)
  }

  goLive(endless: boolean): void {
    this.endless = endless
    this.store.goLive(endless)
  }

  *due(progress: WatermarkTracker): Generator<Report> {
    yield* this.owed.splice(0)
    if (this.current && !this.paused) yield* this.store.due(progress)
  }

  *rest(): Generator<Report> {
    yield* this.owed.splice(0)
    if (this.current) yield* this.store.rest()
  }

  propose(): Eviction | undefined {
    return this.store.propose()
  }

  follow(eviction: Eviction): void {
    for (const report of this.store.follow(eviction)) this.owed.push(report)
  }

  total(): ResultTable {
    return this.store.total()
  }

  panes(): Iterable<Pane<S>> {
    return this.store.panes()
  }

  save(out: ByteWriter): void {
    this.store.save(out)
  }

  load(from: ByteReader): void {
    this.store = replicatedStore(this.query, this.job, this.options)
    this.store.load(from)
    if (this.endless !== undefined) this.store.goLive(this.endless)
  }
}
