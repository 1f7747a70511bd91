import { changeBetween, HOUR, type Zone } from '../../base/time/zone.ts'

/** The boundaries of steps: the instants at which a zone's clocks show, or skip, a multiple of the interval. */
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
    if (zone.fixed !== undefined || zone.offsetAt(start) === offset) return start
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

  /** The start of the window of length `span` whose last step begins at `start`. */
  spanStart(start: number, span: number): number {
    return span === this.interval ? start : this.floor(start - span + this.interval + Math.floor(this.interval / 2))
  }
}
