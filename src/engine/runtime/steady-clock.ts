import type { Notices } from '../../base/notices.ts'
import { grouped } from '../../base/text/amounts.ts'
import type { Clock } from '../../base/time/clock.ts'

/** A step back of up to this many milliseconds is waited out. */
const SMALL_STEP = 1000
/** A run reads the clock many times a second, so a longer gap than this between two readings is a jump. */
const JUMP = 30_000

const seconds = (length: number): string => `${grouped(Math.round(length / 1000))} s`

/**
 * The wall clock, except that it never goes back: when the system clock is set back, this one runs on from where it
 * was. Otherwise every timeout would stall, and `--time arrival` would count into windows that were already printed.
 */
export class SteadyClock implements Clock {
  /** How many milliseconds this clock is ahead of the system's. */
  ahead = 0
  private last: number

  /** Jumps are reported to `notices`, which is given only where they change the times of windows. */
  constructor(
    private readonly system: Clock,
    private readonly notices?: Notices,
  ) {
    this.last = system.now()
  }

  now(): number {
    const wallTime = this.system.now()
    const step = wallTime + this.ahead - this.last
    if (step < -SMALL_STEP) {
      this.ahead -= step
      this.notices?.warn(
        `the system clock was set back by ${seconds(-step)}. Windows go on from where they were, so their times are ${seconds(this.ahead)} ahead of it until logstream is restarted`,
      )
    } else if (step > JUMP) {
      this.ahead = Math.max(0, this.ahead - step)
      this.notices?.warn(
        `the system clock was set forward by ${seconds(step)}, or this process was paused for that long; no record is counted in the time that was skipped`,
      )
    }
    this.last = Math.max(this.last, wallTime + this.ahead)
    return this.last
  }

  every(period: number, tick: () => void): () => void {
    return this.system.every(period, () => {
      // Reading the clock here keeps a long wait for a destination from looking like a jump.
      this.now()
      tick()
    })
  }
}
