import { firstIndex } from '../../base/search.ts'
import type { Flow } from '../../sources/source.ts'

const REVISION_GAP = 1000

/** Some times, in order. Equal ones come and go at the end of their run, so thousands of new inputs move nothing. */
class Times {
  readonly list: number[] = []

  add(time: number): void {
    this.list.splice(this.after(time), 0, time)
  }

  delete(time: number): void {
    this.list.splice(this.after(time) - 1, 1)
  }

  private after(time: number): number {
    return firstIndex(this.list, (other) => other > time)
  }
}

/** Follows how far each input has come, and tells from that and the clock which windows are due. */
export class WatermarkTracker {
  /** The run's clock, which never goes back, as of the last `advance`. */
  now = 0
  wallTime = 0
  /**
   * When the last checkpoint was taken. A window printed since then, even in the same millisecond, is not revised before
   * the next. So no revision printed after a crash has a lower number than one printed before it.
   */
  savedAt = Number.POSITIVE_INFINITY
  private readonly inputs = new Map<string, { waiting: boolean; reached: number; last: number }>()
  /** What the inputs have reached: those with data waiting, and the others. */
  private readonly behind = new Times()
  private readonly resting = new Times()
  private ended = Number.NEGATIVE_INFINITY
  private passed = Number.NEGATIVE_INFINITY
  private waiting = false
  private lastTime = Number.NEGATIVE_INFINITY
  private lastRecordAt = Number.NEGATIVE_INFINITY

  /** `arrival`: windows go by the wall clock. */
  constructor(
    private readonly interval: number,
    readonly grace: number,
    readonly arrival: boolean,
  ) {}

  /** Whether no input has data waiting. */
  get caughtUp(): boolean {
    return !this.waiting
  }

  /**
   * `times` are those of the input's newest one or two records, in order. An input has reached the earlier of its last
   * two, so a single stray time moves nothing, and the effect of several passes with them.
   */
  note(id: string, flow: Flow, times: number[], now: number): void {
    const known = this.inputs.get(id)
    if (known) this.timesOf(known).delete(known.reached)
    const input = known ?? { waiting: true, reached: Number.NEGATIVE_INFINITY, last: Number.NEGATIVE_INFINITY }
    if (times.length > 0) this.lastRecordAt = now
    // Under `--time arrival` a record may have no time.
    for (const time of times.filter((one) => !Number.isNaN(one))) {
      input.reached = Math.min(input.last, time)
      input.last = this.lastTime = time
    }
    input.waiting = flow === 'waiting'
    if (flow === 'ended') {
      this.inputs.delete(id)
      this.ended = Math.max(this.ended, input.reached)
    } else {
      this.inputs.set(id, input)
      this.timesOf(input).add(input.reached)
    }
  }

  /** `wallTime` is what record times are compared with. It is behind `now` once the system clock has been set back. */
  advance(now: number, wallTime = now): void {
    const { behind, resting, ended } = this
    this.waiting = behind.list.length > 0
    this.passed = this.waiting ? behind.list[0] : Math.max(ended, resting.list.at(-1) ?? ended)
    this.now = now
    this.wallTime = wallTime
  }

  /** Whether a window that last changed at `changedAt`, by the wall clock, is to be printed for the first time. */
  isDue(end: number, changedAt: number): boolean {
    const { now, grace, passed } = this
    if (this.arrival) return now >= end
    if (passed >= end + grace) return true
    if (this.waiting) return false
    const silence = now - this.lastRecordAt
    // A thin stream is never silent and is slow to pass the grace, but it has moved on and left the window alone.
    const left = passed >= end && now - changedAt >= grace
    return (this.wallTime >= end + grace && (silence >= grace || left)) || silence >= grace + this.interval
  }

  /** How far the records' times have come, and the clock when the last came. */
  get latest(): { time: number; at: number } | undefined {
    const time = this.waiting ? this.passed : Math.max(this.passed, this.lastTime)
    return Number.isFinite(time) ? { time, at: this.lastRecordAt } : undefined
  }

  /** Whether the records' own times have gone past a time. */
  hasPassed(time: number): boolean {
    return this.passed >= time
  }

  mayRevise(printedAt: number): boolean {
    return this.now - printedAt >= REVISION_GAP && printedAt < this.savedAt
  }

  private timesOf({ waiting }: { waiting: boolean }): Times {
    return waiting ? this.behind : this.resting
  }
}
