// Regular expressions that a user gives. V8 backtracks, and nothing can interrupt it, so it gets only the texts on
// which its work is known to be bounded. That is nearly always so. The other texts go to a slower, linear matcher.
import { createRequire } from 'node:module'
import type { AST } from '@eslint-community/regexpp'
import { type CostEstimate, estimateCost } from './pattern-cost.ts'
import { PatternMatcher } from './pattern-matcher.ts'

export interface Pattern {
  test(text: string): boolean
  exec(text: string): RegExpExecArray | null
}

/** The most steps that V8 may need for one text in the worst case: some tens of milliseconds. */
const MOST_NATIVE_STEPS = 3e7

/** The longest text that is safe by a rough count of the pattern's operators. It spares most runs the parser. */
function roughSafeLength(source: string): number {
  if (/\)[*+{]/.test(source)) return -1
  const count = (operator: RegExp): number => source.match(operator)?.length ?? 0
  const branches = (count(/\|/g) + 1) ** Math.max(1, count(/\(/g)) * 2 ** count(/\?/g)
  return (MOST_NATIVE_STEPS / branches) ** (1 / (1 + count(/[*+{]|\\[1-9k]/g))) - 1
}

function parse(source: string): AST.Pattern {
  const { RegExpParser } = createRequire(import.meta.url)(
    '@eslint-community/regexpp',
  ) as typeof import('@eslint-community/regexpp')
  return new RegExpParser().parsePattern(source)
}

/** The body and flags of `(?i)body`, or of `/^body/i`. With an anchor beside it, a slash could never match as text. */
function partsOf(source: string): [body: string, flags: string] {
  const [, anchored, after] = /^\/(\^.*|.*[^\\]\$)\/([gims]*)$/s.exec(source) ?? []
  if (anchored) return [anchored, after.replace('g', '')]
  const [prefix = '', flags = ''] = /^\(\?([ims]+)\)/.exec(source) ?? []
  return [source.slice(prefix.length), flags]
}

/**
 * Compiles a JavaScript regular expression, which may begin with flags, as in `(?i)`. A bad one throws a SyntaxError.
 * Matching never hangs: where it cannot finish promptly, as with some back references, it throws a RunError.
 */
export function compilePattern(source: string): Pattern {
  const [body, flags] = partsOf(source)
  const native = new RegExp(body, flags)
  let safeLength = roughSafeLength(body)
  let tree: AST.Pattern | undefined
  let cost: CostEstimate | undefined
  let matcher: PatternMatcher | undefined

  function engineFor(text: string): Pattern {
    if (text.length <= safeLength) return native
    tree ??= parse(body)
    cost ??= estimateCost(tree, flags)
    if (cost.forLength(text.length) <= MOST_NATIVE_STEPS) {
      safeLength = text.length
      return native
    }
    if (cost.forText(text) <= MOST_NATIVE_STEPS) return native
    matcher ??= new PatternMatcher(tree, flags, source)
    return matcher
  }

  return { test: (text) => engineFor(text).test(text), exec: (text) => engineFor(text).exec(text) }
}
