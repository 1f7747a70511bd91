import type { ByteReader } from '../../../base/binary/reader.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { StoreOptions } from '../../read/job.ts'
import { GlobalWindow } from '../../window/global-window.ts'
import type { Report } from '../../window/store.ts'
import type { ReplicatedWindowStore } from './replicated-store.ts'

/** `--interval all`, for a group. It forgets nothing, so it needs no rulings. */
export class ReplicatedGlobalWindow<S> extends GlobalWindow<S> implements ReplicatedWindowStore<S> {
  constructor(
    private readonly measure: Aggregate<S>,
    options: StoreOptions,
  ) {
    super(measure, options)
    this.endless = true
  }

  override goLive(): void {
    super.goLive(true)
  }

  override load(from: ByteReader): void {
    super.load(from)
    for (const { start, end } of this.panes()) this.add({ start, end, records: 0, state: this.measure.create() })
  }

  propose(): undefined {}

  follow(): Report[] {
    return []
  }
}
