import type { Header } from './format.ts'

/** The start of a split line, with its envelope's time; null stands for none, since JSON has no NaN. */
export interface Piece {
  text: string
  time: number | null
  offset: number
}

/**
 * What the lines so far mean for the next one; empty for most logs. It is plain data, and is replaced rather than
 * changed, so it can be compared, stored and sent to a thread.
 */
export interface Context {
  readonly header?: Header
  /** Lines that are not yet whole, by stream. */
  readonly held?: Readonly<Record<string, Piece>>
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
