import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { ResultTable } from '../aggregate/result.ts'
import type { WatermarkTracker } from './watermark.ts'

/** The records of one step, or some of them. Where there are no steps, it spans the records' own times. */
export interface Pane<S> {
  start: number
  end: number
  records: number
  state: S
}

/** Saved panes, each later than the one before. Plain data; packed.ts makes it. */
export interface PackedPanes {
  panes: Uint8Array
  /** The starts of the first and the last. */
  first: number
  last: number
  /** The end of the last. */
  end: number
  /** The saved union of their states. */
  total: Uint8Array
}

export interface WindowReport {
  type: 'window'
  start: number
  end: number
  revision: number
  result: ResultTable
  /** For one window over everything: the stretches of time in which it has records. */
  periods?: [from: number, to: number][]
  /** Set on a running result that is only for a page to show. It is not printed or stored. */
  provisional?: boolean
  /** How alerts take it: as the window after those they have tested, or as a revision of one of those. */
  test?: 'next' | 'revision'
  /** Set on a window that is only for the alerts, such as one whose last step has no records. */
  unprinted?: boolean
  /** Set on a running result that is printed while the input goes on. */
  running?: boolean
  /** What bars are scaled to: the highest figure that the store knows of, in this window or another. */
  highest?: number
}

/** Records to print as they are, outside any window. */
export interface ItemsReport {
  type: 'items'
  items: string[]
  /** Records that are already written out. */
  bytes?: Uint8Array[]
}

export type Report = WindowReport | ItemsReport

/** What a run has counted, and what of it has been printed. */
export interface WindowStore<S> {
  /** Whether the step that begins at `start` was printed and let go, which makes its records late. */
  isForgotten(start: number): boolean
  /** Takes the pane over. `now` is the wall clock. */
  add(pane: Pane<S>, now: number): void
  /** Set while it takes panes that are packed, as well. */
  readonly addPacked?: (packed: PackedPanes) => void
  /** Turns to `--emit live`, if it has not yet. `endless`: the total must stay bounded too. */
  goLive(endless: boolean): void
  /** What to print now. Each counts as printed once it has been yielded. */
  due(progress: WatermarkTracker): Iterable<Report>
  /** Every window that has changed since it was last printed, in order. */
  rest(): Iterable<Report>
  /** How many windows of a live run wait to be printed. */
  readonly open: number
  total(): ResultTable
  /** Everything counted, for `-o state`. Adding these panes to another store gives the same windows and total. */
  panes(): Iterable<Pane<S>>
  save(out: ByteWriter): void
  load(from: ByteReader): void
}

/**
 * Makes a pane without an object literal. When some objects of one literal live long, V8 puts all its later ones in the
 * old generation, and a log of many short-lived panes then spends a third of its time on garbage.
 */
export class NewPane<S> implements Pane<S> {
  constructor(
    public start: number,
    public end: number,
    public records: number,
    public state: S,
  ) {}
}

/** All of a saved pane but its state, which comes next. */
export function savePaneHead({ start, end, records }: Omit<Pane<unknown>, 'state'>, out: ByteWriter): void {
  out.float(start)
  out.float(end)
  out.count(records)
}

export function savePane<S>(pane: Pane<S>, aggregate: Aggregate<S>, out: ByteWriter): void {
  savePaneHead(pane, out)
  aggregate.save(pane.state, out)
}

export function loadPane<S>(from: ByteReader, aggregate: Aggregate<S>): Pane<S> {
  return new NewPane(from.float(), from.float(), from.count(), aggregate.load(from))
}
