import { instantOf, type Zone } from '../../base/time/zone.ts'
import { followsClocks } from '../../query/comparison.ts'
import type { WindowAssigner } from './assigner.ts'

/**
 * For `--compare`: the start of the step that is compared with the one at `start`. There is none for the second of two
 * steps at the same clock time, or where the clocks skip the later step.
 */
export function laterStep(start: number, distance: number, assigner: WindowAssigner, zone: Zone): number | undefined {
  const { interval } = assigner
  if (zone.fixed !== undefined) return start + distance
  if (!followsClocks(distance, interval)) return assigner.floor(start + distance)
  const stepOnClock = (time: number): number => Math.floor((time + zone.offsetAt(time)) / interval) * interval
  const local = stepOnClock(start)
  if (assigner.floor(instantOf(zone, local)) !== start) return undefined
  const later = assigner.floor(instantOf(zone, local + distance))
  return stepOnClock(later) === local + distance ? later : undefined
}
