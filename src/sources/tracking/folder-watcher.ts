// Detects changes between full scans. It polls, which works on every file system, and adds events for large folders.
import { type BigIntStats, type FSWatcher, statSync, watch } from 'node:fs'
import { join } from 'node:path'
import { identityOf } from '../listing.ts'
import { type FileSnapshot, fileStatOf } from './file-snapshot.ts'
import type { FolderScan } from './folder-scan.ts'

/** How many files, and how many folders, are polled. */
const MOST_POLLED = 16
const MOST_WATCHED = 256

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false })
  } catch {
    return undefined
  }
}

function stampOf(folder: string): string | undefined {
  const stats = statOf(folder)
  return stats && fileStatOf(stats).stamp
}

export class FolderWatcher {
  private files = new Map<string, FileSnapshot>()
  private polled: string[] = []
  private readonly folderStamps = new Map<string, string | undefined>()
  private readonly watchers = new Map<string, FSWatcher>()
  /** The paths that events have named since the last poll. */
  private readonly notified = new Set<string>()
  private namesChanged = false

  /** Takes the result of a full scan. */
  watch({ files, folders }: FolderScan): void {
    this.files = new Map(files.map((file) => [file.path, file]))
    const newest = files.toSorted((a, b) => b.modified - a.modified)
    this.polled = newest.slice(0, MOST_POLLED).map(({ path }) => path)
    // A folder that is new here has no stamp, so it is scanned once more: it may have changed since it was listed.
    const stamps = folders.slice(0, MOST_POLLED).map((folder) => [folder, this.folderStamps.get(folder)] as const)
    this.folderStamps.clear()
    for (const [folder, stamp] of stamps) this.folderStamps.set(folder, stamp)
    const many = files.length > MOST_POLLED || folders.length > MOST_POLLED
    this.listen(many ? folders.slice(0, MOST_WATCHED) : [])
  }

  /** The files that were written to, or nothing if names have changed. */
  poll(): FileSnapshot[] | undefined {
    let namesChanged = this.namesChanged
    this.namesChanged = false
    for (const [folder, before] of this.folderStamps) {
      const stamp = stampOf(folder)
      this.folderStamps.set(folder, stamp)
      namesChanged ||= stamp !== before
    }
    const written: FileSnapshot[] = []
    for (const path of new Set([...this.polled, ...this.notified])) {
      const file = this.files.get(path)
      const stats = statOf(path)
      if (!file || !stats || identityOf({ path, stats }) !== file.identity) namesChanged = true
      else if (fileStatOf(stats).stamp !== file.stamp) written.push({ ...file, ...fileStatOf(stats) })
    }
    this.notified.clear()
    for (const file of written) this.files.set(file.path, file)
    return namesChanged ? undefined : written
  }

  close(): void {
    this.listen([])
  }

  private listen(folders: string[]): void {
    for (const [folder, watcher] of this.watchers) {
      if (folders.includes(folder)) continue
      watcher.close()
      this.watchers.delete(folder)
    }
    for (const folder of folders.filter((folder) => !this.watchers.has(folder))) {
      try {
        const watcher = watch(folder, (event, name) => {
          const path = join(folder, name ?? '')
          if (this.files.has(path)) this.notified.add(path)
          else this.namesChanged ||= event === 'rename'
        })
        this.watchers.set(
          folder,
          watcher.on('error', () => watcher.close()),
        )
      } catch {
        // The periodic full scan finds the same changes, later.
      }
    }
  }
}
