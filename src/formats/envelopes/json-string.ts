import { attempt } from '../../base/built.ts'
import { type Format, miss, type Reading } from '../format.ts'

/** A whole line as a JSON string, as jq and Kafka Connect write one. It is told from a CSV cell by its escapes. */
export const jsonString: Format = {
  name: 'json',
  starts: /"/,
  read(line: string): Reading {
    const text = line.endsWith('"') && line.includes('\\') ? attempt((): unknown => JSON.parse(line)) : undefined
    if (typeof text !== 'string') return undefined
    const otherwise = miss(0, 'no known format fits the line inside the quotes')
    const envelope = { name: 'json', payload: 'message', yieldsTo: 'record' as const, otherwise }
    return { kind: 'match', labels: new Map([['message', text]]), envelope }
  },
}
