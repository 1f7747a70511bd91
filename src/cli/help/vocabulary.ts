// The names that users can type, with their meanings, for the help and the completion scripts.
import type { MeasureDefinition } from '../../engine/aggregate/measures/measure.ts'
import { MEASURES } from '../../engine/aggregate/measures/registry.ts'
import type { Field } from '../../formats/record.ts'
import { DERIVED_FIELDS } from '../../query/fields/registry.ts'
import { EXAMPLE_ARGUMENTS } from '../../query/measures/measure-list.ts'
import type { Entry } from './layout.ts'

const MEANINGS = {
  time: 'When the record was logged',
  ip: "The client's address, without its port",
  forwarded: 'The X-Forwarded-For list',
  method: 'The HTTP method, such as GET',
  path: 'The path of the request, without its query string',
  query: 'The query string',
  status: 'The HTTP status, such as 404',
  size: 'The size of the response, in bytes',
  duration: 'How long the request took, in seconds',
  referer: 'The page that the request came from',
  ua: 'The user agent',
  visitor: "A visitor's id, such as a cookie",
  vhost: 'The site that was asked for',
  level: 'The level of an application log, as the log spells it',
  logger: 'The component that wrote the entry',
  message: 'The text of the entry',
  stack: 'The stack trace, or other lines that follow the entry',
}

/** The type makes sure that no field lacks a meaning. */
export const STANDARD_FIELDS: Entry[] = Object.entries(MEANINGS as Record<Field, string>)

export const derivedFields = (): Entry[] => DERIVED_FIELDS.map(({ name, summary }) => [name, summary])

const PLACEHOLDERS = { nothing: '', field: '(FIELD)', fields: '(FIELD,...)', condition: '(EXPR)' }

export function measures(): Entry[] {
  const callsOf = ({ name, takes }: MeasureDefinition): string[] => takes.map((what) => name + PLACEHOLDERS[what])
  return MEASURES.map((measure) => [callsOf(measure).join(', '), measure.summary])
}

/** The words to offer for a placeholder of the help, such as FIELD. */
export function wordsFor(placeholder: string): string[] | undefined {
  if (placeholder === 'FIELD')
    return [...STANDARD_FIELDS, ...derivedFields()].map(([name]) => name).filter((name) => !name.endsWith('.NAME'))
  if (placeholder !== 'MEASURE') return undefined
  return MEASURES.flatMap(({ name, takes: [what] }) => {
    const call = what === 'condition' ? '(' : EXAMPLE_ARGUMENTS[what]
    return (name === 'pN' ? ['p50', 'p95', 'p99'] : [name]).map((word) => word + call)
  })
}
