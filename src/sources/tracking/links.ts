// Symbolic links to logs. A link keeps no history, so the files that it led to between two runs must be inferred.
import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, extname, join, resolve, sep } from 'node:path'
import { inNaturalOrder, namesIn } from '../listing.ts'
import { namePattern, uncompressedPath } from './rotated-names.ts'

const MOST_LINKS = 40
/** A writer may finish the old file a moment after the link has moved on. */
const LATE_WRITE_MS = 1000
/** File times lag behind the clock by up to this much. */
const CLOCK_LAG_MS = 20

/** The path that a name leads to, even if no file is there now. */
export function realPath(path: string, links = 0): string {
  try {
    return realpathSync.native(path)
  } catch {
    const parent = dirname(resolve(path))
    if (parent === resolve(path)) return parent
    const real = join(realPath(parent, links), basename(path))
    try {
      return links < MOST_LINKS ? realPath(resolve(dirname(real), readlinkSync(real)), links + 1) : real
    } catch {
      return real
    }
  }
}

/** A link that led to `from` at the time `since`, and leads to `to` now. */
export interface LinkChange {
  link: string
  from: string
  to: string
  since: number
}

/** The paths that sort between the two, and differ from them only in their counters, at any level. */
function pathsBetween(from: string, to: string): string[] {
  const [first, last] = [from.split(sep), to.split(sep)]
  if (first.length !== last.length) return []
  let paths = [first[0] + sep]
  let parted = false
  for (let level = 1; level < first.length; level++) {
    parted ||= first[level] !== last[level]
    const patterns = [namePattern(first[level]), namePattern(last[level])]
    paths = paths.flatMap((folder) => {
      const names = parted ? namesIn(folder).filter((name) => patterns.includes(namePattern(name))) : [first[level]]
      return names.map((name) => join(folder, name))
    })
  }
  const sorted = inNaturalOrder([...new Set([from, to, ...paths])])
  const [start, end] = [sorted.indexOf(from), sorted.indexOf(to)]
  // Counters such as the day of the month wrap around.
  const between = start < end ? sorted.slice(start + 1, end) : [...sorted.slice(start + 1), ...sorted.slice(0, end)]
  return between.filter((path) => ![from, to].includes(uncompressedPath(path)))
}

function timesOf(path: string, stat = statSync): { modified: number; created: number } | undefined {
  try {
    const stats = stat(path)
    return stats.isDirectory() ? undefined : { modified: stats.mtimeMs, created: stats.birthtimeMs }
  } catch {
    return undefined
  }
}

/** `likely` files continue the targets' names and were written meanwhile. `possible` ones show only one of the two. */
export function skippedTargets({ link, from, to, since }: LinkChange): { likely: string[]; possible: string[] } {
  const start = since - CLOCK_LAG_MS
  const end = (timesOf(link, lstatSync)?.modified ?? Date.now()) + LATE_WRITE_MS
  const isNew = (path: string): boolean => (timesOf(path)?.created ?? 0) > start
  const between = pathsBetween(from, to)
  const likely = between.filter((path) => {
    const modified = timesOf(path)?.modified ?? 0
    return modified > start && (modified <= end || isNew(path))
  })
  const beside = [dirname(from), dirname(to)]
    .flatMap((folder) => namesIn(folder).map((name) => join(folder, name)))
    .filter((path) => extname(uncompressedPath(path)) === extname(to) && realPath(path) === path && isNew(path))
  const wrapped = inNaturalOrder([from, to])[0] === to
  const possible = [...new Set([...(wrapped ? [] : between), ...beside])]
  return { likely, possible: possible.filter((path) => timesOf(path) && ![from, to, ...likely].includes(path)) }
}
