import { compilePattern } from '../../base/text/pattern.ts'
import { textOf } from '../../formats/record.ts'
import { pathPrefix } from '../../formats/request.ts'
import type { Batch } from '../scan/batch.ts'
import type { Columns } from '../scan/columns.ts'
import { type Predicate, withAny } from '../scan/predicates.ts'
import { templateOfPath } from './path-template.ts'

/** What rows are counted by. */
export interface KeySpec {
  by: string[]
  /** Segments of a path; 0 for all. */
  depth: number
  template?: boolean
  /** Patterns, each the name of the paths that it matches. */
  match?: string[]
}

const ABSENT = 0
const MOST_IDS = 500_000

function pathKey({ depth, template, match = [] }: KeySpec): (path: string) => string {
  const patterns = match.map(compilePattern)
  return (path) => {
    const group = patterns.findIndex((pattern) => pattern.test(path))
    if (group >= 0) return match[group]
    const prefix = pathPrefix(path, depth || Number.POSITIVE_INFINITY)
    return template ? templateOfPath(prefix) : prefix
  }
}

/** Gives each row's key a small number, so that counting touches no strings. */
export class Keys {
  /** By id. */
  names: string[] = ['-']
  /** The requests, and the other records that have any of the fields. */
  readonly usable: Predicate
  private readonly ids = new Map<string, number>()
  private readonly pairs = new Map<number, number>()
  private readonly columns: number[]

  constructor(spec: KeySpec, columns: Columns) {
    const ofPath = pathKey(spec)
    this.columns = spec.by.map((field) => {
      const text = field === 'path' ? (value: unknown): string => ofPath(String(value)) : textOf
      const map = (value: unknown): number => (value === undefined || value === '' ? ABSENT : this.idFor(text(value)))
      if (field !== 'path') return columns.add({ kind: 'mapped', field, map })
      // Patterns look at the whole path, as it is.
      const { depth, template } = spec.match?.length ? { depth: 0, template: false } : spec
      return columns.add({ kind: 'mapped', field, map, depth: depth || Number.POSITIVE_INFINITY, template })
    })
    this.usable = withAny(spec.by.includes('path') ? this.columns : [columns.add({ kind: 'request' }), ...this.columns])
  }

  /** A column with the ids of the chosen rows from index `from` up to `to - 1`. Ask only once about any row. */
  idsOf({ numbers, chosen }: Batch, from: number, to: number): Float64Array {
    const ids = numbers[this.columns[0]]
    for (let next = 1; next < this.columns.length; next++) {
      const others = numbers[this.columns[next]]
      for (let i = from; i < to; i++) ids[chosen[i]] = this.joined(ids[chosen[i]], others[chosen[i]])
    }
    return ids
  }

  /** Starts afresh once there are many, and says whether it did. */
  reset(): boolean {
    if (this.names.length + this.pairs.size < MOST_IDS) return false
    this.names = ['-']
    this.ids.clear()
    this.pairs.clear()
    return true
  }

  private joined(first: number, second: number): number {
    const pair = first * 2 ** 26 + second
    let id = this.pairs.get(pair)
    if (id === undefined) {
      id = this.idFor(`${this.names[first]} ${this.names[second]}`)
      this.pairs.set(pair, id)
    }
    return id
  }

  private idFor(text: string): number {
    let id = this.ids.get(text)
    if (id === undefined) {
      // The copy lets go of the line that the text was cut from, and is what saving and loading would make of it.
      const name = Buffer.from(text).toString()
      id = this.names.push(name) - 1
      this.ids.set(name, id)
    }
    return id
  }
}
