import { HOUR, MINUTE } from '../../base/time/zone.ts'

const PERIOD = 2000
const TRICKLE = 2 ** 20
const FIRST_PATIENCE = 2000
const LATER_PATIENCE = 10_000

/** Watches how data arrives: whether a pipe is a live stream, and when a quiet one should say that it waits. */
export class InputActivity {
  private periodStart: number | undefined
  private bytes = 0
  private oldest = Number.POSITIVE_INFINITY
  private quietSince: number
  private patience = FIRST_PATIENCE
  private told = false

  constructor(now: number) {
    this.quietSince = now
  }

  /** `times` are those of some of the records. */
  note(bytes: number, times: number[], now: number): void {
    if (bytes === 0) return
    this.periodStart ??= now
    this.bytes += bytes
    this.oldest = Math.min(this.oldest, ...times)
    this.quietSince = now
    this.told = false
  }

  /** Whether a period has just passed in which little came, or only fresh records did. */
  looksLive(now: number): boolean {
    if (this.periodStart === undefined || now - this.periodStart < PERIOD) return false
    const live = this.bytes < TRICKLE || Math.abs(now - this.oldest) < MINUTE
    this.periodStart = now
    this.bytes = 0
    this.oldest = Number.POSITIVE_INFINITY
    return live
  }

  /** True once in a silence, and for ever longer silences only, so that a thin stream does not nag. */
  shouldSayWaiting(now: number): boolean {
    if (this.told || now - this.quietSince < this.patience) return false
    this.told = true
    this.patience = Math.min(HOUR, Math.max(LATER_PATIENCE, this.patience * 2))
    return true
  }
}
