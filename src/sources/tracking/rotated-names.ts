// The names that rotation gives to a log's files. A name only makes a file a candidate; its content identifies it.
import { basename, dirname, join } from 'node:path'

export const IN_PROGRESS = '.inprogress'

const COMPRESSED = /(\.tar)?\.(tar|tgz|gz|zst|zstd|lz4|snappy|bz2|xz|zip)$/
/** access.log.1, access.log-20240131, access.log.2024-01-31_23, access.log.old */
const AFTER = /[._-](\d[\d._T:-]*|old|bak)$/
const DATE = String.raw`[._-]\d{4}[._-]?\d\d[._-]?\d\d(?:[\d._T:-]*\d)?`
/** logrotate's `extension`: access.1.log, access.1_log, access-2024-01-31-2.log; but not access-8080.log */
const INSIDE = new RegExp(String.raw`(\.\d{1,2}|${DATE})(?=[._-]?[a-z][a-z._-]*$)`, 'i')
/** logrotate's `addextension`: access.log.1.old, access.log-20240131.log */
const BEFORE_ADDED = new RegExp(String.raw`(\.\d+|${DATE})[._-]?[a-z]+$`, 'i')
/** Files that other programs keep beside a log. */
const NO_LOG = /\.(tmp|temp|part|partial|swp|lock|pos|offset|idx|index|crc|sig|asc|sum)$/i

export function uncompressedPath(path: string): string {
  return path.replace(COMPRESSED, '')
}

/** A name without the numbers or single letters that count files, so that the names of one series are equal. */
export function namePattern(name: string): string {
  return uncompressedPath(name).replace(/\d+|(?<![a-z])[a-z](?![a-z])/gi, '*')
}

/** The paths under which this file may have been written. */
export function formerPaths(path: string): string[] {
  const name = basename(path)
  // logrotate moves a file that is in its way to access.log.1-2024013123.backup.
  const uncompressed = uncompressedPath(name.replace(/-\d{10}\.backup$/, ''))
  const names = [uncompressed, uncompressed.replace(AFTER, ''), name + IN_PROGRESS]
  if (!NO_LOG.test(uncompressed)) names.push(uncompressed.replace(INSIDE, ''), uncompressed.replace(BEFORE_ADDED, ''))
  // A name may end in digits of its own, as in node-1.2.gz.
  names.push(uncompressed.replace(/\.\d+$|-\d{8}$/, ''))
  return [...new Set(names)].filter((former) => former && former !== name).map((former) => join(dirname(path), former))
}
