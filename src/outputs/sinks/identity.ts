import { createHash } from 'node:crypto'
import { hostname } from 'node:os'
import { UsageError } from '../../base/errors.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import type { QueryFingerprint } from '../../query/fingerprint.ts'
import { presetOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'

/** What a run's windows are stored under. */
export interface Identity {
  name: string
  /** All that decides the stored rows, but for the source. */
  terms: QueryFingerprint
}

const LONGEST_NAME = 200
const LONGEST_SOURCE = 100

function checked(name: string): string {
  if (name.trim() !== '' && name.length <= LONGEST_NAME && visible(name) === name) return name
  throw new UsageError(`--name '${excerpt(name, 60)}': expected 1 to ${LONGEST_NAME} printable characters`)
}

/** A derived name is part of the stored format: if it changed, a rerun would store a second copy of every window. */
export function identityOf(
  query: Query,
  shaping: QueryFingerprint,
  given: { name?: string; merged?: boolean },
): Identity {
  const terms = { ...shaping, ...presetOf(query).selection?.(query.preset) }
  if (given.name !== undefined) return { name: checked(given.name), terms }

  // What a machine merges is not what it counted itself.
  const source = terms['--topic'] ?? (given.merged ? `merge@${hostname()}` : hostname())
  const sorted = Object.entries(terms).sort(([a], [b]) => (a < b ? -1 : 1))
  const digest = createHash('sha256').update(JSON.stringify(sorted)).digest('hex').slice(0, 12)
  const step = [terms['--window'], terms['--interval']].filter(Boolean).join('-every-')
  return { name: `${source.slice(0, LONGEST_SOURCE)}/${step}/${digest}`, terms }
}
