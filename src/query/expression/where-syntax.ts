import { UsageError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'

export interface Token {
  kind: 'word' | 'text' | 'sign' | 'end'
  value: string
  at: number
}

export type Operator = '=' | '<' | '<=' | '>' | '>=' | '~' | 'in'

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
const SYNONYMS: Record<string, string> = { '==': '=', '<>': '!=', '=~': '~', '&&': 'and', '||': 'or', '!': 'not' }
const OPERATORS = ['=', '<', '<=', '>', '>=', '~', 'in']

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

function tokenize(source: string): Token[] {
  const tokens: Token[] = []
  const match = (pattern: RegExp, at: number): string | undefined => {
    pattern.lastIndex = at
    return pattern.exec(source)?.[0]
  }
  for (let at = 0; at < source.length; ) {
    const quote = source[at]
    if (/\s/.test(quote)) at++
    else if (`'"\``.includes(quote)) {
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

  function list(): Token[] {
    const open = accept('(', '[') ?? fail(`expected a list, such as (404, 410)`)
    const values = [operand('a value')]
    while (accept(',')) values.push(operand('a value'))
    const close = open === '(' ? ')' : ']'
    return accept(close) ? values : fail(`expected ',' or '${close}'`)
  }

  function comparison(): Expression {
    const field = operand('a field, such as status').value
    const negative = accept('not', '!=', '!~')
    const implied = negative === '!=' ? '=' : negative === '!~' ? '~' : undefined
    const operator = implied ?? accept(...(negative ? ['in'] : OPERATORS))
    if (!operator) fail(negative ? `expected 'in'` : 'expected one of = != < <= > >= ~ !~ in')
    const values = operator === 'in' ? list() : [operand('a value')]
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
