import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Message } from '../../sources/source.ts'
import type { Batch } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'
import type { Predicate } from '../scan/predicates.ts'
import type { ResultTable } from './result.ts'

/**
 * A query's state for a stretch of time. Threads, spilling, totals, checkpoints and groups all rest on one law: merging
 * the states of any split of some records, saved and loaded or not, gives the same result as adding them all to one.
 */
export interface Aggregate<S> {
  /** Set under `--compare`. A pane may then hold only earlier records, which makes no window. */
  readonly compares?: boolean
  create(): S
  /** Leaves `other` as it was, and no later change to either shows in the other. */
  merge(into: S, other: S): void
  /** It may leave the state smaller. */
  save(state: S, out: ByteWriter): void
  load(from: ByteReader): S
  /** Roughly how many bytes of memory the state takes. */
  size(state: S): number
  /** `seconds` is the length of the window. A total has none, and goes by what `cover` was told. */
  report(state: S, seconds?: number): ResultTable
  /** Tells a total that it includes this stretch of time. */
  cover?(state: S, start: number, end: number): void
  /** Makes a state smaller, when it is unlikely to be added to again. It changes no result. */
  settle?(state: S): void
  /**
   * Keeps a state within its memory, and returns a warning if that has just cost exactness. An `endless` one may be added
   * to for ever. A `total` is never reported as a window.
   */
  bound?(state: S, endless: boolean, total: boolean): string | undefined
}

/** The union of some panes, which a pane can leave as cheaply as it entered. `start` orders them. */
export interface Rolling<S> {
  enter(state: S, start: number): void
  /** Takes out a state that entered, and has not been added to since. */
  leave(state: S, start: number): void
  report(seconds: number): ResultTable
}

/** A batch, whose chosen rows are those that passed the filters, and where each row came from. */
export interface Selection {
  batch: Batch
  /** The record of a row that the plain parser read, if it was kept. Under `whole`, all such records are. */
  parsed(row: number): Parsed | undefined
  /** The record of any row, for a collector that asks for `whole` ones. The plain parser may have to read it now. */
  whole(row: number): Parsed
  line(row: number): Buffer
  message(row: number): (Message & { topic: string; partition: number }) | undefined
}

/** After a collector's `finish`, it stands in for making each pane's state, which takes longer. */
export interface Packer<S> {
  /** What merging the states of these panes would give. */
  union(panes: number[]): S
  /** Writes what saving the pane's state would. */
  save(pane: number, out: ByteWriter): void
}

/** Turns the records of one chunk after another into states, on one thread. A chunk's panes are numbered from 0. */
export interface Collector<S> {
  /** Whether it needs the whole records of some rows. */
  whole?: boolean
  /** The records that the query has a use for. The rest are `filtered`. */
  usable?: Predicate
  /** For a collector that names its columns as it meets fields; see `ScanListener`. */
  discover?(parsed: Parsed): number[]
  begin(): void
  /**
   * Adds the first `count` chosen rows. `panes` has the number of each one's pane. With `earlier`, they are the records
   * that those panes are compared with.
   */
  add(selection: Selection, count: number, panes: Int32Array, earlier?: boolean): void
  /** Ends a chunk that has this many panes. What it returns gives each pane's state, once. */
  finish(panes: number): (pane: number) => S
  /** Without this, panes are not packed. */
  packer?: Packer<S>
}

/** An aggregate of log records, whose windows align to the clock and can slide. */
export interface RecordAggregate<S> extends Aggregate<S> {
  /** Set if the order in which states are merged shows in the result. */
  readonly ordered?: boolean
  rolling(): Rolling<S>
  collector(columns: Columns): Collector<S>
}
