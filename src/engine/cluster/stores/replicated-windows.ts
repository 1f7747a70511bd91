import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import type { RecordAggregate } from '../../aggregate/aggregate.ts'
import type { ResultTable } from '../../aggregate/result.ts'
import { LiveWindows } from '../../window/live-windows.ts'
import { Ranges } from '../../window/ranges.ts'
import { loadStep, saveStep, stepOf } from '../../window/step.ts'
import type { Pane, WindowReport } from '../../window/store.ts'
import { Total } from '../../window/total.ts'
import type { WatermarkTracker } from '../../window/watermark.ts'
import type { WindowOptions } from '../../window/window-options.ts'
import type { Eviction } from '../state/entries.ts'
import type { ReplicatedWindowStore } from './replicated-store.ts'

/** An eviction frees this share more than it must, so that the next is not due at once. */
const SLACK = 0.1

/** The live windows of a group's member. It revises every window that it holds whole, however old. */
export class ReplicatedWindows<S> implements ReplicatedWindowStore<S> {
  private readonly forgotten = new Ranges()
  private readonly windows: LiveWindows<S>
  private readonly sum: Total<S>
  private live = false

  constructor(
    private readonly aggregate: RecordAggregate<S>,
    options: Omit<WindowOptions, 'files' | 'memory'>,
  ) {
    this.windows = new LiveWindows(aggregate, options, this.forgotten, true)
    this.sum = new Total(aggregate, options.notices)
    this.sum.endless = true
  }

  get open(): number {
    return this.windows.dirty.size
  }

  isForgotten(start: number): boolean {
    return this.forgotten.has(start) && !this.windows.steps.has(start)
  }

  add(pane: Pane<S>, now: number): void {
    this.sum.add(pane)
    this.windows.add({ ...stepOf(pane), changedAt: now })
  }

  goLive(): void {
    this.live = true
  }

  due(progress: WatermarkTracker): Iterable<WindowReport> {
    return this.live ? this.windows.due(progress) : []
  }

  rest(): Iterable<WindowReport> {
    return this.windows.rest()
  }

  propose(): Eviction | undefined {
    return this.windows.propose(SLACK)
  }

  follow(eviction: Eviction): Iterable<WindowReport> {
    if (eviction.kind === 'origin') return []
    if (eviction.kind !== 'cut') return this.windows.evict(eviction)
    // Version 1 forgot everything before a time.
    return this.windows.evict({ kind: 'drop', ranges: [[Number.MIN_SAFE_INTEGER, eviction.before]] })
  }

  total(): ResultTable {
    return this.sum.report()
  }

  panes(): Iterable<Pane<S>> {
    return this.windows.steps.values()
  }

  save(out: ByteWriter): void {
    const { steps } = this.windows
    this.aggregate.save(this.sum.state, out)
    out.json(this.forgotten.list)
    out.count(steps.size)
    for (const step of steps.values()) saveStep(step, this.aggregate, out)
  }

  load(from: ByteReader): void {
    this.sum.state = this.aggregate.load(from)
    this.forgotten.list = from.json()
    for (let left = from.count(); left > 0; left--) this.windows.restore(loadStep(from, this.aggregate))
    this.windows.markAll()
  }
}
