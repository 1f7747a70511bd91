import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import type { Dialect, Words } from '../vocabulary.ts'

/** A writer of JSON, logfmt or CSV whose labels differ from their usual meaning. */
export interface Product {
  name?: string
  /** Sets of keys, any one of which gives the product away. `!key` is a key that it must lack. */
  marks: string[]
  /** A further test of one value. Unless its key is in `DECIDING_KEYS`, only a string may pass it. */
  when?: [key: string, passes: RegExp]
  dialect?: Dialect
  /** Adds labels that are worked out from others. It sets each on every line, if only to null. */
  derive?(labels: Labels): void
  /** Which of a request's two lines this is. */
  half?: 'first' | 'second'
}

/** Keys whose values, and not just their presence, decide how any line that has them is read. */
export const DECIDING_KEYS: ReadonlySet<string> = new Set(['Event', 'stage', 'logtag', '_p'])

/** For a shape: keeps a deciding value as it is in the sample. */
export function guardOfKey(key: string, sample: string): ((text: string) => boolean) | undefined {
  return DECIDING_KEYS.has(key) ? (text) => text === sample : undefined
}

export const PLAIN: Dialect = { words: [], instead: [['host', means.addressOrSite]] }

export const plain = (...words: Words): Dialect => ({ ...PLAIN, words })
export const milliseconds = (names: string): Words[number] => [names, means.duration(1e3)]
