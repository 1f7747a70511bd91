import type { Scalar } from '../aggregate/result.ts'

const BARE_NAME = /^(?!(?:and|or|not|in)$)[\w.@$/-]+$/i

/** In an expression, a backslash before the quote escapes it, unless that backslash is itself the second of a pair. */
const isQuotable = (text: string): boolean => !/(?<!\\)(?:\\\\)*\\(?:'|$)/.test(text)

const quoted = (text: string): string => `'${text.replaceAll("'", "\\'")}'`

function comparisonText(name: string, value: Scalar): string {
  const field = BARE_NAME.test(name) ? name : quoted(name)
  if (typeof value !== 'string') return `${field} = ${value ?? "'-'"}`
  if (isQuotable(value)) return `${field} = ${quoted(value)}`
  return `${field} ~ ${quoted(`^${value.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`)}`
}

/** The `--where` expression that picks the records with these values. Null is an absent value. */
export function conditionText(key: Record<string, Scalar>): string {
  return Object.entries(key)
    .map(([name, value]) => comparisonText(name, value))
    .join(' and ')
}
