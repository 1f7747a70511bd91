// Puts the files of a rotated log in the order in which they were written.
import { formerPaths } from './tracking/rotated-names.ts'

interface Dated {
  path: string
  modified: number
}

const DATE = /\d{4}-?\d\d-?\d\d[^/\\]*$/

/** Between files of one age the names decide: dates count up, and logrotate's numbers count down. */
export function oldestFirst(a: Dated, b: Dated): number {
  const ascending = a.path.localeCompare(b.path, 'en', { numeric: true })
  return a.modified - b.modified || (DATE.test(a.path) && DATE.test(b.path) ? ascending : -ascending)
}

/**
 * Groups files by log, in the order in which the logs first appear. A group has the rotated files, oldest first, and
 * then the current one. A file whose name is a rotated form of no other is a group by itself.
 */
export function groupByLog<File extends Dated>(files: File[]): File[][] {
  if (files.length === 1) return [files]
  const paths = new Set(files.map(({ path }) => path))
  const logOf = (path: string): string => {
    const former = formerPaths(path).find((former) => former.length < path.length && paths.has(former))
    return former === undefined ? path : logOf(former)
  }
  const groups = new Map<string, File[]>()
  for (const file of files) {
    const log = logOf(file.path)
    if (!groups.get(log)?.push(file)) groups.set(log, [file])
  }
  return [...groups].map(([log, group]) =>
    group.sort((a, b) => Number(a.path === log) - Number(b.path === log) || oldestFirst(a, b)),
  )
}
