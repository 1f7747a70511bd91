import { UsageError } from '../../base/errors.ts'
import { compilePattern, type Pattern } from '../../base/text/pattern.ts'
import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut } from '../shape.ts'
import { type Dialect, ENTRY, usualFields } from '../vocabulary.ts'

/** `--format text`. */
export const text: Format = {
  name: 'text',
  about: 'Each line as a `message`, with no time; never detected',
  read: (line) => ({ kind: 'match', labels: new Map([['message', line]]), dialect: ENTRY }),
  shape: () => [{ label: 'message', charset: anyBut(''), nonEmpty: true }],
}

const REQUEST: Dialect = { words: [], yearless: true }

function compile(source: string): Pattern {
  try {
    return compilePattern(source)
  } catch (error) {
    throw new UsageError(`--regex is not a valid regular expression:${String(error).split(':').at(-1)?.toLowerCase()}`)
  }
}

/** `--regex`: the named groups are the labels. With a `message` and no path, lines that do not match continue an entry. */
export function regexFormat(written: string): Format {
  // Python and Go spell a named group (?P<name>...).
  const source = written.replaceAll('(?P<', '(?<')
  const pattern = compile(source)
  const names = [...source.matchAll(/\(\?<([A-Za-z_$][\w$]*)>/g)].map(([, name]) => name)
  if (names.length === 0) {
    throw new UsageError(`--regex has no named group. An example: '^(?<time>\\S+) (?<level>\\w+) (?<message>.*)'`)
  }
  const isEntry = names.some((name) => /^(?:message|msg)$/.test(name)) && !names.flatMap(usualFields).includes('path')
  return {
    name: 'regex',
    read(line: string): Reading {
      const groups = pattern.exec(line)?.groups
      if (!groups) return miss(0, 'it does not match --regex')
      const labels: Labels = new Map(Object.entries(groups).filter(([, value]) => value !== undefined))
      return { kind: 'match', labels, dialect: REQUEST, entry: isEntry ? 'begins' : undefined }
    },
  }
}
