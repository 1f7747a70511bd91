import { RunError } from '../../base/errors.ts'
import { pause } from '../../base/time/pause.ts'
import type { Position } from '../source.ts'
import { Tracker, type TrackerContext } from './tracker.ts'

const MOST_TRIES = 100

/** Reads what is new since the stored positions, once. */
export async function catchUp(
  paths: string[],
  resume: ReadonlyMap<string, Position>,
  context: TrackerContext,
): Promise<void> {
  const { stop } = context
  const tracker = new Tracker(paths, resume, context, false)
  try {
    for (let tries = 1; !stop.aborted; tries++) {
      const steady = await tracker.rescan()
      if (steady && tracker.due === Infinity) break
      if (tries === MOST_TRIES)
        throw new RunError('the files keep changing while they are read; run again, or use --follow')
      await pause(steady ? tracker.due - Date.now() : tries, stop)
    }
    await tracker.finish(false)
  } finally {
    tracker.close()
  }
}
