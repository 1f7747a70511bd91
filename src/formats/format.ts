import type { Labels } from './record.ts'
import type { Shape, Syntax } from './shape.ts'
import type { Dialect } from './vocabulary.ts'

/** A line taken apart. */
export interface Match {
  kind: 'match'
  labels: Labels
  /** What to call the format, when the line tells more than the format's own name. */
  name?: string
  /** Where this format's labels differ from their usual meaning. */
  dialect?: Dialect
  envelope?: Envelope
  /** `begins`: lines after it that are no record belong to it. `continues`: it belongs to the entry before it. */
  entry?: 'begins' | 'continues'
  /** It is one of the two lines on which a request is logged. Both have the same `key`. */
  half?: { key: string; first: boolean }
  /** Set if the end of the line was not wanted and is unread. It adds those labels, and returns the format's name. */
  readTail?(): string
}

/** A line that holds several entries, each of which is read as a line would be. */
export interface Batch {
  kind: 'batch'
  name: string
  items: string[]
}

/** Says that a match may be a wrapper round another line. */
export interface Envelope {
  name: string
  /** The label that holds the inner line. */
  payload: string
  /** Set by runtimes that split long lines: the pieces of one stream are joined up to the one that is `last`. */
  piece?: { stream: string; last: boolean }
  /** Whether the labels make a record of their own when the payload is only free text. */
  standsAlone?: () => boolean
  /** The labels are a record in their own right, and give way only to a payload that is this. */
  yieldsTo?: 'record' | 'request'
  /** The part of the payload to read, if not all of it. */
  inner?: string
  /** What the line is if the payload turns out to be no such thing. */
  otherwise?: Miss
  /** How many times the payload was logged. */
  times?: number
  /** A level for a payload that has none. */
  level?: string
}

/** The line looks like this format, but stops fitting at `column`. */
export interface Miss {
  kind: 'miss'
  column: number
  reason: string
  /** The line may go on in the next one, as a quoted CSV cell does. */
  unfinished?: boolean
  /** No later format may read the line. */
  final?: boolean
}

/** The column names that a header line gave, for the lines after it. */
export interface Header {
  format: string
  delimiter: string
  names: string[]
}

/** A line that describes the log and is no record. */
export interface Directive {
  kind: 'directive'
  header?: Header
}

export type Reading = Match | Miss | Batch | Directive | undefined

export interface Format {
  name: string
  /** For the manual: what it reads. */
  about?: string
  /** The characters that its lines may begin with. Other lines are never shown to it. */
  starts?: RegExp
  /**
   * A pure function of its arguments. Undefined means that the line is nothing like this format. Given the `wanted`
   * names, it may leave the labels that have no bearing on them to `readTail`.
   */
  read(line: string, header: Header | undefined, wanted?: ReadonlySet<string>): Reading
  /**
   * Describes a line that `read` matched, for the fast path. Every line of that shape must get from `read` the same
   * labels, as far as they bear on the `wanted` names. Without a shape, lines are still read, only more slowly.
   */
  shape?(line: string, wanted: ReadonlySet<string>, header: Header | undefined): Shape | undefined
  /** For a format of keys and values: lets the fast path take its lines whatever their layout. */
  syntax?: Syntax
}

export function miss(column: number, reason: string): Miss {
  return { kind: 'miss', column, reason }
}
