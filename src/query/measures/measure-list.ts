import { nearest } from '../../base/text/nearest.ts'
import { excerpt } from '../../base/text/visible.ts'
import { UTC } from '../../base/time/zone.ts'
import type { MeasureDefinition } from '../../engine/aggregate/measures/measure.ts'
import { MEASURES } from '../../engine/aggregate/measures/registry.ts'
import type { MeasureSpec } from '../../engine/aggregate/spec.ts'
import { fieldsOfWhere } from '../expression/where.ts'
import { ExpressionMistake } from '../expression/where-syntax.ts'
import { TextScanner } from './scanner.ts'

export const namePattern = (): RegExp => /[\p{L}_@][\p{L}\d_.@-]*/uy
const FIELD = /^(?:[^\s=<>~!(),[\]'"`&|]+|'[^']+'|"[^"]+"|`[^`]+`)$/
const PERCENTILE = /^p(\d{1,3}(?:\.\d{1,6})?)$/
/** The keys that stand beside the measures in JSON and flat outputs. */
const RESERVED = ['key', 'start', 'end', 'revision', 'previous', 'change', '__proto__']
/** What other tools call some of the measures. */
const OTHER_NAMES = new Map(
  Object.entries({
    avg: ['mean', 'average'],
    p50: ['median'],
    p95: ['percentile', 'quantile', 'perc95', 'pct95'],
    distinct: ['dc', 'uniq', 'unique', 'count_distinct', 'distinct_count', 'cardinality'],
    count: ['count_if', 'countif'],
    share: ['ratio', 'percent'],
  }).flatMap(([ours, theirs]) => theirs.map((name) => [name, ours])),
)

export const EXAMPLE_ARGUMENTS = { nothing: '', field: '(duration)', fields: '(ip)', condition: '(status >= 500)' }

/** A measure as it would be typed, without its name. */
export function callText({ measure, parameter, fields, condition }: MeasureSpec): string {
  const inside = condition ?? fields.join(', ')
  return (parameter === undefined ? measure : `p${parameter}`) + (inside && `(${inside})`)
}

export function fieldsOfMeasures(measures: MeasureSpec[]): string[] {
  const fields = measures.flatMap(({ fields, condition }) => (condition ? fieldsOfWhere(condition, UTC) : fields))
  return [...new Set(fields)]
}

function definitionFor(word: string, at: number, text: TextScanner, known: string[]): MeasureDefinition {
  const percent = PERCENTILE.exec(word)?.[1]
  if (Number(percent) > 100)
    throw text.mistake('a percentile is from p0 to p100; for a fraction, write a decimal point, as in p99.9', at)
  const definition = MEASURES.find(({ name }) => name === (percent ? 'pN' : word))
  if (definition) return definition
  const names = MEASURES.map(({ name }) => name.replace('pN', 'p95'))
  const [near] = OTHER_NAMES.has(word) ? [OTHER_NAMES.get(word)] : nearest(word, [...known, ...names])
  const hint = near ? `; did you mean ${excerpt(near)}?` : '.'
  throw text.mistake(`there is no measure '${excerpt(word, 40)}'${hint} The measures are ${names.join(', ')}`, at)
}

function checkCondition(condition: string, at: number, text: TextScanner): void {
  try {
    fieldsOfWhere(condition, UTC)
  } catch (error) {
    if (!(error instanceof ExpressionMistake)) throw error
    throw text.mistake(error.reason.replace('; put the whole expression in quotes', ''), at + error.at)
  }
}

/** Reads one measure, such as `count` or `p95(duration)`. `known` are further names to suggest for a mistyped one. */
export function parseCall(text: TextScanner, known: string[] = []): MeasureSpec {
  const word = text.take(namePattern())?.toLowerCase()
  if (!word) throw text.mistake('expected a measure, such as count or p95(duration)')
  const start = text.at - word.length
  const { name: measure, takes } = definitionFor(word, start, text, known)
  const parameter = measure === 'pN' ? Number(word.slice(1)) : undefined
  const opened = text.take(/\(/y) !== undefined
  const at = text.at
  const inside = opened ? text.takeBracketed() : ''
  const spec = (name: string, rest?: Partial<MeasureSpec>): MeasureSpec => ({
    ...{ name: name.replace(/[^\p{L}\d_]+/gu, '_'), measure, parameter, fields: [] },
    ...rest,
  })
  const empty = /^\s*\*?\s*$/.test(inside)
  if (empty && takes.includes('nothing')) return spec(word)
  const items = inside.split(',').map((item) => item.trim())
  const allowed = takes.includes('fields') || (takes.includes('field') && items.length === 1)
  if (!empty && allowed && items.every((item) => FIELD.test(item))) {
    const fields = items.map((item) => item.replace(/^['"`](.*).$/, '$1'))
    if (parameter !== undefined && fields[0] === 'time')
      throw text.mistake('a time has min and max, but no percentiles', at)
    return spec([word, ...fields].join('_'), { fields })
  }
  if (!empty && takes.includes('condition')) {
    checkCondition(inside, at, text)
    return spec(takes.length > 1 ? `${word}_if` : word, { condition: inside.trim() })
  }
  const wanted = { nothing: 'nothing', field: 'one field', fields: 'one or more fields', condition: 'a condition' }
  throw text.mistake(
    `${word} takes ${wanted[takes[0]]}, as in ${word}${EXAMPLE_ARGUMENTS[takes[0]]}`,
    opened ? at : start,
  )
}

/** Reads `--aggregate`. No measure may have the name of another, or of a key. */
export function parseMeasures(source: string, keys: string[]): MeasureSpec[] {
  const text = new TextScanner('--aggregate', source)
  const measures: MeasureSpec[] = []
  do {
    text.take(/(?:)/y)
    const start = text.at
    const measure = parseCall(text)
    if (text.take(/as\b/iy)) {
      measure.name = text.take(/'[^']+'|"[^"]+"/y)?.slice(1, -1) ?? text.take(/[^\s,()'"]+/y) ?? ''
      if (!measure.name) throw text.mistake("expected a name after 'as'")
    }
    if ([...RESERVED, ...keys, ...measures.map(({ name }) => name)].includes(measure.name)) {
      const renamed = `${excerpt(callText(measure), 80)} as NAME`
      throw text.mistake(
        `two columns would be called '${excerpt(measure.name, 40)}'; name this one with '${renamed}'`,
        start,
      )
    }
    measures.push(measure)
  } while (text.take(/,/y))
  if (!text.done) throw text.mistake("expected a comma, or 'as' and a name")
  return measures
}
