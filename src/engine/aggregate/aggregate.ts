import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Message } from '../../sources/source.ts'
import type { Batch } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'
import type { Predicate } from '../scan/predicates.ts'

export type Scalar = string | number | boolean | null

/** A window's or a total's measures, under their JSON keys. */
export type Values = Record<string, Scalar | Record<string, unknown>[]>

/**
 * One command's state for a stretch of time. Threads, spilling, totals, checkpoints and groups all rest on one law:
 * merging the states of any split of some records, saved and loaded or not, reports as adding them all to one state.
 */
export interface Aggregate<S> {
  create(): S
  /** Leaves `other` as it was, and no later change to either shows in the other. */
  merge(into: S, other: S): void
  save(state: S, out: ByteWriter): void
  load(from: ByteReader): S
  /** Roughly how many bytes of memory the state takes. */
  size(state: S): number
  report(state: S): Values
  /** Does early what `report` would have to, where that frees memory. It changes no result. */
  settle?(state: S): void
  /** What a total reports beyond `report`. */
  summary?(state: S): Values
  /**
   * Gives up exactness if the state has outgrown its limit, and then returns a warning. `endless`: it may be added to
   * for ever. `total`: it is reported only as a total.
   */
  bound?(state: S, endless: boolean, total: boolean): string | undefined
}

/** The union of some panes, where a pane can leave as cheaply as it entered. `start` orders them. */
export interface Rolling<S> {
  enter(state: S, start: number): void
  /** Takes out a state that entered, and has not changed since. */
  leave(state: S, start: number): void
  report(): Values
}

/** A batch, whose chosen rows are those that passed the filters, and where each row came from. */
export interface Selection {
  batch: Batch
  /** Only for a collector that asks for the plain parser. */
  parsed(row: number): Parsed
  line(row: number): Buffer
  message(row: number): (Message & { topic: string; partition: number }) | undefined
}

/** Adds rows to an aggregate's state, on one thread. */
export interface Collector<S> {
  /** Whether it needs whole records, which only the plain parser makes. */
  plain?: boolean
  /** The records that the command has a use for; the rest are `filtered`. */
  usable?: Predicate
  /** Those of them that keep their marks, for the kernel to group. */
  matching?: Predicate
  /** Adds the chosen rows from index `from` up to `to - 1`. */
  add(state: S, selection: Selection, from: number, to: number): void
  /** Called between chunks. True means that it has dropped ids that its columns' functions gave out. */
  reset?(): boolean
}

/** An aggregate of records, whose windows lie on a grid and can slide. */
export interface Measure<S> extends Aggregate<S> {
  /** Set if the order in which states are merged shows in the result. */
  readonly ordered?: boolean
  rolling(): Rolling<S>
  collector(columns: Columns): Collector<S>
}
