// Which files to look at: those that were asked for, and what rotation has made of the named ones.
import { existsSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { visible } from '../../base/text/visible.ts'
import { type Entry, expand, identityOf, isRollingFolder, type Listing, list, namesIn } from '../listing.ts'
import { groupByLog, oldestFirst } from '../rotation-order.ts'
import type { FilePosition, Ledger } from './positions.ts'
import { formerPaths, IN_PROGRESS, unpackedPath } from './rotated-names.ts'
import { type Sighting, type Stage, vitalsOf } from './sighting.ts'

export interface View {
  /** In the order of reading: a named file comes after its siblings. */
  files: Sighting[]
  asked: Listing
  /** Every named file's path, with the argument that names it and its siblings. Some may be missing now. */
  named: Map<string, { by: string; siblings: Sighting[] }>
  /** Where a change of names would show. */
  folders: string[]
  /** Whether all that was asked for is Spark logs whose applications have ended. */
  over: boolean
}

/** Rotation happens beside the file that a link leads to. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    const folder = dirname(resolve(path))
    return folder === resolve(path) ? folder : join(realPath(folder), basename(path))
  }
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

function sight(entry: Entry, path: string, role: Sighting['role'], stage: Stage): Sighting {
  const { stats, series } = entry
  const identity = identityOf({ path, stats })
  const name = visible(entry.path)
  return {
    ...vitalsOf(stats),
    name,
    path,
    log: path,
    identity,
    born: stats.birthtimeNs,
    role,
    stage,
    packing: false,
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
function stageInSeries(files: Sighting[]): void {
  const newest = new Map(files.map((file) => [file.series, file]))
  for (const file of files) {
    if (!file.series) continue
    const running = newest.get(file.series) === file && isRunning(namesIn(file.series))
    // The application may have ended since the file was measured.
    const still = (): boolean => fileAt(file.path)?.stats.size === BigInt(file.size)
    file.stage = running || !still() ? 'writing' : 'closed'
  }
}

function findSiblings(named: View['named'], asked: Set<string>): void {
  for (const folder of new Set([...named.keys()].map((path) => dirname(path)))) {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      const former = asked.has(path) ? undefined : formerPaths(path).find((former) => named.has(former))
      const entry = former && fileAt(path)
      if (!entry) continue
      named
        .get(former)
        ?.siblings.push(sight(entry, path, 'sibling', former.endsWith(IN_PROGRESS) ? 'closed' : 'rotated'))
    }
  }
  for (const [log, { siblings }] of named) {
    for (const sibling of siblings.sort(oldestFirst)) sibling.log = log
  }
}

/** Files that were being read, and are still in their folders under names that say nothing. */
function findStrays(sought: FilePosition[], stage: Stage): Sighting[] {
  const strays: Sighting[] = []
  const missing = new Set(sought.map((position) => position.identity))
  const search = (path: string): void => {
    const entry = missing.size > 0 && fileAt(path)
    if (entry && missing.delete(identityOf({ ...entry, path }))) strays.push(sight(entry, path, 'stray', stage))
  }
  for (const { path } of sought) search(path)
  for (const folder of new Set(sought.map(({ origin }) => dirname(origin)))) {
    if (missing.size > 0) for (const name of namesIn(folder)) search(join(folder, name))
  }
  return strays
}

/** Whether a path is among those that this run was asked to read. */
export function covers(view: View, path: string): boolean {
  if (view.named.has(path) || formerPaths(path).some((former) => view.named.has(former))) return true
  return view.asked.folders.some((folder) => path.startsWith(resolve(folder) + sep))
}

/** `current` is the positions of the logs that had a file when last seen. */
export async function lookAround(args: string[], ledger: Ledger, current: FilePosition[]): Promise<View> {
  // Before the listing, so that the listing holds all that an ended application wrote.
  const over = args.every(hasEnded)
  const view: View = { files: [], asked: { entries: [], folders: [], faults: [] }, named: new Map(), folders: [], over }
  const asked: Sighting[] = []
  for (const arg of args) {
    const by = resolve(arg)
    const { entries, folders, faults } = list(await expand(arg))
    for (const entry of entries.filter(({ stats }) => stats.isFile())) {
      const path = entry.named ? realPath(entry.path) : resolve(entry.path)
      if (entry.named) view.named.set(path, { by, siblings: [] })
      asked.push(sight(entry, path, entry.named ? 'named' : 'member', path.endsWith(IN_PROGRESS) ? 'writing' : 'live'))
      view.asked.entries.push(entry)
    }
    view.asked.folders.push(...folders)
    view.asked.faults.push(...faults)
  }
  const given = new Set(args.map((arg) => resolve(arg)))
  for (const [path, { by }] of Object.entries(ledger)) {
    if (given.has(by) && !view.named.has(path)) view.named.set(path, { by, siblings: [] })
  }

  const paths = new Set(asked.map(({ path }) => path))
  stageInSeries(asked)
  findSiblings(view.named, paths)
  const logs = groupByLog(asked)
  for (const group of logs) for (const file of group) file.log = group[group.length - 1].path
  const ofMissing = [...view.named].flatMap(([path, { siblings }]) => (paths.has(path) ? [] : siblings))
  const all = [...ofMissing, ...logs.flat().flatMap((file) => [...(view.named.get(file.path)?.siblings ?? []), file])]
  const files = new Map<string, Sighting>()
  for (const file of all)
    if (!files.has(file.identity) || files.get(file.identity)?.role === 'sibling') files.set(file.identity, file)
  const present = new Set(all.map(({ path }) => path))
  for (const file of files.values()) {
    file.packing = unpackedPath(file.path) !== file.path && present.has(unpackedPath(file.path))
    if (file.stage === 'live' && formerPaths(file.path).some((former) => paths.has(former))) file.stage = 'rotated'
  }
  const sought = current.filter(({ identity, origin }) => !files.has(identity) && view.named.has(origin))
  view.files = [...findStrays(sought, view.asked.faults.length > 0 ? 'live' : 'rotated'), ...files.values()]
  const folders = new Set(view.asked.folders.map((folder) => resolve(folder)))
  const parents = [...given, ...view.named.keys()].flatMap((path) => (folders.has(path) ? [] : dirname(path)))
  view.folders = [...new Set([...folders, ...parents])]
  return view
}
