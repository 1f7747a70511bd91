/** The engine's only source of real time, so that tests can replace it. */
export interface Clock {
  now(): number
  /** Calls `tick` every `period` milliseconds, until the returned function is called. */
  every(period: number, tick: () => void): () => void
}

export const systemClock: Clock = {
  now: Date.now,
  every(period: number, tick: () => void): () => void {
    const timer = setInterval(tick, period)
    return () => clearInterval(timer)
  },
}
