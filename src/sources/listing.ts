// From the names on the command line to the files that they stand for.
import { accessSync, type BigIntStats, constants, existsSync, readdirSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { codeOf, RunError, reasonOf } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { plural } from '../base/text/amounts.ts'
import { nearest } from '../base/text/nearest.ts'
import { visible } from '../base/text/visible.ts'
import { warnOfMissingParts } from './rolling-parts.ts'

export interface Entry {
  /** As it was typed, or below that. */
  path: string
  stats: BigIntStats
  /** False for a file that was found in a folder. */
  named: boolean
  /** The folder of the one Spark application that it is a part of. */
  series?: string
  /** Whether it was found in a folder as a symbolic link. */
  link?: boolean
}

export interface Listing {
  entries: Entry[]
  folders: string[]
  /** The paths that could not be listed, and why. */
  errors: { path: string; error: unknown }[]
}

export const isStdin = (path: string): boolean => path === '-' || path === '/dev/stdin'

/** Whether a path is read as it comes, and can have no position. */
export function isStream(path: string): boolean {
  const stats = existsSync(path) ? statSync(path) : undefined
  return isStdin(path) || (stats !== undefined && !stats.isFile() && !stats.isDirectory())
}

export const isRollingFolder = (path: string): boolean => basename(resolve(path)).startsWith('eventlog_v2_')

/** Databricks writes to `eventlog`, and rolls that over to names like eventlog-2024-03-25--10-00.gz. */
const DATABRICKS_PART = /^eventlog(-\d{4}-\d\d-\d\d--\d\d-\d\d.*)?$/

export function seriesOf(path: string): string | undefined {
  return isRollingFolder(dirname(path)) || DATABRICKS_PART.test(basename(path)) ? resolve(dirname(path)) : undefined
}

/** The same for every name of one file. On a file system with no inode numbers, it is the path. */
export function identityOf({ path, stats }: Pick<Entry, 'path' | 'stats'>): string {
  return stats.ino === 0n ? resolve(path) : `${stats.dev}:${stats.ino}`
}

/** Puts `events_2` before `events_10`, whatever the machine's locale. */
export function inNaturalOrder(names: string[]): string[] {
  return names
    .map((name) => ({ name, key: `${name.replace(/\d+/g, (digits) => digits.padStart(24, '0'))}\0${name}` }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ name }) => name)
}

/** The names in a folder, or none if it cannot be read. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

/** What a pattern that the shell left alone matches. Any other path stands for itself. */
export async function expand(path: string): Promise<string[]> {
  if (!/[*?[{]/.test(path) || existsSync(path)) return [path]
  const { globSync } = await import('tinyglobby')
  const absolute = resolve(path) === join(path)
  const matches = globSync(path.replaceAll(sep, '/'), { absolute, onlyFiles: false, expandDirectories: false })
  return matches.length > 0 ? inNaturalOrder(matches.map((match) => join(match))) : [path]
}

/** The files at and below the paths, in order. */
export function list(paths: string[]): Listing {
  const listing: Listing = { entries: [], folders: [], errors: [] }
  const visit = (path: string, parents: string[], link = false): void => {
    const named = parents.length === 0
    try {
      const stats = statSync(path, { bigint: true })
      if (!stats.isDirectory()) {
        const series = seriesOf(path)
        const marker = stats.size === 0n && basename(path).startsWith('appstatus_')
        if (named || (stats.isFile() && !marker)) listing.entries.push({ path, stats, named, series, link })
        return
      }
      const identity = identityOf({ path, stats })
      if (parents.includes(identity)) return
      listing.folders.push(path)
      const links = new Map(readdirSync(path, { withFileTypes: true }).map((one) => [one.name, one.isSymbolicLink()]))
      for (const name of inNaturalOrder([...links.keys()])) {
        if (!name.startsWith('.')) visit(join(path, name), [...parents, identity], links.get(name))
      }
    } catch (error) {
      // In a folder, this is a dangling link or a file that has just gone.
      if (named || codeOf(error) !== 'ENOENT') listing.errors.push({ path, error })
    }
  }
  for (const path of paths) visit(path, [])
  return listing
}

/** Leaves out a file's second name, and says so. Also warns of incomplete rolling folders. */
export function distinct(entries: Entry[], notices: Notices): Entry[] {
  warnOfMissingParts(entries, notices)
  const seen = new Set<string>()
  const repeats = new Set(entries.filter((entry) => seen.size === seen.add(identityOf(entry)).size))
  const [first] = repeats
  if (first) {
    const others = repeats.size > 1 ? `; the same goes for ${plural(repeats.size - 1, 'other name')}` : ''
    notices.info(`${visible(first.path)} is named twice and is read once${others}`)
  }
  return entries.filter((entry) => !repeats.has(entry))
}

function nearPaths(path: string): string[] {
  const folder = dirname(path)
  if (folder === path) return []
  if (existsSync(folder)) return nearest(basename(path), namesIn(folder)).map((name) => join(folder, name))
  return nearPaths(folder)
    .map((near) => join(near, basename(path)))
    .filter((near) => existsSync(near))
}

function cannotOpen(path: string, error: unknown): RunError {
  const start = `cannot read ${visible(path)}: ${reasonOf(error)}`
  if (codeOf(error) === 'EACCES') return new RunError(`${start}; run as a user who may read it, or join its group`)
  if (codeOf(error) !== 'ENOENT') return new RunError(start)
  if (/[*?]/.test(path)) return new RunError(`no file matches ${visible(path)}; check the folder and the pattern`)
  const near = nearPaths(path).map(visible)
  return new RunError(near.length > 0 ? `${start}; did you mean ${near.join(' or ')}?` : `${start}; check the path`)
}

/** Fails now, rather than after some of the files were counted. */
export function checkReadable({ entries, errors }: Listing): void {
  if (errors.length > 0) throw cannotOpen(errors[0].path, errors[0].error)
  for (const { path } of entries) {
    try {
      accessSync(path, constants.R_OK)
    } catch (error) {
      throw cannotOpen(path, error)
    }
  }
}
