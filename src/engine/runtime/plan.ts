import type { Notices } from '../../base/notices.ts'
import type { Clock } from '../../base/time/clock.ts'
import type { QueryFingerprint } from '../../query/fingerprint.ts'
import type { Query } from '../../query/query.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { Tally } from '../read/delta.ts'
import type { Job, StoreOptions } from '../read/job.ts'
import type { Pane, WindowStore } from '../window/store.ts'
import type { DeltaSource } from './delta-source.ts'
import type { Destination } from './destination.ts'
import type { RunState } from './run-state.ts'

/** A checked command line. Plain data. */
export interface Plan {
  query: Query
  /** The query's flags, with the topics that it reads. */
  terms: QueryFingerprint
  /** `auto` holds windows until the input looks like a live stream. */
  emit: 'end' | 'live' | 'auto'
  /** Whether the input is a pipe, which may turn out to be endless. */
  piped: boolean
  grace: number
  keep: number
  /** The bytes that one window's state, or the total's, may keep in memory. */
  memory?: number
  running?: StoreOptions['running']
  last: number
  strict: boolean
  rejects?: string
  checkpoint?: string
  /** What a quiet run says that it waits for. */
  awaited: string
}

/** Shows how far long work has come. */
export interface ProgressBar {
  /** `of` is absent when the size is not known. */
  show(done: number, of: number | undefined, unit: 'bytes' | 'messages'): void
  hide(): void
}

/** All that a run has counted, with no window reported yet. */
export interface Unfinished<S> {
  query: Query
  aggregate: Aggregate<S>
  panes: Iterable<Pane<S>>
  complete: boolean
  lines: Tally
  offset?: number
}

/** Everything outside the pipeline. */
export interface RunEnvironment {
  source<S>(job: Job<S>, runState: RunState<S>): Promise<DeltaSource<S>>
  /** If given, it makes the store in place of the job. */
  store?<S>(job: Job<S>, options: StoreOptions): WindowStore<S>
  stdout: Destination
  others: Destination[]
  /** If given, it takes the run's state in place of any report. */
  exportState?<S>(unfinished: Unfinished<S>): Promise<void>
  /** Called at the end of a finite run in which an alert fired. */
  alerted?(): void
  notices: Notices
  meter: ProgressBar
  clock: Clock
  /** Asks the run to print what it has, save, and end. */
  stop: AbortSignal
}
