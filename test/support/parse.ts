import { describeFormat } from '../../src/formats/outcome.ts'
import { Parser } from '../../src/formats/parser.ts'
import { lookUp } from '../../src/formats/record.ts'

/** Each outcome as a flat object. */
export function parse(lines, options = {}, longestLine = 1000) {
  const parser = new Parser({ fields: [], ...options }, longestLine)
  parser.joins = true
  return [...[lines].flat().flatMap((line) => parser.parse(line)), ...parser.flush()].map((outcome) =>
    outcome.kind === 'malformed'
      ? { malformed: outcome.reason }
      : {
          format: describeFormat(outcome),
          time: outcome.record.time,
          badTime: outcome.badTime,
          ...outcome.record.fields,
          get: (name) => lookUp(outcome.record, name),
        },
  )
}
