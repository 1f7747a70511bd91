import type { Columns } from './columns.ts'
import { beside, joined, not, type Predicate, within, withNumber } from './predicates.ts'

/** Which requests get a row of their own; the rest are `not matched`. */
export interface MatchRule {
  /** Codes such as `304` and classes such as `2xx`. */
  status?: string[]
  /** Whether a record with no status passes, as it does under the default rule. */
  statusOptional?: boolean
  minSize?: number
}

export function describeRule({ status, minSize }: MatchRule): string {
  const tests = [
    status && (status.length === 1 ? `status = ${status[0]}` : `status in (${status.join(', ')})`),
    minSize && `size >= ${minSize}`,
  ]
  return tests.filter(Boolean).join(' and ') || 'every record'
}

/** Undefined if every record matches. */
export function compileRule({ status, statusOptional, minSize }: MatchRule, columns: Columns): Predicate | undefined {
  const tests: Predicate[] = []
  if (status) {
    const column = columns.add({ kind: 'number', field: 'status' })
    const codes = status.map((code) =>
      within(column, Number(code.replace('xx', '00')), Number(code.replace('xx', '99'))),
    )
    if (statusOptional) codes.push(not(withNumber(column)))
    tests.push(joined('or', codes))
  }
  // A record with no size passes.
  if (minSize)
    tests.push(
      not(within(columns.add({ kind: 'number', field: 'size' }), Number.NEGATIVE_INFINITY, beside(minSize, -1))),
    )
  return tests.length > 0 ? joined('and', tests) : undefined
}
