import { changeBetween, DAY, HOUR, instantOf, type Zone } from '../../base/time/zone.ts'

/**
 * The boundaries of steps: the instants at which a zone's clocks show, or skip, a multiple of the interval.
 * For steps of a day or more, a time that the clocks show twice is a boundary only the first time.
 */
export class WindowAssigner {
  constructor(
    readonly interval: number,
    private readonly zone: Zone,
  ) {}

  /** The start of the step that holds a time. */
  floor(time: number): number {
    const { zone, interval } = this
    const offset = zone.offsetAt(time)
    const local = Math.floor((time + offset) / interval) * interval
    const start = local - offset
    if (zone.fixed !== undefined) return start
    if (zone.offsetAt(start) === offset) return interval < DAY ? start : instantOf(zone, local)
    const change = changeBetween(zone.offsetAt, start, time)
    return local >= change + zone.offsetAt(change - 1) ? change : this.floor(change - 1)
  }

  /** The end of the step that begins at `start`. A change of the clocks makes it shorter or longer. */
  end(start: number): number {
    if (this.zone.fixed !== undefined) return start + this.interval
    let probe = start + this.interval
    while (this.floor(probe) <= start) probe += Math.min(this.interval, HOUR)
    let end = this.floor(probe)
    while (this.floor(end - 1) > start) end = this.floor(end - 1)
    return end
  }

  /**
   * The start of the window of length `span` whose last step begins at `start`. A window always has the same number
   * of steps, however long a change of the clocks makes them, so no two windows share a start.
   */
  spanStart(start: number, span: number): number {
    const { interval } = this
    let first = start
    for (let left = Math.round(span / interval) - 1; left > 0; ) {
      const change = this.lastChange(first - left * interval, first)
      const regular = change === undefined ? left : Math.floor((first - change) / interval)
      first = this.floor(regular > 0 ? first - regular * interval : first - 1)
      left -= Math.max(regular, 1)
    }
    return first
  }

  /** The last change of the clocks after `from`, up to and including `to`. No zone changes twice in a day. */
  private lastChange(from: number, to: number): number | undefined {
    const { zone } = this
    if (zone.fixed !== undefined) return undefined
    const offset = zone.offsetAt(to)
    for (let later = to; later > from; later -= DAY) {
      const earlier = Math.max(from, later - DAY)
      if (zone.offsetAt(earlier) !== offset) return changeBetween(zone.offsetAt, earlier, later)
    }
    return undefined
  }
}
