import { ByteReader } from '../../../base/binary/reader.ts'
import { ByteWriter } from '../../../base/binary/writer.ts'
import type { Context } from '../../../formats/context.ts'
import type { TopicOffset } from '../../../kafka/inputs.ts'
import type { QueryFingerprint } from '../../../query/query.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { Tally } from '../../read/delta.ts'
import { loadPane, type Pane, savePane } from '../../window/store.ts'

/** How far a partition has been counted. */
export interface Place extends TopicOffset {
  /** Rises whenever the offset does not, as in a topic made anew. So no place is ever reached twice. */
  lap: number
}

export function samePlace(a: Place | undefined, b: Place | undefined): boolean {
  return a?.offset === b?.offset && a?.topicId === b?.topicId && a?.lap === b?.lap
}

/** What a partition's next owner, and every member's printing, need to know of it. */
export interface Bookmark {
  to: Place
  context: Context
  /** Of its last two records. */
  times: number[]
  /** The messages that its owner knew to be left. */
  lag: number
}

/** A delta of one partition. It also covers offsets that held nothing, or that were deleted unread. */
export interface Move<S> extends Bookmark {
  id: string
  /** Absent for a partition that is new to the group. */
  from?: Place
  tally: Tally
  /** The first record's offset from UTC. */
  offset?: number
  formats: string[]
  panes: Pane<S>[]
}

/** A group's first entry. Of several, the first in the topic counts. */
export interface Founding {
  kind: 'founding'
  /** Tells this state from any other that has had the topic's name. */
  id: string
  terms: QueryFingerprint
  /** What `--since 10m` and its like meant to the founder, and so mean to all. */
  since?: number
  until?: number
  starts: [id: string, place: Place][]
}

/** What one member decides by its own clock and memory, and all then do at the same point of the topic. */
export type Eviction = { kind: 'forget'; starts: number[] } | { kind: 'cut'; before: number } | { kind: 'origin' }

/** Says that a whole snapshot follows the mark at offset `at`. */
export interface Saved {
  kind: 'saved'
  at: number
  time: number
  bytes: number
}

/** A `mark` is the point at which a snapshot is taken. */
export type Entry<S> = Founding | Eviction | Saved | { kind: 'mark' } | { kind: 'moves'; moves: Move<S>[] }

/** The entry as JSON, then the panes of each of its moves. */
export function encodeEntry<S>(entry: Entry<S>, aggregate: Aggregate<S>): Buffer {
  const out = new ByteWriter()
  const moves = entry.kind === 'moves' ? entry.moves : undefined
  out.json({ ...entry, moves: moves?.map((move) => ({ ...move, panes: undefined })) })
  for (const { panes } of moves ?? []) {
    out.count(panes.length)
    for (const pane of panes) savePane(pane, aggregate, out)
  }
  return out.written
}

export function decodeEntry<S>(bytes: Uint8Array, aggregate: Aggregate<S>): Entry<S> {
  const from = new ByteReader(bytes)
  const entry = from.json<Entry<S>>()
  for (const move of entry.kind === 'moves' ? entry.moves : []) {
    move.panes = Array.from({ length: from.count() }, () => loadPane(from, aggregate))
  }
  return entry
}
