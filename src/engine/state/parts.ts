import type { Query } from '../../query/query.ts'
import type { Tally } from '../read/delta.ts'

export const STATE_VERSION = 2

/**
 * One line of `-o state`. Every line stands alone, since Spark and parallel keep neither the order of lines nor runs
 * together.
 */
export interface Part {
  type: 'state'
  version: number
  /** The same for all parts of one run. */
  run: string
  /** From 0. */
  part: number
  query: Query
  /** Saved panes: deflated, then base64. */
  panes: string
  /** The rest are only on a run's last part. */
  parts?: number
  complete?: boolean
  lines?: Tally
  offset?: number
  /** Of the line up to this key, in hex. */
  sha256: string
}
