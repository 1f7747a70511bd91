import type { Query } from '../../query/query.ts'

export interface Span {
  start: number
  end: number
}

/** A window, stored or about to be. */
export interface StoredWindow extends Span {
  records: number
  /** The start of the earliest window that its run had written. */
  origin: number
}

/** Which stored windows are other copies of a new one, and which copy stays. */
export interface ConflictRule {
  /** The first and the last start that a rival can have. */
  reach(window: Span): [number, number]
  conflicts(window: Span, stored: Span): boolean
  yields(window: StoredWindow, stored: StoredWindow): boolean
}

/** Before any log, and within every database's range. */
const LONG_AGO = Date.parse('0001-01-01T00:00:00Z')

const isSame = (a: Span, b: Span): boolean => a.start === b.start && a.end === b.end
const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end
const hasFewer = (window: StoredWindow, stored: StoredWindow): boolean => window.records < stored.records

/** The end counts too: where the clocks change, two sliding windows can begin together. */
const ON_THE_CLOCK: ConflictRule = { reach: ({ start }) => [start, start], conflicts: isSame, yields: hasFewer }

/** `--interval all` spans its records, so it grows with them. Two days' files that share a second are no rivals. */
const SPANNING: ConflictRule = {
  reach: ({ end }) => [LONG_AGO, end],
  conflicts: (window, stored) => holds(window, stored) || holds(stored, window),
  yields: hasFewer,
}

/**
 * Intervals of tasks count from the first launch that a run saw. Shifted ones hold other events, so their counts
 * cannot be compared; but the run that began later is the one that missed something.
 */
const FROM_FIRST_LAUNCH: ConflictRule = {
  reach: ({ start, end }) => [start - (end - start) + 1, end - 1],
  conflicts: (window, stored) => stored.start < window.end && window.start < stored.end,
  yields: (window, stored) => (isSame(window, stored) ? hasFewer(window, stored) : window.origin > stored.origin),
}

export function conflictRuleOf(command: string, { interval }: Query['windows']): ConflictRule {
  return interval === null ? SPANNING : command === 'tasks' ? FROM_FIRST_LAUNCH : ON_THE_CLOCK
}

export interface Resolution<W> {
  kept: W[]
  refused: { window: W; stored: StoredWindow }[]
  replaced: Span[]
}

/** `found` has, for each window, the stored ones within its reach. */
export function resolveConflicts<W extends StoredWindow>(
  rule: ConflictRule,
  windows: W[],
  found: StoredWindow[][],
): Resolution<W> {
  const verdict: Resolution<W> = { kept: [], refused: [], replaced: [] }
  for (const [i, window] of windows.entries()) {
    const rivals = found[i].filter((stored) => rule.conflicts(window, stored))
    const stored = rivals.find((rival) => rule.yields(window, rival))
    if (stored) verdict.refused.push({ window, stored })
    else {
      verdict.kept.push(window)
      verdict.replaced.push(...rivals)
    }
  }
  return verdict
}
