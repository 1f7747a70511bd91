import { FILE_NAME } from '../access/combined.ts'
import type { Format, Reading } from '../format.ts'
import { isField, type Labels } from '../record.ts'
import { anyBut, only, type Shape } from '../shape.ts'

const ISO = '\\d{4}-\\d\\d-\\d\\dT[\\d:.]{8,20}(?:Z|[+-][\\d:]{2,5})'
const COLOUR = '(?:\\x1b\\[[\\d;]{0,16}m){0,4}'
const PRIORITY = '(?:<\\d{1,3}>)'
const PAYLOAD = { label: 'message', charset: anyBut(''), embed: (inner: Shape): Shape => inner }

/**
 * An envelope that is text before the line. The named groups of `pattern` are its labels, and the inner line
 * is the group `message`, or else what follows.
 */
function prefix(name: string, pattern: string, shape?: (found: RegExpExecArray) => Shape | undefined): Format {
  const expression = new RegExp(`^${pattern}`)
  return {
    name,
    read(line: string): Reading {
      const found = expression.exec(line)
      if (!found) return undefined
      const labels: Labels = new Map(Object.entries({ message: line.slice(found[0].length), ...found.groups }))
      const tag = found.groups?.logtag
      const piece = tag ? { stream: String(labels.get('stream')), last: tag === 'F' } : undefined
      return { kind: 'match', labels, envelope: { name, payload: 'message', piece } }
    },
    shape(line: string, wanted: ReadonlySet<string>): Shape | undefined {
      // These shapes keep the prefix's labels as fixed text, where no query could read them.
      if (![...wanted].every((field) => field === 'time' || isField(field))) return undefined
      const pieces = shape?.(expression.exec(line) as RegExpExecArray)
      return pieces && [...pieces, PAYLOAD]
    },
  }
}

export const PREFIXES: Format[] = [
  prefix('cri', '(?<time>[\\dTZ:.+-]+) (?<stream>stdout|stderr) (?<logtag>[FP])(?: |$)', ({ groups }) => [
    { charset: only(/[\dTZ:.+-]/), nonEmpty: true },
    ` ${groups?.stream} F `,
  ]),
  prefix('compose', `${COLOUR}(?<container>[\\w.@-]{1,128}) {1,64}\\| ?${COLOUR} ?`, ([text]) => [text]),
  prefix(
    'fluentd-file',
    `(?<time>${ISO}|\\d{4}-\\d\\d-\\d\\d [\\d:.]{8,20} [+-]\\d{4})[\\t ,](?<tag>[\\w.-]{1,255})(?:\\t|(?:: |[ ,])(?=\\{))`,
  ),
  prefix(
    'syslog',
    `${PRIORITY}1 (?<time>\\S{1,40}) (?<hostname>\\S{1,255}) (?<program>\\S{1,48}) (?<pid>\\S{1,128}) \\S{1,32} (?:-|(?:\\[(?:[^\\]\\\\]|\\\\.){0,2048}\\]){1,16}) `,
  ),
  // The traditional syslog time has no year, so it cannot time a line.
  prefix(
    'syslog',
    `${PRIORITY}?(?:(?<time>${ISO})|[A-Z][a-z]{2} [ \\d]?\\d \\d\\d:\\d\\d:\\d\\d(?:\\.\\d{1,9})?) (?:(?<hostname>[\\w.:-]{0,254}\\w) )?(?<program>[\\w./-]{1,128})(?:\\[(?<pid>\\d{1,10})\\])?: `,
  ),
  prefix('kubectl', '\\[(?<pod>pod/[\\w./-]{1,400})\\] ', ([text]) => [text]),
  prefix('fluent-bit', '(?<tag>[\\w.-]{1,255}): \\[(?<time>\\d{10}(?:\\.\\d{1,9})?), (?<message>\\{.*)\\]$'),
  prefix(
    'caddy-console',
    `(?<time>\\d{4}/\\d\\d/\\d\\d [\\d:.]{8,20})\\t${COLOUR}(?<level>[A-Z]{4,5})${COLOUR}\\t(?<logger>http\\.log\\.access[\\w.-]{0,128})\\t[^\\t]{1,64}\\t`,
  ),
  prefix('grep', `(?<file>${FILE_NAME}):(?:(?<line>\\d{1,12}):(?![\\da-f]{0,4}:))?`),
  prefix('timestamp', `(?<time>${ISO}) `),
]
