import { RunError } from '../../base/errors.ts'

/** Milliseconds that one write may still take once the run has been told to stop. */
const LAST_WAIT = 10_000

/** Waits for a write, but after a stop not for ever. Giving up is a failure: the results did not land. */
export async function withLastWait<T>(writing: Promise<T>, label: string, stop: AbortSignal): Promise<T> {
  let timer: NodeJS.Timeout | undefined
  let countDown = (): void => {}
  const overdue = new Promise<never>((_, reject) => {
    countDown = (): void => {
      const advice = 'run the command again when it is back; with --checkpoint it goes on from the last stored window'
      timer = setTimeout(
        () => reject(new RunError(`stopped before ${label} had stored everything; ${advice}`)),
        LAST_WAIT,
      )
    }
  })
  if (stop.aborted) countDown()
  stop.addEventListener('abort', countDown)
  try {
    return await Promise.race([writing, overdue])
  } finally {
    clearTimeout(timer)
    stop.removeEventListener('abort', countDown)
  }
}
