import { FILE_NAME } from '../access/combined.ts'
import { isLevel } from '../application/tokens.ts'
import type { Format, Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { only, PAYLOAD, type Shape, SPACES, shapeTime } from '../shape.ts'

const ISO = '\\d+-\\d+-\\d+T\\d+:\\d+(?::\\d+(?:\\.\\d+)?)?(?:Z|[+-][\\d:]{2,5})'

type Groups = Record<string, string>

interface Prefix extends Pick<Format, 'name' | 'about' | 'starts'> {
  /** Its named groups are the labels. The inner line is the group `message`, or else what follows. */
  pattern: string
  shape?(groups: Groups, text: string): Shape
}

/** An envelope that is text before the line. */
function prefix({ name, about, starts, pattern, shape }: Prefix): Format {
  const expression = new RegExp(`^${pattern}`)
  return {
    name,
    about,
    starts,
    read(line: string): Reading {
      const found = expression.exec(line)
      const groups = found?.groups
      // An application's level may stand where these have a name.
      if (!found || !groups || isLevel(groups.tag ?? groups.container)) return undefined
      const labels: Labels = new Map().set('message', line.slice(found[0].length))
      for (const label in groups) labels.set(label, groups[label])
      const piece = groups.logtag ? { stream: groups.stream, last: groups.logtag === 'F' } : undefined
      return { kind: 'match', labels, envelope: { name, payload: 'message', piece } }
    },
    shape(line: string): Shape | undefined {
      const found = expression.exec(line) as RegExpExecArray
      return shape && [...shape(found.groups as Groups, found[0]), PAYLOAD]
    },
  }
}

export const cri = prefix({
  name: 'cri',
  about: "Kubernetes' container logs: `TIME stdout F LINE`",
  starts: /\d/,
  pattern: '(?<time>[\\dTZ:.+-]+) (?<stream>stdout|stderr) (?<logtag>[FP])(?: |$)',
  // Fixed text costs the kernel least. A query that reads the stream is left to the plain parser.
  shape: ({ stream }) => [{ label: 'time', charset: only(/[\dTZ:.+-]/), nonEmpty: true }, ` ${stream} F `],
})

export const compose = prefix({
  name: 'compose',
  about: 'Docker Compose: `web-1  | LINE`',
  starts: /[\w.@-]/,
  pattern: '(?<container>[\\w.@-]{1,128}) +\\| {0,2}',
  shape: (_, text) => [
    { label: 'container', charset: only(/[\w.@-]/), guard: (name) => /^.{1,128}$/.test(name) && !isLevel(name) },
    SPACES,
    text.slice(text.indexOf('|')),
  ],
})

export const fluentdFile = prefix({
  name: 'fluentd-file',
  about: "Fluentd's file and stdout: `TIME<tab>tag<tab>{…}`, `TIME tag: {…}`",
  starts: /\d/,
  pattern: `(?<time>${ISO}|\\d{4}-\\d\\d-\\d\\d [\\d:.]{8,20} [+-]\\d{4})[\\t ,](?<tag>[\\w.-]{1,255})(?:\\t|(?:: |[ ,])(?=\\{))`,
  shape: ({ time }, text) => [...shapeTime(time, 'time'), text.slice(time.length)],
})

export const kubectl = prefix({
  name: 'kubectl',
  about: '`kubectl logs --prefix`: `[pod/web/nginx] LINE`',
  starts: /\[/,
  pattern: '\\[(?<pod>pod/[\\w./-]{1,400})\\] ',
  shape: () => ['[', { label: 'pod', charset: only(/[\w./-]/), guard: (pod) => /^pod\/.{1,400}$/.test(pod) }, '] '],
})

export const fluentBit = prefix({
  name: 'fluent-bit',
  about: "Fluent Bit's file: `tag: [1709460000.5, {…}]`",
  starts: /[\w.-]/,
  pattern: '(?<tag>[\\w.-]{1,255}): \\[(?<time>\\d{10}(?:\\.\\d{1,9})?), (?<message>\\{.*)\\]$',
})

export const caddyConsole = prefix({
  name: 'caddy-console',
  about: "Caddy's console: `TIME<tab>INFO<tab>http.log.access<tab>handled request<tab>{…}`",
  starts: /\d/,
  pattern:
    '(?<time>\\d{4}/\\d\\d/\\d\\d [\\d:.]{8,20})\\t(?<level>[A-Z]{4,5})\\t(?<logger>http\\.log\\.access[\\w.-]{0,128})\\t[^\\t]{1,64}\\t',
})

export const grep = prefix({
  name: 'grep',
  about: 'The output of grep: `access.log.1:LINE`',
  starts: /[\w./-]/,
  pattern: `(?<file>${FILE_NAME}):(?:(?<line>\\d{1,12}):(?![\\da-f]{0,4}:))?`,
  shape: (_, text) => [text],
})

export const timestamp = prefix({
  name: 'timestamp',
  about: '`docker logs -t`: `2024-03-03T10:00:00Z LINE`',
  starts: /\d/,
  pattern: `(?<time>${ISO}) `,
  shape: ({ time }) => [...shapeTime(time, 'time'), ' '],
})
