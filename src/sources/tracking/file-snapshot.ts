import type { BigIntStats } from 'node:fs'

/**
 * `live`: it may be written to for ever. `rotated`: its writer may not have noticed yet.
 * `writing` and `closed` are known for Spark, which says so by its files' names.
 */
export type Stage = 'live' | 'rotated' | 'writing' | 'closed'

/** What `stat` says of a file's content. */
export interface FileStat {
  /** Differs whenever the content does. */
  stamp: string
  size: number
  modified: number
  /** The ctime, which a rename updates too. */
  changed: number
}

/** A file as one scan of its folder found it. */
export interface FileSnapshot extends FileStat {
  /** For messages. */
  name: string
  /** Absolute. */
  path: string
  /** The same for all the files that rotation has made of one log. */
  log: string
  /** The device and inode. */
  identity: string
  birthtime: bigint
  /**
   * Why it is tracked: it was named, is in a named folder, has a rotated name of a named file, or has another name but
   * the inode of a file that was being read.
   */
  role: 'named' | 'member' | 'sibling' | 'renamed'
  stage: Stage
  /** The file that it is a compressed copy of is still there, so it may be unfinished. */
  compressing: boolean
  series?: string
}

/** File times move in steps of up to this long. */
const CLOCK_STEP_MS = 20

export function fileStatOf(stats: BigIntStats): FileStat {
  const modified = Number(stats.mtimeMs)
  // A second write within this step would leave the time unchanged, so the suffix forces a later scan to read again.
  const suffix = Math.abs(Date.now() - modified) < CLOCK_STEP_MS ? '?' : ''
  const stamp = `${stats.size}@${stats.mtimeNs}${suffix}`
  return { stamp, size: Number(stats.size), modified, changed: Number(stats.ctimeMs) }
}
