import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { visible } from '../base/text/visible.ts'
import { pause } from '../base/time/pause.ts'
import type { FileOptions } from './files.ts'
import { isStream } from './listing.ts'
import type { Source } from './source.ts'
import { Lookout } from './tracking/lookout.ts'
import { Tracker } from './tracking/tracker.ts'

export interface FollowOptions extends Omit<FileOptions, 'inOrder'> {
  /** Milliseconds between two looks for new lines. */
  poll?: number
}

const POLL_MS = 200
/** A survey finds what polling cannot. It comes after so many polls, or so many times its own cost. */
const POLLS_PER_SURVEY = 10
const REST_PER_COST = 500

async function follow(tracker: Tracker, lookout: Lookout, poll: number, stop: AbortSignal): Promise<boolean> {
  for (let surveyAt = 0; !stop.aborted; await pause(poll, stop)) {
    const written = lookout.poll()
    if (written && Date.now() < Math.min(surveyAt, tracker.due) && (await tracker.glance(written))) continue
    surveyAt = 0
    if (!(await tracker.survey()) || !tracker.view) continue
    if (tracker.view.over && tracker.due === Infinity) return !stop.aborted
    lookout.watch(tracker.view)
    surveyAt = Date.now() + Math.max(poll * POLLS_PER_SURVEY, tracker.cost * REST_PER_COST)
  }
  return false
}

/** Reads files and folders from the start, and then as they grow and rotate. Spark logs end with their application. */
export function followSource(options: FollowOptions, notices: Notices): Source {
  return {
    endless: true,
    async read(feed, resume, stop): Promise<void> {
      const stream = options.paths.find(isStream)
      if (stream) {
        throw new UsageError(
          `--follow needs files or folders, and ${stream === '-' ? 'stdin' : visible(stream)} is a stream; ` +
            'leave out --follow, as a stream is read until it closes',
        )
      }
      const setting = { feed, options, notices, stop }
      const tracker = new Tracker(options.paths, options.resumable ? resume : undefined, setting, true)
      const lookout = new Lookout()
      try {
        await tracker.finish(await follow(tracker, lookout, options.poll ?? POLL_MS, stop))
      } finally {
        lookout.close()
        tracker.close()
      }
    },
  }
}
