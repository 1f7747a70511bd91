import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { visible } from '../base/text/visible.ts'
import { pause } from '../base/time/pause.ts'
import type { FileOptions } from './files.ts'
import { isStream } from './listing.ts'
import type { Source } from './source.ts'
import { FolderWatcher } from './tracking/folder-watcher.ts'
import { Tracker } from './tracking/tracker.ts'

export interface FollowOptions extends Omit<FileOptions, 'inOrder'> {
  /** Milliseconds between two polls for new lines. */
  poll?: number
}

const POLL_MS = 200
/**
 * A full scan finds what polling misses. The pause between two is this many polls, or this multiple of a scan's time.
 */
const POLLS_PER_SCAN = 10
const PAUSE_PER_SCAN_TIME = 500

async function follow(tracker: Tracker, watcher: FolderWatcher, poll: number, stop: AbortSignal): Promise<boolean> {
  for (let rescanAt = 0; !stop.aborted; await pause(poll, stop)) {
    const written = watcher.poll()
    if (written && Date.now() < Math.min(rescanAt, tracker.due) && (await tracker.readGrown(written))) continue
    rescanAt = 0
    if (!(await tracker.rescan()) || !tracker.scan) continue
    if (tracker.scan.over && tracker.due === Infinity) return !stop.aborted
    watcher.watch(tracker.scan)
    rescanAt = Date.now() + Math.max(poll * POLLS_PER_SCAN, tracker.scanTime * PAUSE_PER_SCAN_TIME)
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
      const context = { feed, options, notices, stop }
      const tracker = new Tracker(options.paths, options.resumable ? resume : undefined, context, true)
      const watcher = new FolderWatcher()
      try {
        await tracker.finish(await follow(tracker, watcher, options.poll ?? POLL_MS, stop))
      } finally {
        watcher.close()
        tracker.close()
      }
    },
  }
}
