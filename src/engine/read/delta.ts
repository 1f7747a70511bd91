import { byteSize } from '../../base/text/amounts.ts'
import type { Context } from '../../formats/context.ts'
import type { Malformed } from '../../formats/outcome.ts'
import type { BlockSink, Input, Payload } from '../../sources/source.ts'
import type { Assumptions } from '../scan/scanner.ts'
import type { PackedPanes, Pane } from '../window/store.ts'

/** `read` is always the sum of the other four. */
export interface Tally {
  read: number
  counted: number
  filtered: number
  malformed: number
  late: number
}

export function emptyTally(): Tally {
  return { read: 0, counted: 0, filtered: 0, malformed: 0, late: 0 }
}

/** A reader counts only the outcomes, and sets `read` once it is done. */
export function sumRead(tally: Tally): void {
  tally.read = tally.counted + tally.filtered + tally.malformed + tally.late
}

export function addTally(into: Tally, other: Tally): void {
  for (const outcome of Object.keys(into) as (keyof Tally)[]) into[outcome] += other[outcome]
}

/** A line that was not counted for a fault of its own. */
export interface Reject extends Pick<Malformed, 'reason' | 'nearest'> {
  outcome: 'malformed' | 'late'
  /** How many lines of the chunk came before it. */
  index: number
  /** Of its Kafka message. */
  offset?: number
  bytes: Uint8Array
}

/** What a reader noticed, for messages. No result depends on it. */
export interface Observations {
  formats: string[]
  /** Some of the fields and labels that records had. */
  names: string[]
  /** Every field that the query reads and no record on this thread has had yet, and the records of this chunk. */
  unseen?: { fields: string[]; records: number }
  /** What bytes that were not UTF-8 were taken for. */
  encoding?: string
  /** Set if some records came after the window that is compared with theirs was forgotten. */
  uncompared?: boolean
  assumed?: Assumptions
  /** How many lines the plain parser read. */
  plainLines: number
}

/** All that one chunk adds to a run. */
export interface Delta<S> {
  /** In the order of their first records. Where windows go by arrival or there are none, there is at most one. */
  panes: Pane<S>[]
  /** More panes, only if the assignment allows it. */
  packed?: PackedPanes
  tally: Tally
  /** Lines, blank ones and headers included. */
  lines: number
  /** The times of the last two records. */
  times: number[]
  /** The first record's offset from UTC. */
  offset?: number
  /** For the input's next chunk. */
  context: Context
  rejects: Reject[]
  observations?: Observations
  /** Set if reading stopped within the chunk: for Kafka, the offset of the last message read; else -1. */
  halted?: number
}

/** One chunk's work, with all that it depends on. Plain data. */
export interface Assignment {
  input: Input
  payload?: Payload
  context: Context
  /** Starts of forgotten steps, whose records are late. */
  late?: Set<number>
  /** The windows are being held to the end, so panes may be packed. */
  pack?: boolean
  /** Stop once this many records are counted. */
  limit?: number
  /** The input ends here, so split lines will get no more pieces. */
  last?: boolean
}

export interface RejectPolicy {
  /** Keep every reject, and not just the few that are shown. */
  keepAll: boolean
  /** Stop at the first. */
  strict: boolean
}

export const REJECTS_SHOWN = 3

/** Tallies a line that is not counted. `describe` is called only if the line is to be kept. */
export function addReject<S>(
  delta: Delta<S>,
  policy: RejectPolicy,
  outcome: Reject['outcome'],
  describe: () => Omit<Reject, 'outcome'>,
): void {
  if (delta.halted !== undefined) return
  if (++delta.tally[outcome] > REJECTS_SHOWN && !policy.keepAll) return
  const reject = describe()
  delta.rejects.push({ ...reject, outcome, bytes: new Uint8Array(reject.bytes) })
  if (policy.strict) delta.halted = reject.offset ?? -1
}

export function oversizedReason(maxLine: number): string {
  return `it is longer than ${byteSize(maxLine)}; --max-line raises the limit`
}

/** Turns one assignment after another into deltas, on one thread. */
export interface Reader<S> extends BlockSink {
  begin(assignment: Assignment): void
  end(): Delta<S>
}

export function emptyDelta<S>(context: Context): Delta<S> {
  return { panes: [], tally: emptyTally(), lines: 0, times: [], context, rejects: [] }
}
