import { isStray } from '../../base/time/stray.ts'
import { operatorOf } from '../../query/presets/registry.ts'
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
  /** For a new window over everything: the stretches of time in which it has records. */
  periods?: [from: number, to: number][]
}

/** Which stored windows are other copies of a new one, and which copy stays. */
export interface ConflictRule {
  /** The first and the last start that a conflicting window can have. */
  reach(window: Span): [number, number]
  conflicts(window: StoredWindow, stored: StoredWindow): boolean
  yields(window: StoredWindow, stored: StoredWindow): boolean
}

/** Before any log, and within every database's range. */
const LONG_AGO = Date.parse('0001-01-01T00:00:00Z')

const isSame = (a: Span, b: Span): boolean => a.start === b.start && a.end === b.end
const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end
const hasFewer = (window: StoredWindow, stored: StoredWindow): boolean => window.records < stored.records

/** The end counts too: where the clocks change, version 1 stored two sliding windows with one start. */
const ON_THE_CLOCK: ConflictRule = { reach: ({ start }) => [start, start], conflicts: isSame, yields: hasFewer }

/** Whether a window has records in the first and in the last second of a stored one, as it would if it had counted its input again. */
function recounts(window: StoredWindow, stored: Span): boolean {
  const has = (time: number): boolean => window.periods?.some(([from, to]) => from <= time && time < to) ?? true
  return holds(window, stored) && has(stored.start) && has(stored.end - 1)
}

/** Whether a window may have counted a part of a stored one's input. A stray time says nothing of what that input was. */
function isPartOf(window: StoredWindow, stored: StoredWindow): boolean {
  const real = (time: number): boolean => !isStray(time, Date.now())
  const ends = (['start', 'end'] as const).filter((end) => real(stored[end]))
  return (
    holds(stored, window) &&
    hasFewer(window, stored) &&
    (ends.length === 2 || ends.some((end) => window[end] === stored[end]))
  )
}

/** `--interval all` spans its records, so it grows with them. Two days' files that share a second do not conflict. */
const SPANNING: ConflictRule = {
  reach: ({ end }) => [LONG_AGO, end],
  conflicts: (window, stored) => isSame(window, stored) || recounts(window, stored) || isPartOf(window, stored),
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

export function conflictRuleOf(query: Query): ConflictRule {
  return query.windows.interval === null
    ? SPANNING
    : operatorOf(query).kind === 'spark'
      ? FROM_FIRST_LAUNCH
      : ON_THE_CLOCK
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
  const resolution: Resolution<W> = { kept: [], refused: [], replaced: [] }
  for (const [i, window] of windows.entries()) {
    const copies = found[i].filter((stored) => rule.conflicts(window, stored))
    const stored = copies.find((copy) => rule.yields(window, copy))
    if (stored) resolution.refused.push({ window, stored })
    else {
      resolution.kept.push(window)
      resolution.replaced.push(...copies)
    }
  }
  return resolution
}
