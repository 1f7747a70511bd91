// Keeps a table's state within its memory: by compacting it, and past that by spilling it or by giving up exactness.
import { byteSize, grouped } from '../../base/text/amounts.ts'
import type { TableMerger } from './table-merger.ts'
import type { TableState } from './table-state.ts'

/** State is compacted when it is this many times its compact size, so each row is rewritten a third of a time more. */
const GROWTH = 4
const PART_SLACK = 16 << 10
/** Parts never spill, and a distinct count can make them large. Past this much growth, doubling is enough. */
const LARGE_GROWTH = 24 << 20
/** The same for the segments of an endless state, which is worth keeping small. */
const SEGMENT_SLACK = 8 << 20
/** On an endless input, the most values that an exact distinct count keeps; and the most once memory is short. */
const MOST_DISTINCT = 1_000_000
const MOST_DISTINCT_WHEN_FULL = 10_000

export function compactIfGrown(state: TableState, merger: TableMerger): void {
  const { partBytes, compactParts } = state
  const growth = Math.min(compactParts * (GROWTH - 1), Math.max(LARGE_GROWTH, compactParts))
  if (partBytes > compactParts + growth + PART_SLACK) merger.compactParts(state)
}

/**
 * For a state that has an end. A report reads repeated keys faster than compaction removes them, so that waits for the budget.
 * Spilled rows are combined with the others only when the state is reported.
 */
export function spillIfFull(state: TableState, merger: TableMerger, budget: number): void {
  if (state.segments.length === 0 || state.segmentBytes <= budget) return
  if (state.segmentBytes > state.compactSegments) merger.compact(state)
  if (state.segmentBytes <= budget / 2) return
  for (const segment of state.segments) segment.spill()
  state.compactSegments = 0
}

/** For a state that may grow for ever. Returns a warning if it has just become less exact. */
export function approximateIfFull(state: TableState, merger: TableMerger, budget: number): string | undefined {
  const { distincts, spec } = merger
  if (distincts.length > 0 && !state.annotations?.distinctLimit) state.annotate({ distinctLimit: MOST_DISTINCT })
  if (spec.keys.length === 0) {
    if (distincts.length === 0 || state.partBytes <= Math.max(MOST_DISTINCT * 8, state.compactParts * 1.5))
      return undefined
    merger.compactParts(state)
    if (!distincts.some(({ degraded }) => degraded)) return undefined
    return `the total has passed ${grouped(MOST_DISTINCT)} distinct values, and is approximate from here on`
  }
  if (state.segmentBytes > state.compactSegments * GROWTH + SEGMENT_SLACK) merger.compact(state)
  if (state.bytes <= budget) return undefined
  const fits = (): boolean => {
    merger.compact(state)
    return state.bytes <= budget / 2
  }
  if (fits()) return undefined
  const full = `the total has outgrown --memory (${byteSize(budget)})`
  if (distincts.length > 0 && state.annotations?.distinctLimit !== MOST_DISTINCT_WHEN_FULL) {
    state.annotate({ distinctLimit: MOST_DISTINCT_WHEN_FULL })
    if (fits())
      return `${full}, so its distinct counts above ${grouped(MOST_DISTINCT_WHEN_FULL)} are approximate from here on`
  }
  merger.dropRareKeys(state)
  return `${full}, so its rarer keys now count as "other", and it is marked approximate`
}
