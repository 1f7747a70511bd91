const MOST_REMEMBERED = 1000
/** A warning that keeps applying is given again after this long. */
const REPEAT_AFTER = 3_600_000

/** Keeps a warning from being repeated. */
export class RecentWarnings {
  private readonly warnedAt = new Map<string, number>()

  /** Whether to give a warning now. If so, it counts as given. */
  isNew(message: string): boolean {
    const now = Date.now()
    if (now - (this.warnedAt.get(message) ?? 0) < REPEAT_AFTER) return false
    if (this.warnedAt.size >= MOST_REMEMBERED) this.warnedAt.clear()
    this.warnedAt.set(message, now)
    return true
  }

  forget(message: string): void {
    this.warnedAt.delete(message)
  }
}
