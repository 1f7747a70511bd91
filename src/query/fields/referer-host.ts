import type { FieldDefinition } from './derived-field.ts'

/** Some clients leave the scheme out, so a bare name counts if it has a dot. */
const HOST =
  /^(?:(?:[a-z][a-z\d+.-]{0,31}:)?\/\/(?:[^/?#]*@)?(\[[\da-f:.]+\]|[^\s/?#:]+)|([a-z\d-]+(?:\.[a-z\d-]+)+)(?=[/?#:]|$))/i

export const refererHost: FieldDefinition = {
  name: 'referer.host',
  summary: 'The site that the request came from, such as search.example.org',
  create: () => ({
    source: 'referer',
    originOnly: true,
    derive(referer: string | number): string | undefined {
      const found = HOST.exec(String(referer))
      return (found?.[1] ?? found?.[2])?.toLowerCase()
    },
  }),
}
