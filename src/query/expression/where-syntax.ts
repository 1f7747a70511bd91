import { UsageError } from '../../base/errors.ts'
import { parseSize } from '../../base/text/amounts.ts'
import { visible } from '../../base/text/visible.ts'
import { parseSeconds } from '../../base/time/duration.ts'

export interface Token {
  kind: 'word' | 'text' | 'sign' | 'end'
  value: string
  at: number
}

export const OPERATORS = ['=', '<', '<=', '>', '>=', '~', 'in'] as const
export type Operator = (typeof OPERATORS)[number]

export interface Comparison {
  kind: 'compare'
  field: string
  operator: Operator
  values: Token[]
}

export type Expression = Comparison | { kind: 'and' | 'or'; parts: Expression[] } | { kind: 'not'; part: Expression }

const DEEPEST = 64
const SIGN = /==|!=|<>|<=|>=|!~|=~|&&|\|\||[=<>~!(),[\]]/y
const WORD = /[^\s=<>~!(),[\]'"`&|]+/y
const SLASHED = /\/((?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\[])+)\/([a-z]*)(?=$|[\s)&|])/y
/** The fields in whose values a slash is ordinary text. */
const HOLDS_PATHS = /path|ur[il]|referr?er|req|file|route|endpoint/i
const SYNONYMS: Record<string, string> = { '==': '=', '<>': '!=', '=~': '~', '&&': 'and', '||': 'or', '!': 'not' }
/** What to write in place of another language's operator. */
const ADVICE: [RegExp, string][] = [
  [
    /^(?:i?like|contains|has|match(?:es)?|regexp?|(?:starts|ends)_?with)$/i,
    "~ matches a regular expression, as in path ~ '^/api'",
  ],
  [/^between$/i, 'a range is two comparisons, as in status >= 400 and status < 500'],
  [/^(?:is|exists)$/i, "FIELD = '' finds the records that lack a field, and FIELD != '' those that have it"],
]

/** A mistake in an expression. Its message shows the expression, with a caret under the place. */
export class ExpressionMistake extends UsageError {
  constructor(
    source: string,
    readonly at: number,
    readonly reason: string,
    flag: string,
  ) {
    const before = visible(source.slice(Math.max(0, at - 60), at))
    super(`${flag}: ${reason}\n  ${before}${visible(source.slice(at, at + 40))}\n  ${' '.repeat(before.length)}^`)
  }
}

export function mistake(source: string, at: number, reason: string, flag = '--where'): UsageError {
  return new ExpressionMistake(source, at, reason, flag)
}

/**
 * Reads `/pattern/flags` at a place, if it is there. In `path ~ /api/` and `path ~ /api/v1` the slashes belong to the
 * path, so beside such a field they are delimiters only if the pattern would make no sense otherwise.
 */
function slashedPattern(source: string, at: number, field: string): { value: string; length: number } | undefined {
  SLASHED.lastIndex = at
  const [whole, body, flags] = SLASHED.exec(source) ?? []
  if (!whole) return undefined
  const word = !/[\s=<>~!(),[\]'"`&|]/.test(body)
  if (word && !/^[gims]*$/.test(flags)) return undefined
  if (HOLDS_PATHS.test(field)) {
    if (word && flags !== 'i' && !/^\^|\$$|\\\//.test(body)) return undefined
    // In `path ~ /a or path ~ /b`, the two slashes begin two values.
    if (/\s(?:and|or|&&|\|\|)\s/i.test(body)) return undefined
  } else if (/[~=]\s*$/.test(body) && /\s(?:and|or|&&|\|\|)\s/i.test(body)) return undefined
  if (!/^[gims]*$/.test(flags)) throw mistake(source, at + body.length + 2, 'the flags of a pattern are i, m and s')
  const kept = flags.replaceAll('g', '')
  return { value: kept ? `(?${kept})${body}` : body, length: whole.length }
}

function tokenize(source: string): Token[] {
  const tokens: Token[] = []
  const match = (pattern: RegExp, at: number): string | undefined => {
    pattern.lastIndex = at
    return pattern.exec(source)?.[0]
  }
  for (let at = 0; at < source.length; ) {
    const quote = source[at]
    const matching = quote === '/' && tokens.at(-1)?.kind === 'sign' && tokens.at(-1)?.value.endsWith('~')
    const pattern = matching && slashedPattern(source, at, tokens.at(-2)?.value ?? '')
    if (/\s/.test(quote)) at++
    else if (pattern) {
      tokens.push({ kind: 'text', value: pattern.value, at })
      at += pattern.length
    } else if (`'"\``.includes(quote)) {
      let value = ''
      let end = at + 1
      // A backslash escapes only the quote, so that patterns such as '\d' need no doubling.
      for (; source[end] !== quote; end++) {
        if (end >= source.length) throw mistake(source, at, 'this quote is never closed')
        if (source[end] === '\\' && source[end + 1] === '\\') value += source[end++]
        else if (source[end] === '\\' && source[end + 1] === quote) end++
        value += source[end]
      }
      tokens.push({ kind: 'text', value, at })
      at = end + 1
    } else {
      const sign = match(SIGN, at)
      const text = sign ?? match(WORD, at)
      if (!text) throw mistake(source, at, `expected 'and' or 'or'`)
      const keyword = /^(?:and|or|not|in)$/i.test(text)
      const value = keyword ? text.toLowerCase() : sign ? (SYNONYMS[sign] ?? sign) : text
      tokens.push({ kind: sign || keyword ? 'sign' : 'word', value, at })
      at += text.length
    }
  }
  return [...tokens, { kind: 'end', value: '', at: source.length }]
}

/** Parses `--where`. `not` binds tighter than `and`, and `and` tighter than `or`. */
export function parseWhere(source: string): Expression {
  const tokens = tokenize(source)
  let next = 0
  const fail = (message: string): never => {
    // A shell splits an unquoted expression at its first space, `<` or `>`, and passes on the field alone.
    const cut = tokens.length === 2 && tokens[0].kind === 'word'
    throw mistake(source, tokens[next].at, cut ? `${message}; put the whole expression in quotes` : message)
  }
  const accept = (...signs: string[]): string | undefined =>
    tokens[next].kind === 'sign' && signs.includes(tokens[next].value) ? tokens[next++].value : undefined
  const operand = (expected: string): Token =>
    tokens[next].kind === 'word' || tokens[next].kind === 'text' ? tokens[next++] : fail(`expected ${expected}`)

  /** A unit may stand apart from its number, as in `2 seconds` or `1 MB`. */
  function value(): Token {
    const token = operand('a value')
    const joined = `${token.value} ${tokens[next].value}`
    const words = token.kind === 'word' && tokens[next].kind === 'word'
    if (!words || (parseSeconds(joined) ?? parseSize(joined)) === undefined) return token
    next++
    return { ...token, value: joined }
  }

  function list(): Token[] {
    const open = accept('(', '[')
    const values = [value()]
    while (accept(',')) values.push(value())
    if (!open) return values
    const close = open === '(' ? ')' : ']'
    return accept(close) ? values : fail(`expected ',' or '${close}'`)
  }

  function comparison(): Expression {
    const field = operand('a field, such as status').value
    const negative = accept('not', '!=', '!~')
    const implied = negative === '!=' ? '=' : negative === '!~' ? '~' : undefined
    const operator = implied ?? accept(...(negative ? ['in'] : OPERATORS))
    if (!operator) {
      const advice = ADVICE.find(([word]) => word.test(tokens[next].value))?.[1]
      fail(`expected ${negative ? "'in'" : 'one of = != < <= > >= ~ !~ in'}${advice ? `; ${advice}` : ''}`)
    }
    const values = operator === 'in' ? list() : [value()]
    const part: Comparison = { kind: 'compare', field, operator: operator as Operator, values }
    return negative ? { kind: 'not', part } : part
  }

  function term(depth: number): Expression {
    if (depth > DEEPEST) fail(`it is nested deeper than ${DEEPEST} levels`)
    if (accept('not')) return { kind: 'not', part: term(depth + 1) }
    if (!accept('(')) return comparison()
    const inner = series('or', depth + 1)
    return accept(')') ? inner : fail(`expected 'and', 'or' or ')'`)
  }

  function series(kind: 'and' | 'or', depth: number): Expression {
    const parts: Expression[] = []
    do parts.push(kind === 'or' ? series('and', depth) : term(depth))
    while (accept(kind))
    return parts.length === 1 ? parts[0] : { kind, parts }
  }

  const expression = series('or', 0)
  return tokens[next].kind === 'end' ? expression : fail(`expected 'and' or 'or'; a value with spaces needs quotes`)
}
