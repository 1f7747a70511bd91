import { UsageError } from '../base/errors.ts'
import { parseSize } from '../base/text/amounts.ts'
import { nearest } from '../base/text/nearest.ts'
import { withoutPasswords } from '../base/text/passwords.ts'
import { excerpt } from '../base/text/visible.ts'
import { parseDuration } from '../base/time/duration.ts'

/** Passwords go first: once the value is cut short, one can no longer be recognised. */
export function badValue(flag: string, value: string, expected: string): UsageError {
  return new UsageError(`--${flag} '${excerpt(withoutPasswords(value), 60)}': expected ${expected}`)
}

/** Milliseconds. */
export function durationOf(flag: string, value: string, least = 1): number {
  const duration = parseDuration(value)
  if (duration !== undefined && duration >= least) return duration
  throw badValue(flag, value, `a length of time${least > 0 ? ' above zero' : ''}, such as 30s, 5m, 2 hours, 1d or 1w`)
}

/** Bytes. */
export function sizeOf(flag: string, value: string): number {
  const size = parseSize(value)
  if (size === undefined) throw badValue(flag, value, 'a size, such as 500, 64KB or 16MB')
  return size
}

export function countOf(flag: string, value: string, least = 0, most = Number.MAX_SAFE_INTEGER): number {
  if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value)
  throw badValue(flag, value, `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ' up'}`)
}

/** The items of a flag that takes `A,B`, once or several times. */
export function listOf(flag: string, values: string | string[]): string[] {
  const text = [values].flat().join(',')
  const items = text.split(',').map((item) => item.trim())
  if (items.includes('')) throw badValue(flag, text, 'names with commas between them')
  return items
}

/** The codes and classes that `--status` names. */
export function statusesOf(values: string[]): string[] {
  const statuses = listOf('status', values).map((code) => code.toLowerCase())
  const bad = statuses.find((code) => !/^\d(?:\d\d|xx)$/.test(code))
  if (bad) throw badValue('status', bad, 'codes or classes, such as 404 or 2xx,304')
  return statuses
}

export function choiceOf<T extends string>(flag: string, value: string, choices: readonly T[]): T {
  const choice = choices.find((one) => one === value.toLowerCase())
  if (choice) return choice
  const [near] = nearest(value, choices)
  throw badValue(flag, value, `one of ${choices.join(', ')}${near ? `; did you mean ${near}?` : ''}`)
}

export function memoryOf(value: string): number {
  const size = sizeOf('memory', value)
  if (size < 2 ** 20) throw badValue('memory', value, 'a size of 1MB or more')
  return size
}
