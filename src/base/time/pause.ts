import { setTimeout as sleep } from 'node:timers/promises'

/** Sleeps until the time is up or the signal aborts. Resolves to whether the whole time has passed. */
export function pause(milliseconds: number, stop: AbortSignal): Promise<boolean> {
  return sleep(Math.max(0, milliseconds), true, { signal: stop }).catch(() => false)
}
