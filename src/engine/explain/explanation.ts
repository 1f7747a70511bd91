// Turns samples into the result: the findings, with their counts scaled back to the whole input.
import type { FieldContext } from '../../query/fields/derived-field.ts'
import type { Scalar } from '../aggregate/result.ts'
import { chooseFields } from './choice.ts'
import { conditionText } from './condition-text.ts'
import { type Contrast, contrastOf } from './contrast.ts'
import { type Finding, findingsOf } from './findings.ts'
import type { Question } from './judge.ts'
import { type Field, type Rows, rowsOf } from './rows.ts'
import type { Samples } from './sample.ts'
import { membersOf } from './search.ts'
import { DURING, type ExplainSpec, FOCUS, STRATA } from './spec.ts'

/** With a focus, `share` is its part of the records. Without, it is the records' part of their period. */
export interface Counts {
  records: number
  focus?: number
  share: number | null
}

/** With a period, it has `baseline` and `during`. With only a focus, `matching` and `others`. */
export type Sides = Partial<Record<'baseline' | 'during' | 'matching' | 'others', Counts>>

export interface Cause extends Sides {
  where: string
  key: Record<string, Scalar>
  explains: number
  /** The records beyond those expected. It is negative where traffic fell. */
  excess: number
  /** Set on another reading of the first row's excess. */
  alternative?: true
}

export interface Explanation extends Sides {
  records: number
  rows: Cause[]
  /** Set if the share rose because traffic moved to records that always had more of the focus. */
  shift?: Pick<Cause, 'where' | 'key'>
  /** The fields that were tried, those that only mirror the focus, and some that there was no room for. */
  fields: string[]
  ignored?: string[]
  skipped?: string[]
  /** Set if the counts of the rows are estimates from a sample. */
  approximate?: true
}

/** The records of the whole input that some rows stand for, by stratum. */
function recordsOf({ counts, strata, weights }: Rows, rows: Int32Array): number[] {
  const sums = Array<number>(STRATA).fill(0)
  for (const row of rows) sums[strata[row]] += counts[row] * weights[strata[row]]
  return sums
}

function sidesOf(own: number[], all: number[], { focus, during }: ExplainSpec): Sides {
  const countsOf = (sums: number[], period: number): Counts => {
    const [records, whole] = [sums[period] + sums[period | FOCUS], all[period]]
    if (focus === undefined) return { records: Math.round(records), share: whole > 0 ? records / whole : null }
    const share = records >= 0.5 ? sums[period | FOCUS] / records : null
    return { records: Math.round(records), focus: Math.round(sums[period | FOCUS]), share }
  }
  if (during) return { baseline: countsOf(own, 0), during: countsOf(own, DURING) }
  const others = all.map((count, i) => Math.max(0, count - own[i]))
  return { matching: countsOf(own, 0), others: own === all ? undefined : countsOf(others, 0) }
}

/** The focus records that the baseline predicts for some rows in the period, scaled to the whole input. */
function predictedOf({ counts, strata, weights }: Rows, { expected }: Contrast, rows: Int32Array): number {
  let sum = 0
  for (const row of rows) {
    if (!(strata[row] & DURING)) continue
    const focus = expected[row] * weights[DURING | FOCUS]
    sum += (counts[row] * weights[strata[row]] * focus) / (focus + (counts[row] - expected[row]) * weights[DURING])
  }
  return sum
}

/** The length of the period over that of the baseline, as far as the records reach. */
function timeRatioOf({ strata }: Samples, { during, baseline }: ExplainSpec): number | undefined {
  if (!during) return undefined
  const [first, last] = [Math.min(...strata.map((one) => one.first)), Math.max(...strata.map((one) => one.last)) + 1000]
  const length = (from: number, to: number): number => Math.max(0, Math.min(to, last) - Math.max(from, first))
  const own = length(during.from, during.to)
  const other = baseline ? length(baseline.from, baseline.to) : last - first - own
  return own > 0 && other > 0 ? own / other : undefined
}

function named({ terms }: Finding, fields: Field[]): Pick<Cause, 'where' | 'key'> {
  const key = Object.fromEntries(terms.map(([field, code]) => [fields[field].name, fields[field].values[code] ?? null]))
  return { where: conditionText(key), key }
}

/** Where the focus's own records grew, if the baseline predicts a rise from the period's traffic alone. */
function shiftOf(table: Rows, question: Question, every: Int32Array, all: number[]): Explanation['shift'] {
  const unshifted = ((all[DURING] + all[DURING | FOCUS]) * all[FOCUS]) / (all[0] + all[FOCUS])
  const [rise, predicted] = [all[DURING | FOCUS] - unshifted, predictedOf(table, question.contrast, every) - unshifted]
  if (rise < 0.1 * unshifted + 3 * Math.sqrt(unshifted) || predicted < rise / 3) return undefined
  const contrast = { ...question.contrast, adjusted: false }
  const focusRows = every.filter((row) => table.strata[row] & FOCUS)
  const [cause] = findingsOf({ ...question, contrast }, focusRows).causes
  return cause && named(cause, question.fields)
}

export function explain(samples: Samples, spec: ExplainSpec, context: FieldContext): Explanation {
  const table = rowsOf(samples)
  const { fields, ignored } = chooseFields(table, spec, context)
  const all = samples.strata.map(({ records }) => records)
  const summary: Explanation = {
    records: all.reduce((a, b) => a + b),
    ...sidesOf(all, all, spec),
    rows: [],
    fields: fields.map(({ name }) => name),
    ignored: ignored.length > 0 ? ignored : undefined,
    skipped: samples.skipped.size > 0 ? [...samples.skipped].sort() : undefined,
    approximate: samples.strata.some(({ floor }) => floor > 0) || undefined,
  }
  // The two sides, as strata.
  const [zero, one] = spec.during ? [0, DURING] : [0, FOCUS]
  if (all[zero] + (spec.during ? all[FOCUS] : 0) === 0 || all[one] + all[DURING | FOCUS] === 0) return summary

  const contrast = contrastOf(table, fields, spec)
  const bothWays = spec.focus === undefined
  const timeRatio = bothWays ? timeRatioOf(samples, spec) : undefined
  const usualOdds = timeRatio && (timeRatio * table.weights[0]) / table.weights[DURING]
  const question = { ...table, contrast, fields, bothWays, overTime: spec.during !== undefined, usualOdds }
  const every = Int32Array.from(table.counts.keys())
  const { causes, alternatives, rest } = findingsOf(question, every)

  const others = recordsOf(table, rest)
  const excessOf = (rows: Int32Array): number => {
    const own = recordsOf(table, rows)
    if (contrast.adjusted) return own[DURING | FOCUS] - predictedOf(table, contrast, rows)
    if (bothWays) return own[one] - (own[zero] * others[one]) / (others[zero] || 1)
    return own[one] - ((own[zero] + own[one]) * others[one]) / (others[zero] + others[one] || 1)
  }
  const overall = contrast.adjusted ? excessOf(every) : Math.abs(timeRatio ? all[one] - all[zero] * timeRatio : 0)
  const whole = Math.max(
    overall,
    causes.reduce((sum, { rows }) => sum + Math.abs(excessOf(rows)), 0),
  )
  const rowOf = (finding: Finding): Cause => {
    const excess = excessOf(finding.rows)
    const own = recordsOf(table, membersOf({ terms: finding.terms, within: every }, fields))
    const explains = Math.min(1, Math.abs(excess) / (whole || 1))
    return { ...named(finding, fields), explains, excess: Math.round(excess), ...sidesOf(own, all, spec) }
  }
  const rows = [...causes.map(rowOf), ...alternatives.map((other): Cause => ({ ...rowOf(other), alternative: true }))]
  const shift = contrast.adjusted ? shiftOf(table, question, every, all) : undefined
  return { ...summary, rows: rows.slice(0, spec.top || undefined), shift }
}
