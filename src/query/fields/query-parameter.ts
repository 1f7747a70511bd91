import type { FieldDefinition } from './derived-field.ts'

export const queryParameter: FieldDefinition = {
  name: 'query.NAME',
  summary: 'The first value of that parameter in the query string, decoded',
  create: (_, name) => ({
    source: 'query',
    derive: (query) => new URLSearchParams(String(query)).get(name) || undefined,
  }),
}
