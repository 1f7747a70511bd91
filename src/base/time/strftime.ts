import { UsageError } from '../errors.ts'

const SPECIFIERS: Record<string, string> = {
  Y: '(?<year>\\d{4})',
  y: '(?<year>\\d\\d)',
  m: '(?<month>\\d\\d?)',
  b: '(?<month>[a-z]{3,9})',
  B: '(?<month>[a-z]{3,9})',
  d: '(?<day>\\d\\d?)',
  e: ' ?(?<day>\\d\\d?)',
  H: '(?<hour>\\d\\d?)',
  I: '(?<hour>\\d\\d?)',
  M: '(?<minute>\\d\\d)',
  S: '(?<second>\\d\\d)',
  f: '(?<fraction>\\d{1,9})',
  L: '(?<fraction>\\d{1,9})',
  N: '(?<fraction>\\d{1,9})',
  p: '(?<half>[ap])m',
  z: '(?<zone>Z|[+-]\\d\\d(?::?\\d\\d)?)',
  Z: '(?<zone>[a-z]{1,5})',
  a: '[a-z]{3,9}',
  A: '[a-z]{3,9}',
  '%': '%',
}
const SHORTHANDS: Record<string, string> = { '%F': '%Y-%m-%d', '%T': '%H:%M:%S', '%D': '%m/%d/%y', '%R': '%H:%M' }

/** A strftime pattern as the source of a regular expression, with a named group for each part of the time. */
export function strftimeSource(pattern: string, yearIsKnown = false): string {
  const refuse = (why: string): never => {
    throw new UsageError(`the time format '${pattern}' ${why}. An example: '%d/%m/%Y %H:%M:%S'`)
  }
  const source = pattern
    .replace(/%./g, (token) => SHORTHANDS[token] ?? token)
    .replace(/%(.?)|[^\w%]/g, (token, letter: string | undefined) => {
      if (letter === undefined) return `\\${token}`
      return SPECIFIERS[letter] ?? refuse(`has ${token}, which is not one of %${Object.keys(SPECIFIERS).join(' %')}`)
    })
  const parts = [...source.matchAll(/\(\?<(\w+)>/g)].map(([, name]) => name)
  if (new Set(parts).size < parts.length) refuse('gives the same part of the time twice')
  if (!yearIsKnown && !parts.includes('year')) refuse('has no year; give one with --year')
  for (const part of ['month', 'day']) if (!parts.includes(part)) refuse(`has no ${part}`)
  return source
}
