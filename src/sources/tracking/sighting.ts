import type { BigIntStats } from 'node:fs'

/**
 * `live`: it may be written to for ever. `rotated`: its writer may not have noticed yet.
 * `writing` and `closed` are known for Spark, which says so by its files' names.
 */
export type Stage = 'live' | 'rotated' | 'writing' | 'closed'

/** What `stat` says of a file's content. */
export interface Vitals {
  /** Differs whenever the content does. */
  stamp: string
  size: number
  modified: number
  /** Also moved by a rename. */
  touched: number
}

/** A file as it was seen in one look at its folder. */
export interface Sighting extends Vitals {
  /** For messages. */
  name: string
  /** Absolute. */
  path: string
  /** The same for all the files that rotation has made of one log. */
  log: string
  identity: string
  born: bigint
  /**
   * Why it is looked at: it was named, is in a named folder, has a rotated name of a named file, or is a stray that has
   * the identity of a file that was being read.
   */
  role: 'named' | 'member' | 'sibling' | 'stray'
  stage: Stage
  /** The file that it is a compressed copy of is still there, so it may be unfinished. */
  packing: boolean
  series?: string
}

/** File times move in steps of up to this long. */
const CLOCK_STEP_MS = 20

export function vitalsOf(stats: BigIntStats): Vitals {
  const modified = Number(stats.mtimeMs)
  // A second write in this step would not show, so the stamp is made to differ from the one that a later look gives.
  const doubt = Math.abs(Date.now() - modified) < CLOCK_STEP_MS ? '?' : ''
  const stamp = `${stats.size}@${stats.mtimeNs}${doubt}`
  return { stamp, size: Number(stats.size), modified, touched: Number(stats.ctimeMs) }
}
