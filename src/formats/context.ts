import type { Header } from './format.ts'

/** The start of a split line, with its envelope's time; null stands for none, since JSON has no NaN. */
export interface Piece {
  text: string
  time: number | null
  offset: number
  /** For JSON over several lines: the brackets that are open, then the last mark. */
  state?: string
}

/** The lines at the start of a chunk that would continue an entry, if one was open before it. */
export interface Leading {
  lines: string[]
  streams: string[]
  /** Whether a line of another kind has come after them. */
  ended: boolean
}

/**
 * What the lines so far mean for the next one; empty for most logs. It is plain data, and is replaced rather than
 * changed, so it can be compared, stored and sent to a thread.
 */
export interface Context {
  readonly header?: Header
  /** Lines that are not yet whole, by stream. */
  readonly held?: Readonly<Record<string, Piece>>
  /** Set while the last line belongs to an application's entry, which may go on. It names the entry's stream. */
  readonly open?: string
  /** Only while a chunk is read ahead of its turn: see framing/seam.ts. */
  readonly leading?: Leading
  /** The Spark application that was last named. */
  readonly application?: string
  /** When that application started. */
  readonly appStart?: number
}

export function holding(context: Context, stream: string, piece: Piece | undefined): Context {
  const others = Object.entries(context.held ?? {}).filter(([name]) => name !== stream)
  const held = piece ? [...others, [stream, piece]] : others
  return { ...context, held: held.length > 0 ? Object.fromEntries(held) : undefined }
}

export function sameContext(a: Context, b: Context): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b)
}
