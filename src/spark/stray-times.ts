import { DAY } from '../base/time/zone.ts'
import type { Task } from './event.ts'

/** Wide enough for any clock skew, and for a streaming receiver, which is a single task that runs for months. */
const MARGIN = 360 * DAY

/**
 * Why a task's times cannot be true, if so. One such task would move every interval and count as running in all.
 * `appStart` is when its application started, where that is known; `now` is the wall clock.
 */
export function strayTimeOf({ launch, finish }: Task, appStart: number | undefined, now: number): string | undefined {
  // Spark writes 0 for a time that is not set. A log whose times count from 0 shows that by its own start.
  if (launch === 0 && !(appStart !== undefined && appStart < DAY)) return 'its "Launch Time" is 0'
  if (appStart !== undefined && launch < appStart - MARGIN) {
    return 'its "Launch Time" is a year or more before its application started'
  }
  if (Math.abs(finish - launch) > MARGIN) return 'its "Launch Time" and "Finish Time" are a year or more apart'
  if (Math.max(launch, finish) > Math.max(now + DAY, (appStart ?? 0) + MARGIN)) return 'its time is in the future'
  return undefined
}
