import type { Figures, FigureType } from './result.ts'

/** The relative change from `previous` to `value`: 0.5 for a rise by half. A rise from zero has none. */
export function changeOf(value: Figures[string], previous: Figures[string], type: FigureType): number | null {
  if (typeof value !== 'number' || typeof previous !== 'number' || type === 'time') return null
  if (value === previous) return 0
  return previous === 0 ? null : (value - previous) / Math.abs(previous)
}

/**
 * What `--sort change` orders by. A count that is new, or was zero, ranks as a rise from one by its value: so a new key
 * with many records comes first, and those with one record do not crowd out every other change.
 */
export function sizeOfChange(value: number | null, previous: number | null, type: FigureType): number {
  const change = changeOf(value, previous, type)
  if (change !== null) return Math.abs(change)
  if (type === 'count') return value ?? 0
  return Number((value === null) !== (previous === null) || previous === 0)
}
