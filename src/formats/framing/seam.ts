// A chunk that is read ahead of its turn cannot know whether an entry is open before it, nor what that entry holds.
// Reading it again for that would leave application logs to one thread. So its leading lines are set aside, and are
// added to the entry when the chunk's turn comes.
import { type Context, holding, type Piece } from '../context.ts'
import { addLine, sizeOf } from './continuation.ts'
import { restore, store } from './stored.ts'

/** The name under which an entry waits in `Context.held` for lines that may continue it. */
export const HELD_ENTRY = 'entry'

/** A context with the entry that was open in it ended and taken out. */
export function withoutEntry(context: Context): Context {
  const { open: _, ...rest } = context.held?.[HELD_ENTRY] ? holding(context, HELD_ENTRY, undefined) : context
  return rest
}

/** The context in which to read a chunk before those ahead of it have been. */
export function aheadOf(context: Context): Context {
  return { ...withoutEntry(context), leading: { lines: [], streams: [], ended: false } }
}

/** Whether any line has continued a held entry. */
export const isContinued = (entry: Piece): boolean => restore(entry).more.length > 0

/** A context that holds nothing but this entry. Flushing it gives the entry's record. */
export const onlyEntry = (entry: Piece): Context => ({ held: { [HELD_ENTRY]: entry } })

/**
 * Joins the context after a chunk that was read ahead to the true one before it. It gives the true context after the
 * chunk, and the held entry that the chunk ended. Undefined means that the chunk must be read again.
 */
export function joinSeam(
  before: Context,
  { leading, ...after }: Context,
): { context: Context; entry?: Piece } | undefined {
  if (!leading?.ended || leading.streams.some((stream) => stream !== before.open)) return undefined
  const entry = before.held?.[HELD_ENTRY]
  if (!entry || leading.lines.length === 0) return { context: after, entry }
  const waiting = restore(entry)
  leading.lines.reduce((size, line) => addLine(waiting.more, size, line), sizeOf(waiting.more))
  return { context: after, entry: store(waiting) }
}
