import { reasonOf } from '../../base/errors.ts'
import { parseSize } from '../../base/text/amounts.ts'
import { compilePattern } from '../../base/text/pattern.ts'
import { excerpt } from '../../base/text/visible.ts'
import { parseSeconds } from '../../base/time/duration.ts'
import { isTimeOfDay, parseMoment } from '../../base/time/moment.ts'
import type { Zone } from '../../base/time/zone.ts'
import { LEVELS, severityOf } from '../../formats/levels.ts'
import { textOf } from '../../formats/record.ts'
import { subnetTest } from './subnet.ts'
import { type Comparison, type Expression, mistake, type Operator, parseWhere, type Token } from './where-syntax.ts'

/** Which numbers pass: those below `bound`, equal to it (`level`), or above it. */
export interface Bounds {
  bound: number
  below: boolean
  level: boolean
  above: boolean
}

/** A test of one field's value, which is undefined where a record lacks the field. */
export interface Test {
  (value: unknown): boolean
  /** The same test, for a field whose values are all numbers. A record that lacks the field fails it. */
  bounds?: Bounds
  /** The same for tests that are written alike. */
  id?: string
  /** The same test, for a field whose values are all text: the values that pass. An empty one stands for none. */
  texts?: string[]
}

/** Builds a value, such as a predicate, for each kind of node in an expression. */
interface ExpressionVisitor<T> {
  compare(field: string, test: Test): T
  not(part: T): T
  join(kind: 'and' | 'or', parts: T[]): T
}

const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i

/** A number, or text that spells one, as a number. Anything else is NaN. */
export function numberIn(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value)
  return typeof value === 'string' && value.length < 40 && NUMBER.test(value.trim()) ? Number(value) : Number.NaN
}

/** The number that a value stands for when compared with a field, or NaN if it is text. */
function boundFor(field: string, token: Token, zone: Zone, source: string): number {
  const refuse = (what: string): never => {
    throw mistake(source, token.at, `${field} is compared with ${what}`)
  }
  if (field === 'time') {
    const example = isTimeOfDay(token.value)
      ? `'2024-03-03 ${token.value}'; time.hour is the hour of any day`
      : "'2024-03-03 10:00'; --since and --until also take 10m or yesterday"
    return parseMoment(token.value, zone) ?? refuse(`a date and a time, such as ${example}`)
  }
  const number = numberIn(token.value)
  if (!Number.isNaN(number)) return number
  if (field === 'duration') return parseSeconds(token.value) ?? refuse('seconds, or a length such as 250ms')
  if (field === 'size') return parseSize(token.value) ?? refuse('a number of bytes, or a size such as 1MB')
  return field === 'status' ? refuse('a number') : number
}

/** For `<` and `>` on one of the log's own labels, where an amount with a unit must not be ordered as text. */
function amountFor(field: string, { kind, value, at }: Token, source: string): number {
  if (kind !== 'word' || !/^[\d.]/.test(value)) return Number.NaN
  if (parseSeconds(value) !== undefined) {
    const advice = `compare it with a plain number, or name its unit with --field duration=${excerpt(field, 40)}:ms and test duration`
    throw mistake(source, at, `the unit of this label is not known; ${advice}`)
  }
  return /(?:[kmgt]i?b|bytes?)$/i.test(value) ? (parseSize(value) ?? Number.NaN) : Number.NaN
}

const isLevel = (field: string): boolean => field === 'level' || field === 'level.name'

/**
 * Orders a value against a level by severity; undefined if the token is no level. Two numbers keep their own order, since
 * a log's scale is finer than the six levels.
 */
function severityOrder(token: Token): ((value: unknown) => number) | undefined {
  const [severity, number] = [severityOf(token.value), numberIn(token.value)]
  if (Number.isNaN(severity)) return undefined
  return (value) => {
    const difference = numberIn(value) - number
    return Number.isNaN(difference) ? severityOf(value) - severity : difference
  }
}

function equals(field: string, token: Token, zone: Zone, source: string): Test {
  if (token.value === '' || token.value === '-') {
    return Object.assign((value: unknown) => value === undefined || value === '' || value === '-', { texts: [''] })
  }
  const bySeverity = isLevel(field) && severityOrder(token)
  if (bySeverity) return (value) => bySeverity(value) === 0
  const inSubnet = subnetTest(token.value)
  if (inSubnet) return (value) => value === token.value || inSubnet(value)
  if (field === 'ip' && /^[\da-f]*[.:][\da-f.:]*(?:\/\d*|\*[.*]*)$/i.test(token.value)) {
    throw mistake(source, token.at, 'a range of addresses is written as in 10.0.0.0/8 or 2001:db8::/32')
  }
  const bound = boundFor(field, token, zone, source)
  // Quoted digits are text, and so are ids too long for a double to tell apart.
  const numeric = token.kind === 'word' && token.value.length < 16
  const test = (value: unknown): boolean => {
    if (typeof value === 'number') return value === bound
    return value !== undefined && ((numeric && numberIn(value) === bound) || textOf(value) === token.value)
  }
  const texts = numeric && !Number.isNaN(bound) ? undefined : [token.value]
  return Object.assign(test, { bounds: { bound, below: false, level: true, above: false }, texts })
}

function testOf({ field, operator, values }: Comparison, zone: Zone, source: string): Test {
  const [token] = values
  if (operator === '=' || operator === 'in') {
    const tests = values.map((one) => equals(field, one, zone, source))
    const texts = tests.every((test) => test.texts) ? tests.flatMap((test) => test.texts as string[]) : undefined
    return tests.length === 1
      ? tests[0]
      : Object.assign((value: unknown) => tests.some((test) => test(value)), { texts })
  }
  if (operator === '~') {
    try {
      const pattern = compilePattern(token.value)
      return (value) => value !== undefined && pattern.test(textOf(value))
    } catch (error) {
      throw mistake(
        source,
        token.at,
        `this is not a valid regular expression:${reasonOf(error).split(':').at(-1)?.toLowerCase()}`,
      )
    }
  }
  const bySeverity = isLevel(field) ? severityOrder(token) : undefined
  const plain = bySeverity ? Number.NaN : boundFor(field, token, zone, source)
  const bound = Number.isNaN(plain) && !bySeverity ? amountFor(field, token, source) : plain
  if (isLevel(field) && !bySeverity && Number.isNaN(bound)) {
    throw mistake(source, token.at, `${field} is compared with a level: ${LEVELS.join(', ')}`)
  }
  const byValue = Number.isNaN(bound)
    ? (value: unknown): number => (textOf(value) === token.value ? 0 : textOf(value) < token.value ? -1 : 1)
    : (value: unknown): number =>
        typeof value === 'bigint' && /^-?\d+$/.test(token.value)
          ? Number(value - BigInt(token.value))
          : numberIn(value) - bound
  const order = bySeverity ?? byValue
  const [below, level] = [operator[0] === '<', operator.length === 2]
  const test = (value: unknown): boolean => {
    const sign = value === undefined ? Number.NaN : order(value)
    return sign === 0 ? level : below ? sign < 0 : sign > 0
  }
  return Number.isNaN(bound) ? test : Object.assign(test, { bounds: { bound, below, level, above: !below } })
}

/** Spells a test of statuses and classes, such as `status in (404, 5xx)`, as plain comparisons, which need no call for each record. */
function spelledOut(comparison: Comparison): Expression | undefined {
  const { field, operator, values } = comparison
  const isClass = ({ value }: Token): boolean => /^\dxx$/i.test(value)
  if (field !== 'status' || !(operator === 'in' || (operator === '=' && isClass(values[0])))) return undefined
  const parts = values.map((token): Expression => {
    if (!isClass(token)) return { ...comparison, operator: '=', values: [token] }
    const edge = (operator: Operator, hundreds: number): Comparison => ({
      ...comparison,
      operator,
      values: [{ ...token, value: String(hundreds * 100) }],
    })
    return { kind: 'and', parts: [edge('>=', Number(token.value[0])), edge('<', Number(token.value[0]) + 1)] }
  })
  return parts.length === 1 ? parts[0] : { kind: 'or', parts }
}

export function foldWhere<T>(source: string, zone: Zone, logic: ExpressionVisitor<T>): T {
  const fold = (expression: Expression): T => {
    if (expression.kind === 'compare') {
      const plainer = spelledOut(expression)
      if (plainer) return fold(plainer)
      const { field, operator, values } = expression
      const id = JSON.stringify([field, operator, values.map(({ kind, value }) => [kind, value])])
      return logic.compare(field, Object.assign(testOf(expression, zone, source), { id }))
    }
    return expression.kind === 'not'
      ? logic.not(fold(expression.part))
      : logic.join(expression.kind, expression.parts.map(fold))
  }
  return fold(parseWhere(source))
}

/** Turns `--where` into a test of any subject, given a way to apply a test to one of its fields. */
export function compileWhere<T>(
  source: string,
  zone: Zone,
  onField: (field: string, test: Test) => (subject: T) => boolean,
): (subject: T) => boolean {
  return foldWhere<(subject: T) => boolean>(source, zone, {
    compare: onField,
    not: (part) => (subject) => !part(subject),
    join: (kind, parts) => (subject) =>
      kind === 'or' ? parts.some((part) => part(subject)) : parts.every((part) => part(subject)),
  })
}

/** The fields that an expression reads. A bad expression throws a UsageError. */
export function fieldsOfWhere(source: string, zone: Zone): string[] {
  const fields = new Set<string>()
  compileWhere(source, zone, (field, test) => {
    fields.add(field)
    return test
  })
  return [...fields]
}

/** The times, as typed, that an expression compares `time` with. */
export function timesOfWhere(source: string): string[] {
  const timesOf = (expression: Expression): string[] => {
    if (expression.kind === 'not') return timesOf(expression.part)
    if (expression.kind !== 'compare') return expression.parts.flatMap(timesOf)
    return expression.field === 'time' && expression.operator !== '~' ? expression.values.map(({ value }) => value) : []
  }
  return timesOf(parseWhere(source))
}
