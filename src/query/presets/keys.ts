import type { TextColumn } from '../../engine/scan/columns.ts'

/** What `count-paths` and `pvuv` group by. */
export interface KeyOptions {
  by: string[]
  /** How many segments of a path to keep; 0 keeps all. */
  depth: number
  template?: boolean
  /** Regular expressions, each the key of the paths that it matches. */
  match?: string[]
  top: number
}

export function keyColumns({ by, depth, template, match }: KeyOptions): TextColumn[] {
  return by.map((field) => ({ kind: 'text', field, ...(field === 'path' && { path: { depth, template, match } }) }))
}

export const keyFingerprint = ({ by, depth, template, match }: KeyOptions): object => ({ by, depth, template, match })
