// What a stray time is. A log's times are written by many clocks, and some of those are unset or wrong. Records with such
// times are counted like any others, but they never decide what is newest, what is forgotten or what is replaced.
import { DAY, HOUR, MINUTE } from './zone.ts'

/** How far apart two working clocks may be. */
const SKEW = 5 * MINUTE
/** A local time that is read as UTC can be this far ahead. */
const WIDEST_OFFSET = 14 * HOUR
/** An unset clock counts from 1970, and no log is as old as this. */
const OLDEST = Date.UTC(1980, 0, 1)

/** Whether a time has not come yet. A whole log can be ahead, if its zone is wrong. */
export const isAhead = (time: number, now: number): boolean => time > now + SKEW

/** Whether no working clock, in any zone, can have written a time. */
export const isStray = (time: number, now: number): boolean => time < OLDEST || isAhead(time - WIDEST_OFFSET, now)

/** Follows which of a run's windows is the newest real one. */
export class NewestWindow {
  private start: number | undefined
  /** The last window that jumped ahead of the clock, and when it came. */
  private jump: { start: number; at: number } | undefined

  constructor(private readonly interval: number) {}

  /** Whether the window whose last step begins at `start` is the newest from now on. */
  accepts(start: number, now: number): boolean {
    if (!this.isNewest(start, now)) return false
    this.start = start
    this.jump = undefined
    return true
  }

  private isNewest(start: number, now: number): boolean {
    const { start: newest, jump, interval } = this
    if (newest === undefined || start === newest) return true
    if (isStray(start, now) !== isStray(newest, now)) return isStray(newest, now)
    if (start < newest) return isAhead(newest, now) && !isAhead(start, now) && now - start < interval + SKEW
    if (!isAhead(start, now) || start - newest <= interval + SKEW) return true
    // A log whose zone is wrong stays ahead as time passes. A stray line or a burst of them comes once.
    if (jump && start > jump.start && now - jump.at >= Math.max(1000, interval / 2)) return true
    this.jump ??= { start, at: now }
    return false
  }
}

/**
 * The indexes of the first and the last of some rising times that belong with the bulk of the records. It starts from the
 * middle record, and stops at a gap that is over a day and ten times all that it has, unless a quarter of the records lie
 * beyond that.
 */
export function bulkOf(times: number[], records: number[], now: number): [first: number, last: number] {
  const real = records.map((count, i) => (isStray(times[i], now) ? 0 : count + 1))
  const weights = real.some(Boolean) ? real : records.map((count) => count + 1)
  const half = weights.reduce((sum, weight) => sum + weight, 0) / 2
  let first = 0
  for (let passed = weights[0]; passed < half; passed += weights[first]) first++
  let last = first
  const joins = (from: number, to: number): boolean =>
    weights[to] > 0 && Math.abs(times[to] - times[from]) <= Math.max(DAY, (times[last] - times[first]) * 10)
  const share = (from: number, to: number): number =>
    weights.slice(from, to).reduce((sum, one) => sum + one, 0) / half / 2
  for (;;) {
    if (joins(first, first - 1)) first--
    else if (joins(last, last + 1)) last++
    else if (share(0, first) >= 0.25) first--
    else if (share(last + 1, times.length) >= 0.25) last++
    else return [first, last]
  }
}
