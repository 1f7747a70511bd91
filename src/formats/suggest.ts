import { isLevel } from './application/tokens.ts'
import { METHODS } from './request.ts'

/** What a part of a line may be: its look, and the pattern that the suggestion gives it. */
const PARTS: [name: string, look: RegExp, pattern: string][] = [
  ['time', /^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[ :]\d+:\d+[\d:.,]* [+-]\d{4}/, '\\S+(?: [\\d:.,]+)? [+-]\\d+'],
  ['time', /^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[ :T_]\d+:\d+[\d:.,]*(?:Z|[+-][\d:]+)?/, '[\\w/.-]+[ :][\\d:.,Z+-]+'],
  ['time', /^\d\d? [A-Z][a-z]{2} \d{4} \d+:\d+[\d:.]*/, '\\d+ \\w+ \\d+ [\\d:.]+'],
  ['time', /^[A-Z][a-z]{2} [A-Z][a-z]{2} +\d+ \d+:[\d:.]+ \d{4}/, '\\w+ \\w+ +\\d+ [\\d:.]+ \\d+'],
  ['time', /^[A-Z][a-z]{2} +\d\d?(?:,? \d{4})? \d+:\d+[\d:.]*/, '\\w+ +\\d+(?:,? \\d{4})? [\\d:.]+'],
  ['time', /^1\d{9}(?:\d{3}){0,3}(?:\.\d+)?\b/, '[\\d.]+'],
  ['ip', /^\d{1,3}(?:\.\d{1,3}){3}\b/, '[\\da-f.:]+'],
  ['method', new RegExp(`^(?:${METHODS})\\b`), '[A-Z]+'],
  ['path', /^\/[^\s"|;,\]]*/, '/[^\\s"|;,\\]]*'],
  ['status', /^[1-5]\d\d\b(?!\.)/, '\\d+'],
]
const WORD = /^[\w.@-]+/

/** A `--regex` that matches a line, with names for the parts that can be told by their look. */
export function suggestFormat(line: string): string {
  const named = new Set<string>()
  let [source, kept] = ['^', '^']
  for (let at = 0, parts = 0; at < line.length && parts < 40; parts++) {
    const rest = line.slice(at)
    const word = WORD.exec(rest)?.[0]
    const fits = ([name, look]: (typeof PARTS)[number]): boolean =>
      !named.has(name) && look.test(rest) && (name !== 'status' || named.has('path'))
    const [name, look, pattern] =
      PARTS.find(fits) ?? (isLevel(word) && !named.has('level') ? ['level', WORD, '\\w+'] : [])
    if (name && look) {
      named.add(name)
      source += `(?<${name}>${pattern})`
      kept = source
    } else if (word) source += '[\\w.@-]+'
    // Quotes and controls would not survive a shell or a terminal.
    else source += /[ -&(-~]/.test(rest[0]) ? rest[0].replace(/[$()*+.?[\\\]^{|}]/, '\\$&') : '.'
    at += look?.exec(rest)?.[0].length ?? word?.length ?? 1
  }
  const rest = named.has('path') ? '' : named.size > 0 ? '\\W*(?<message>.*)' : '(?<message>.*)'
  return `--regex '${kept}${rest}'${named.has('time') ? '' : ' --time arrival'}`
}
