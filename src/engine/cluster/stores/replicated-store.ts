import type { Report, WindowStore } from '../../window/store.ts'
import type { Eviction } from '../state/entries.ts'

/**
 * A store that prints by this member's clock, but changes what it holds only on an eviction. Its total is always bounded
 * as an endless run's is, since the state outlives any run. Once loaded, it prints every window that it holds.
 */
export interface ReplicatedWindowStore<S> extends WindowStore<S> {
  /** The eviction that it would make now if it were alone. */
  propose(): Eviction | undefined
  /** Gives the reports that cannot be made afterwards. */
  follow(eviction: Eviction): Iterable<Report>
}
