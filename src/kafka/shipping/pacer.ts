/** Milliseconds of lost time that are made up for. Timers fire late, but a long pause must not end in a burst. */
const CATCH_UP = 100

/** Says when each line is due, in milliseconds on the clock of `now`. With both limits, the later time holds. */
export class Pacer {
  private readonly gap: number
  private readonly speed?: number
  private previous?: number
  /** The first record's time, and when it left. */
  private origin?: { time: number; left: number }

  /** `rate` is in lines a second. `speed` is how much faster than the log's own time to go. */
  constructor({ rate, speed }: { rate?: number; speed?: number }) {
    this.gap = rate ? 1000 / rate : 0
    this.speed = speed
  }

  /** Call once for each line, in order. `time` is its record's, or NaN. A line from the past is due at once. */
  next(time: number, now: number): number {
    let due = this.previous === undefined ? now : Math.max(this.previous + this.gap, now - CATCH_UP)
    if (this.speed && !Number.isNaN(time)) {
      this.origin ??= { time, left: due }
      due = Math.max(due, this.origin.left + (time - this.origin.time) / this.speed)
    }
    this.previous = due
    return due
  }
}
