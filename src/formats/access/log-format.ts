import { UsageError } from '../../base/errors.ts'
import { unescapeQuoted } from '../escapes.ts'
import type { Format, Reading } from '../format.ts'
import * as means from '../meanings.ts'
import { ADDRESS_AND_PORT, HOST_AND_TARGET, readTemplate, shapeTemplate, templateOf } from '../template.ts'
import type { Dialect } from '../vocabulary.ts'
import { apacheTemplate } from './apache-format.ts'

const WORDS: Dialect['words'] = [
  ['request', means.requestLine],
  [ADDRESS_AND_PORT, means.addressAndPort],
  [HOST_AND_TARGET, means.hostAndTarget],
]
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r' }
const QUOTED = `'(?:[^'\\\\]|\\\\.)*'|"(?:[^"\\\\]|\\\\.)*"`

const unquote = (text: string): string =>
  text.replace(/\\([tnr"'\\])/g, (_, letter: string) => ESCAPES[letter] ?? letter)

/** The format in what was pasted: a whole directive, its quoted strings, or the bare text. */
function formatIn(pasted: string): string {
  const text = pasted.trim().replace(/\\\r?\n\s*/g, '')
  const nginx = /^(?:log_format\s+)[\w-]+\s+(?:escape=\w+\s+)?/.exec(text)
  const apache = /^(?:LogFormat|CustomLog\s+(?:"[^"]*"|\S+))\s+/i.exec(text)
  const rest = text.slice((nginx ?? apache)?.[0].length ?? 0)
  // A bare format can begin and end with quotes of its own, but then its strings hold no escaped quote and no space.
  const alone = new RegExp(`^(?:(?:${QUOTED})\\s*)+(?:;|[\\w-]+)?$`).test(rest) && /^'|^"[^"]* /.test(rest)
  if (!nginx && !apache && !alone) return unquote(rest)
  const strings = [...rest.matchAll(new RegExp(`${QUOTED}|#.*`, 'g'))].filter(([found]) => found[0] !== '#')
  if (strings.length === 0) return unquote(rest.replace(/;$/, ''))
  return strings.map(([found]) => unquote(found.slice(1, -1))).join('')
}

function unescapeJson(value: string): string {
  if (!value.includes('\\')) return value
  try {
    return JSON.parse(`"${value}"`) as string
  } catch {
    return unescapeQuoted(value)
  }
}

/** A format from nginx's `log_format` or Apache's `LogFormat`. */
export function logFormat(pasted: string): Format {
  const text = formatIn(pasted)
  const { template, timeFormat } = /\$[\w{]/.test(text)
    ? { template: templateOf(text), timeFormat: undefined }
    : apacheTemplate(text)
  if (template.variables.length === 0) {
    throw new UsageError(
      `--log-format has no $variable and no %directive. Put it in single quotes, so that the shell does not expand '$name'`,
    )
  }
  const dialect: Dialect = { words: WORDS, instead: [['host', means.text('vhost')]], timeFormat }
  const decode = /escape=json/.test(pasted) || text[0] === '{' ? unescapeJson : unescapeQuoted
  return {
    name: 'log-format',
    read(line: string): Reading {
      const labels = readTemplate(template, line, decode)
      return labels instanceof Map ? { kind: 'match', labels, dialect } : labels
    },
    shape: () => shapeTemplate(template),
  }
}
