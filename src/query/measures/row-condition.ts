import { parseSize } from '../../base/text/amounts.ts'
import { parseSeconds } from '../../base/time/duration.ts'
import { parseMoment } from '../../base/time/moment.ts'
import { UTC } from '../../base/time/zone.ts'
import { definitionOf } from '../../engine/aggregate/measures/registry.ts'
import type { FigureType } from '../../engine/aggregate/result.ts'
import type { MeasureSpec, RowCondition } from '../../engine/aggregate/spec.ts'
import { numberIn } from '../expression/where.ts'
import { callText, namePattern, parseCall } from './measure-list.ts'
import { TextScanner } from './scanner.ts'

type Test = RowCondition['holds']

const DEEPEST = 64
const COMPARISONS: Record<string, (a: number, b: number) => boolean> = {
  '=': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
}
const EXPECTED: Record<FigureType, string> = {
  count: 'a number',
  number: 'a number',
  bytes: 'bytes, or a size such as 1MB',
  seconds: 'seconds, or a length such as 800ms',
  ratio: 'a share such as 0.05 or 5%',
  time: "a time, such as '2024-03-03T10:00:00Z'",
}

function amountOf(text: string, type: FigureType): number {
  if (type === 'time') return parseMoment(text, UTC) ?? Number.NaN
  // Moving the point in the text gives the double nearest to 7%, which dividing by 100 may not.
  if (type === 'ratio' && text.endsWith('%')) return numberIn(`${text.slice(0, -1).trim()}e-2`)
  if (!Number.isNaN(numberIn(text))) return numberIn(text)
  if (type === 'seconds') return parseSeconds(text) ?? Number.NaN
  return (type === 'bytes' ? parseSize(text) : undefined) ?? Number.NaN
}

/**
 * Reads a test of measures, such as `share(status >= 500) > 5% and count >= 100`. A measure is given as it is typed in
 * `--aggregate`, or by the name of one of `columns`. A comparison with a measure that has no value fails.
 */
export function parseRowCondition(flag: string, source: string, columns: MeasureSpec[]): RowCondition {
  const text = new TextScanner(flag, source)
  const measures: MeasureSpec[] = []

  function measure(): MeasureSpec {
    const start = text.at
    const word = text.take(/'[^']+'|"[^"]+"/y)?.slice(1, -1) ?? text.take(namePattern())
    const column = text.take(/\(/y) ? undefined : columns.find(({ name }) => name === word)
    if (column) return column
    text.at = start
    const called = parseCall(
      text,
      columns.map(({ name }) => name),
    )
    return columns.find((one) => callText(one) === callText(called)) ?? called
  }

  function comparison(): Test {
    const spec = measure()
    if (!measures.some((one) => callText(one) === callText(spec))) measures.push(spec)
    const index = measures.findIndex((one) => callText(one) === callText(spec))
    const operator = text
      .take(/==|<>|[<>!]=|[<>=]/y)
      ?.replace('==', '=')
      .replace('<>', '!=')
    if (!operator) throw text.mistake('expected one of = != < <= > >=; put the whole expression in quotes')
    const value = text.take(/'[^']*'|"[^"]*"|[\d.]+ +(?!(?:and|or)\b)[a-zµ%]+|[^\s()&|]+/iy) ?? ''
    const type = definitionOf(spec).typeOf(spec)
    const bound = amountOf(value.replace(/^['"](.*).$/, '$1'), type)
    if (Number.isNaN(bound)) throw text.mistake(`expected ${EXPECTED[type]}`, text.at - value.length)
    if (type === 'ratio' && bound > 1)
      throw text.mistake(`a share is at most 1; did you mean ${bound}%?`, text.at - value.length)
    const compare = COMPARISONS[operator]
    return (figure) => {
      const own = figure(index)
      return own !== null && compare(own, bound)
    }
  }

  function term(depth: number): Test {
    if (depth > DEEPEST) throw text.mistake(`it is nested deeper than ${DEEPEST} levels`)
    if (text.take(/not\b|!/iy)) {
      const inner = term(depth + 1)
      return (figure) => !inner(figure)
    }
    if (!text.take(/\(/y)) return comparison()
    const inner = either(depth + 1)
    if (!text.take(/\)/y)) throw text.mistake("expected 'and', 'or' or ')'")
    return inner
  }

  function series(joint: RegExp, part: () => Test): Test[] {
    const parts = [part()]
    while (text.take(joint)) parts.push(part())
    return parts
  }

  function either(depth: number): Test {
    const choices = series(/or\b|\|\|/iy, () => {
      const parts = series(/and\b|&&/iy, () => term(depth))
      return (figure) => parts.every((part) => part(figure))
    })
    return (figure) => choices.some((choice) => choice(figure))
  }

  const holds = either(0)
  if (!text.done) throw text.mistake("expected 'and' or 'or'")
  return { measures, holds }
}
