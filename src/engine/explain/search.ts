// Looks for the conditions with the most evidence. Every single value is tried, and the most promising conditions gain
// a field, for as long as a budget of work lasts. On a table of a few fields that is every condition.
import { type Contrast, evidenceOf, minus, type Sums, sumsOf } from './contrast.ts'
import type { Field } from './rows.ts'

/** A field and one of its values, by their indexes. */
export type Term = [field: number, code: number]

export interface Candidate {
  /** In the order of the fields. */
  terms: Term[]
  sums: Sums
  /** Whether it has fewer records than expected, and not more. */
  fell: boolean
  evidence: number
  /** The log of the number of conditions like it, which is about the evidence that the luckiest of them would have. */
  price: number
  /** Its rows are found among these. */
  within: Int32Array
}

export interface Scope {
  contrast: Contrast
  fields: Field[]
  /** The rows that no finding covers yet. */
  rows: Int32Array
  /** Whether a fall is of interest too. */
  bothWays: boolean
}

const MOST_FIELDS = 3
/** For each added field: the rows times the fields that may be visited, and the conditions that may be extended. */
const BUDGET = 15_000_000
const MOST_EXTENDED = 300
const FEWEST_RECORDS = 3

export const scoreOf = ({ evidence, price }: Candidate): number => evidence - price

export function membersOf({ terms, within }: Pick<Candidate, 'terms' | 'within'>, fields: Field[]): Int32Array {
  let rows = within
  for (const [field, code] of terms) {
    const [{ codes }, kept] = [fields[field], new Int32Array(rows.length)]
    let size = 0
    for (let i = 0; i < rows.length; i++) if (codes[rows[i]] === code) kept[size++] = rows[i]
    if (size < rows.length) rows = kept.slice(0, size)
  }
  return rows
}

function priceOf(terms: Term[], fields: Field[]): number {
  let price = 0
  terms.forEach(([field, code], i) => {
    // That a field is absent is seldom the best way to say something.
    price += Math.log(((fields.length - i) / (i + 1)) * (fields[field].values.length - 1)) + (code === 0 ? 1.5 : 1)
  })
  return price
}

/** The best first. */
export function search({ contrast, fields, rows, bothWays }: Scope): Candidate[] {
  const { sides, observed, expected, adjusted } = contrast
  const total = sumsOf(contrast, rows)
  const most = Math.max(0, ...fields.map(({ values }) => values.length))
  const [table, sizes, met] = [new Float64Array(most * 4), new Int32Array(most), new Int32Array(most)]
  const seen = new Set<string>()

  function extend(parent: Term[], within: Int32Array, field: number, found: Candidate[]): void {
    const { codes, values } = fields[field]
    let count = 0
    for (let i = 0; i < within.length; i++) {
      const row = within[i]
      const code = codes[row]
      if (sizes[code]++ === 0) met[count++] = code
      table[code * 4 + sides[row] * 2] += observed[row]
      table[code * 4 + sides[row] * 2 + 1] += expected[row]
    }
    for (let i = 0; i < count; i++) {
      const code = met[i]
      const at = code * 4
      const enough = table[at + 2] >= FEWEST_RECORDS || (bothWays && table[at] >= FEWEST_RECORDS * 3)
      if (enough && count > 1 && values[code] !== undefined) {
        const sums: Sums = [table[at], table[at + 1], table[at + 2], table[at + 3]]
        const signed = evidenceOf(sums, minus(total, sums), adjusted)
        const evidence = bothWays ? Math.abs(signed) : signed
        if (evidence > parent.length) {
          const terms = [...parent, [field, code] as Term].sort((a, b) => a[0] - b[0])
          if (seen.size < seen.add(String(terms)).size)
            found.push({ terms, sums, fell: signed < 0, evidence, price: priceOf(terms, fields), within })
        }
      }
      table[at] = table[at + 1] = table[at + 2] = table[at + 3] = sizes[code] = 0
    }
  }

  let all: Candidate[] = []
  let parents: Pick<Candidate, 'terms' | 'within'>[] = [{ terms: [], within: rows }]
  for (let depth = 0; depth < MOST_FIELDS; depth++) {
    const found: Candidate[] = []
    let work = 0
    for (const parent of parents) {
      if (work > BUDGET) break
      const within = membersOf(parent, fields)
      work += within.length * fields.length + parent.within.length
      for (const field of fields.keys())
        if (!parent.terms.some(([used]) => used === field)) extend(parent.terms, within, field, found)
    }
    const best = found.sort((a, b) => scoreOf(b) - scoreOf(a)).slice(0, MOST_EXTENDED)
    all = [...all, ...best]
    parents = best
  }
  return all.sort((a, b) => scoreOf(b) - scoreOf(a))
}
