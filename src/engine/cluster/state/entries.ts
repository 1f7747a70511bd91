import { ByteReader } from '../../../base/binary/reader.ts'
import { ByteWriter } from '../../../base/binary/writer.ts'
import type { Context } from '../../../formats/context.ts'
import type { TopicOffset } from '../../../kafka/inputs.ts'
import type { QueryFingerprint } from '../../../query/fingerprint.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { NotifiedChanges } from '../../alerts/notified.ts'
import type { Tally } from '../../read/delta.ts'
import type { WindowEviction } from '../../window/live-windows.ts'
import { loadPane, type Pane, savePane } from '../../window/store.ts'

/** How far a partition has been counted. */
export interface LogPosition extends TopicOffset {
  /** Goes up whenever the offset does not, as after a truncation or in a recreated topic, so that no position repeats. */
  lap: number
}

export function samePosition(a: LogPosition | undefined, b: LogPosition | undefined): boolean {
  return a?.offset === b?.offset && a?.topicId === b?.topicId && a?.lap === b?.lap
}

/** What a partition's next owner, and every member's printing, need to know of it. */
export interface PartitionProgress {
  to: LogPosition
  context: Context
  /** The times of its last two records. */
  times: number[]
  /** The number of messages that its owner had yet to read. */
  lag: number
}

/** A delta of one partition. It also covers offsets that held nothing, or that were deleted unread. */
export interface PartitionDelta<S> extends PartitionProgress {
  id: string
  /** Absent for a partition that is new to the group. */
  from?: LogPosition
  tally: Tally
  /** The first record's offset from UTC. */
  offset?: number
  formats: string[]
  panes: Pane<S>[]
}

/** Creates a group's state. If several members write one, the first in the topic wins. */
export interface InitEntry {
  kind: 'founding'
  /** Tells this state from any other that has had the topic's name. */
  id: string
  terms: QueryFingerprint
  /** What `--since 10m` and its like meant to the first member, which all members then use. */
  since?: number
  until?: number
  starts: [id: string, position: LogPosition][]
}

/** One member decides an eviction by its own clock and memory, and all apply it at the same offset of the state topic. */
export type Eviction = WindowEviction | { kind: 'cut'; before: number } | { kind: 'origin' }

/** Says that a whole snapshot follows the mark at offset `at`. */
export interface SnapshotEntry {
  kind: 'saved'
  at: number
  time: number
  bytes: number
}

/** A `mark` is the point at which a snapshot is taken, and `moves` are deltas. All kinds and keys here are stored. */
export type Entry<S> =
  | InitEntry
  | Eviction
  | SnapshotEntry
  | ({ kind: 'notified' } & NotifiedChanges)
  | { kind: 'mark' }
  | { kind: 'moves'; moves: PartitionDelta<S>[] }

/** The entry as JSON, then the panes of each of its deltas. */
export function encodeEntry<S>(entry: Entry<S>, aggregate: Aggregate<S>): Buffer {
  const out = new ByteWriter()
  const moves = entry.kind === 'moves' ? entry.moves : undefined
  out.json({ ...entry, moves: moves?.map((change) => ({ ...change, panes: undefined })) })
  for (const { panes } of moves ?? []) {
    out.count(panes.length)
    for (const pane of panes) savePane(pane, aggregate, out)
  }
  return out.written
}

export function decodeEntry<S>(bytes: Uint8Array, aggregate: Aggregate<S>): Entry<S> {
  const from = new ByteReader(bytes)
  const entry = from.json<Entry<S>>()
  for (const change of entry.kind === 'moves' ? entry.moves : []) {
    change.panes = Array.from({ length: from.count() }, () => loadPane(from, aggregate))
  }
  return entry
}
