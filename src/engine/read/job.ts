import type { Aggregate, RecordAggregate } from '../aggregate/aggregate.ts'
import type { WindowStore } from '../window/store.ts'
import type { WindowOptions } from '../window/window-options.ts'
import type { Reader, RejectPolicy } from './delta.ts'

export type StoreOptions = Omit<WindowOptions, 'assigner' | 'span'>

/** A command, as the pipeline sees it: how lines become state, and how state becomes windows. */
export interface Job<S = unknown> {
  /** A measure, but for `tasks`. */
  aggregate: Aggregate<S> | RecordAggregate<S>
  reader(policy: RejectPolicy): Reader<S>
  store(options: StoreOptions): WindowStore<S>
}
