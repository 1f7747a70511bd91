// Lists the files to track: those that the arguments name, and their siblings, the rotated files beside a named one.
import { closeSync, existsSync, openSync, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { visible } from '../../base/text/visible.ts'
import { readHead } from '../file-bytes.ts'
import { type Entry, expand, identityOf, isRollingFolder, type Listing, list, namesIn } from '../listing.ts'
import { groupByLog, oldestFirst } from '../rotation-order.ts'
import { type FileSnapshot, fileStatOf, type Stage } from './file-snapshot.ts'
import { realPath, skippedTargets } from './links.ts'
import type { FilePosition, NamedLogs } from './positions.ts'
import { formerPaths, IN_PROGRESS, namePattern, uncompressedPath } from './rotated-names.ts'

export interface FolderScan {
  /** In the order of reading: a named file comes after its siblings. */
  files: FileSnapshot[]
  asked: Listing
  /** Every named file's path, with the argument that names it and its siblings. Some may be missing now. */
  named: Map<string, { by: string; link?: string; siblings: FileSnapshot[] }>
  /** Files that are not read, though a link may have led to them for a while. */
  unread: { path: string; link: string }[]
  /** The folders in which a rotation would add or rename files. */
  folders: string[]
  /** Whether all that was asked for is Spark logs whose applications have ended. */
  over: boolean
}

function fileAt(path: string): Entry | undefined {
  try {
    const stats = statSync(path, { bigint: true })
    const below = relative('.', path)
    return stats.isFile() ? { path: below.startsWith('..') ? path : below, stats, named: false } : undefined
  } catch {
    return undefined
  }
}

function snapshotOf(entry: Entry, path: string, role: FileSnapshot['role'], stage: Stage): FileSnapshot {
  const { stats, series } = entry
  const identity = identityOf({ path, stats })
  const name = visible(entry.path)
  return {
    ...fileStatOf(stats),
    name,
    path,
    log: path,
    identity,
    birthtime: stats.birthtimeNs,
    role,
    stage,
    compressing: false,
    series,
  }
}

const isRunning = (names: string[]): boolean => names.some((name) => name.endsWith(IN_PROGRESS))

function hasEnded(path: string): boolean {
  if (!isRollingFolder(path)) return path.endsWith(IN_PROGRESS) && !existsSync(path)
  const names = namesIn(path)
  return !isRunning(names) && names.some((name) => name.startsWith('events_'))
}

/** Only a running application's newest file is being written. */
function stageInSeries(files: FileSnapshot[]): void {
  const newest = new Map(files.map((file) => [file.series, file]))
  for (const file of files) {
    if (!file.series || !isRollingFolder(file.series)) continue
    const running = newest.get(file.series) === file && isRunning(namesIn(file.series))
    // The application may have ended since the file was measured.
    const still = (): boolean => fileAt(file.path)?.stats.size === BigInt(file.size)
    file.stage = running || !still() ? 'writing' : 'closed'
  }
}

/** `asked` files are left out, as they are read anyway. A link's former target is listed among its own siblings. */
function findSiblings(named: FolderScan['named'], asked: Set<string>, namedLogs: NamedLogs): void {
  const learned = [...named.keys()].filter((log) => namedLogs[log]?.patterns)
  const byPattern = (path: string): string | undefined =>
    learned.find((log) => {
      const from = dirname(log) === dirname(path) ? namedLogs[log].patterns?.[namePattern(basename(path))] : undefined
      return from !== undefined && Number(fileAt(path)?.stats.mtimeMs) >= from
    })
  for (const folder of new Set([...named.keys()].map((path) => dirname(path)))) {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      if (asked.has(path)) continue
      const log = named.get(path)?.link ? path : (formerPaths(path).find((one) => named.has(one)) ?? byPattern(path))
      const entry = log && fileAt(path)
      if (!entry) continue
      named
        .get(log)
        ?.siblings.push(snapshotOf(entry, path, 'sibling', log.endsWith(IN_PROGRESS) ? 'closed' : 'rotated'))
    }
  }
  for (const [path, { link, siblings }] of named) {
    for (const sibling of siblings.sort(oldestFirst)) sibling.log = link ?? path
  }
}

/** Adds the files that a link has led to since it was last seen, and returns the doubtful ones. */
function findSkippedTargets(named: FolderScan['named'], namedLogs: NamedLogs): FolderScan['unread'] {
  const unread: FolderScan['unread'] = []
  const fresh = [...named].filter(([path, { link }]) => link && !namedLogs[path])
  for (const [to, { by, link = by }] of fresh) {
    const earlier = Object.entries(namedLogs).filter(([, log]) => (log.link ?? log.by) === link)
    const [from, log] = earlier.sort(([, a], [, b]) => (a.since ?? 0) - (b.since ?? 0)).at(-1) ?? []
    if (!from || !log) continue
    const since = log.since ?? Number(fileAt(from)?.stats.mtimeMs ?? Date.now())
    const { likely, possible } = skippedTargets({ link, from, to, since })
    for (const path of likely.map(uncompressedPath)) {
      if (!named.has(path)) namedLogs[path] ??= { by, link, since, older: [] }
    }
    unread.push(...possible.map((path) => ({ path, link })))
  }
  return unread
}

/** If a log is found under a name that no rule foresees, later files with such names are its rotated files too. */
function learnPatterns(renamedFiles: FileSnapshot[], missingFiles: FilePosition[], namedLogs: NamedLogs): boolean {
  let learned = false
  for (const { identity, origin, fingerprint } of missingFiles) {
    const renamed = renamedFiles.find((file) => file.identity === identity)
    const log = namedLogs[origin]
    if (!renamed || !log || dirname(renamed.path) !== dirname(origin)) continue
    const [name, pattern] = [basename(origin), namePattern(basename(renamed.path))]
    if (log.patterns?.[pattern] !== undefined || pattern === namePattern(name) || !pattern.includes('*')) continue
    // A new file can be given a deleted one's identity.
    if (!basename(renamed.path).includes(name.split('.')[0]) || !beginsWith(renamed.path, fingerprint.head)) continue
    log.patterns = { ...log.patterns, [pattern]: Math.max(renamed.modified, log.since ?? 0) }
    learned = true
  }
  return learned
}

function beginsWith(path: string, head: string): boolean {
  let fd: number | undefined
  try {
    fd = openSync(path, 'r')
    return readHead(fd)
      .head.toString('latin1', 0, head.length + 1)
      .includes(head)
  } catch {
    return false
  } finally {
    if (fd !== undefined) closeSync(fd)
  }
}

/** Files that were being read, and are still in their folders under names that match no rotation rule. */
function findRenamed(missingFiles: FilePosition[], stage: Stage): FileSnapshot[] {
  const renamedFiles: FileSnapshot[] = []
  const missing = new Set(missingFiles.map((position) => position.identity))
  const search = (path: string): void => {
    const entry = missing.size > 0 && fileAt(path)
    if (entry && missing.delete(identityOf({ ...entry, path })))
      renamedFiles.push(snapshotOf(entry, path, 'renamed', stage))
  }
  for (const { path } of missingFiles) search(path)
  for (const folder of new Set(missingFiles.map(({ origin }) => dirname(origin)))) {
    if (missing.size > 0) for (const name of namesIn(folder)) search(join(folder, name))
  }
  return renamedFiles
}

/** Whether a path is among those that this run was asked to read. */
export function covers(scan: FolderScan, path: string): boolean {
  if (scan.named.has(path) || formerPaths(path).some((former) => scan.named.has(former))) return true
  return scan.asked.folders.some((folder) => path.startsWith(resolve(folder) + sep))
}

/**
 * `current` is the positions of the logs that had a file at the last scan. New link targets and patterns go in
 * `namedLogs`.
 */
export async function scanFolders(args: string[], namedLogs: NamedLogs, current: FilePosition[]): Promise<FolderScan> {
  // Before the listing, so that the listing holds all that an ended application wrote.
  const over = args.every(hasEnded)
  const scan: FolderScan = {
    files: [],
    asked: { entries: [], folders: [], errors: [] },
    named: new Map(),
    unread: [],
    folders: [],
    over,
  }
  const asked: FileSnapshot[] = []
  for (const arg of args) {
    const by = resolve(arg)
    const { entries, folders, errors } = list(await expand(arg))
    for (const entry of entries.filter(({ stats }) => stats.isFile())) {
      const given = resolve(entry.path)
      const real = entry.named || entry.link ? realPath(given) : given
      // Rotation happens beside a link's target, which may be outside the folder that was named.
      const tracked = entry.named || (entry.link && !real.startsWith(realPath(by) + sep))
      const path = tracked ? real : given
      if (tracked) scan.named.set(path, { by, link: real === given ? undefined : given, siblings: [] })
      asked.push(
        snapshotOf(entry, path, entry.named ? 'named' : 'member', path.endsWith(IN_PROGRESS) ? 'writing' : 'live'),
      )
      scan.asked.entries.push(entry)
    }
    scan.asked.folders.push(...folders)
    scan.asked.errors.push(...errors)
  }
  const given = new Set(args.map((arg) => resolve(arg)))
  const unread = findSkippedTargets(scan.named, namedLogs)
  for (const [path, { by, link }] of Object.entries(namedLogs)) {
    if (given.has(by) && !scan.named.has(path)) scan.named.set(path, { by, link, siblings: [] })
  }

  const paths = new Set(asked.map(({ path }) => path))
  stageInSeries(asked)
  findSiblings(scan.named, paths, namedLogs)
  const logs = groupByLog(asked)
  for (const group of logs) {
    const { path } = group[group.length - 1]
    for (const file of group) file.log = scan.named.get(path)?.link ?? path
  }
  const ofMissing = [...scan.named].flatMap(([path, { siblings }]) => (paths.has(path) ? [] : siblings))
  const all = [...ofMissing, ...logs.flat().flatMap((file) => [...(scan.named.get(file.path)?.siblings ?? []), file])]
  const files = new Map<string, FileSnapshot>()
  for (const file of all)
    if (!files.has(file.identity) || files.get(file.identity)?.role === 'sibling') files.set(file.identity, file)
  const present = new Set(all.map(({ path }) => path))
  for (const file of files.values()) {
    file.compressing = uncompressedPath(file.path) !== file.path && present.has(uncompressedPath(file.path))
    if (file.stage === 'live' && formerPaths(file.path).some((former) => paths.has(former))) file.stage = 'rotated'
  }
  const missingFiles = current.filter(({ identity, origin }) => !files.has(identity) && scan.named.has(origin))
  const renamedFiles = findRenamed(missingFiles, scan.asked.errors.length > 0 ? 'live' : 'rotated')
  if (learnPatterns(renamedFiles, missingFiles, namedLogs)) return scanFolders(args, namedLogs, current)
  scan.files = [...renamedFiles, ...files.values()]
  scan.unread = unread.filter(({ path }) => !present.has(path))
  const folders = new Set(scan.asked.folders.map((folder) => resolve(folder)))
  const parents = [...given, ...scan.named.keys()].flatMap((path) => (folders.has(path) ? [] : dirname(path)))
  scan.folders = [...new Set([...folders, ...parents])]
  return scan
}
