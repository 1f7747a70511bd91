// The samples as a table: a row for each distinct key, and a column of value numbers for each field.
import { decodeKey } from '../aggregate/key-encoding.ts'
import type { Scalar } from '../aggregate/result.ts'
import { NEXT_FIELD, type Sample, type Samples, TOO_LONG, VALUE } from './sample.ts'

export interface Field {
  name: string
  /** The first is null, for the records that lack the field. Undefined is a value that no condition can name. */
  values: (Scalar | undefined)[]
  /** For each row, the index of its value. */
  codes: Int32Array
}

export interface Rows {
  size: number
  fields: Field[]
  counts: Float64Array
  strata: Uint8Array
  slices: Uint8Array
  /** By stratum: how many records each one in the sample stands for. */
  weights: number[]
  /** Equal records of one instant are kept or dropped together. This is how many times that raises a count's variance. */
  clustering: number
}

function scalarOf(text: string): Scalar | undefined {
  if (text === TOO_LONG) return undefined
  if (!/[\x80-\xff]/.test(text)) return text
  return decodeKey(Buffer.from(text, 'latin1'), 0, text.length)[0]
}

/** The highest levels have so few records that the equal ones among them are of one instant. */
function clusteringOf({ levels, floor }: Sample): number {
  let [keys, records, squares] = [0, 0, 0]
  for (let level = levels.length - 1; level >= floor && floor > 0 && keys < 500; level--) {
    for (const count of levels[level]?.values() ?? []) {
      keys++
      records += count
      squares += count * count
    }
  }
  return keys > 0 ? squares / records : 1
}

/** The rows are sorted, so that no sum or tie depends on the order in which the records came. */
export function rowsOf({ strata: samples, skipped }: Samples): Rows {
  const merged = samples.map(({ levels }) => {
    const counts = new Map<string, number>()
    for (const level of levels) for (const [key, count] of level ?? []) counts.set(key, (counts.get(key) ?? 0) + count)
    return counts
  })
  const size = merged.reduce((sum, counts) => sum + counts.size, 0)
  const [counts, strata, slices] = [new Float64Array(size), new Uint8Array(size), new Uint8Array(size)]
  const columns = new Map<string, { codes: Int32Array; numbers: Map<string, number> }>()
  let row = 0
  const weights = merged.map((countsByKey, stratum) => {
    let kept = 0
    for (const key of [...countsByKey.keys()].sort()) {
      counts[row] = countsByKey.get(key) as number
      strata[row] = stratum
      slices[row] = key.charCodeAt(0)
      for (let at = 1, end = 0; at < key.length; at = end) {
        const middle = key.indexOf(VALUE, at)
        end = (key.indexOf(NEXT_FIELD, at + 1) + key.length + 1) % (key.length + 1)
        const [name, text] = [key.slice(at + 1, middle), key.slice(middle + 1, end)]
        const column = columns.get(name) ?? { codes: new Int32Array(size), numbers: new Map() }
        if (column.numbers.size === 0) columns.set(name, column)
        const code = column.numbers.get(text) ?? column.numbers.size + 1
        if (code > column.numbers.size) column.numbers.set(text, code)
        column.codes[row] = code
      }
      kept += counts[row++]
    }
    return kept > 0 ? samples[stratum].records / kept : 1
  })
  const fields = [...columns].map(([name, { codes, numbers }]) => ({
    name: Buffer.from(name, 'latin1').toString(),
    values: [null, ...[...numbers.keys()].map(scalarOf)],
    codes,
  }))
  return {
    size,
    counts,
    strata,
    slices,
    weights,
    clustering: Math.max(...samples.map(clusteringOf)),
    fields: fields.filter(({ name }) => !skipped.has(name)),
  }
}
