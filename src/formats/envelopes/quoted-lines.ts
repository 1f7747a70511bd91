// A whole line of another log, in quotes.
import { attempt } from '../../base/built.ts'
import { type Format, miss, type Reading } from '../format.ts'
import { splitQuoted } from '../structured/csv.ts'

/** `unquote` gives the line inside, or undefined if the quotes are not of its kind. */
function quoted(name: string, unquote: (line: string) => string | undefined): Format {
  return {
    name,
    starts: /"/,
    read(line: string): Reading {
      const text = line.endsWith('"') ? unquote(line) : undefined
      if (text === undefined) return undefined
      const otherwise = miss(0, 'no known format fits the line inside the quotes')
      const envelope = { name, payload: 'message', yieldsTo: 'record' as const, otherwise }
      return { kind: 'match', labels: new Map([['message', text]]), envelope }
    },
  }
}

/** A row of an export whose only column holds whole lines. It is known by its doubled quotes, so it needs no header. */
export const quotedLine = quoted('csv', (line) => {
  const cells = line.includes('""') ? splitQuoted(line, ',') : undefined
  return cells?.length === 1 ? cells[0] : undefined
})

/** A JSON string, as jq and Kafka Connect write one. It is told from a CSV cell by its escapes. */
export const jsonString = quoted('json', (line) => {
  const text = line.includes('\\') ? attempt((): unknown => JSON.parse(line)) : undefined
  return typeof text === 'string' ? text : undefined
})
