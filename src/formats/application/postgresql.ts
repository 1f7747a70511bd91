import type { Format, Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut, DIGITS, only, type Shape, shapeTime } from '../shape.ts'
import { ENTRY } from '../vocabulary.ts'

/** The start of the usual values of `log_line_prefix`: a time with its zone, then a process or a colon. */
export const POSTGRES_START = /^(\d+-\d+-\d+ \d+:\d+:\d+(?:\.\d+)? (?:[A-Z]{3,4}|[+-]\d\d(?:\d\d)?))(?: \[(\d+)[\]-]|:)/
const SEVERITY =
  /\b(?:(DEBUG\d?|INFO|NOTICE|WARNING|ERROR|LOG|FATAL|PANIC)|DETAIL|HINT|QUERY|CONTEXT|LOCATION|STATEMENT): {2}/

export const postgresql: Format = {
  name: 'postgresql',
  about: "PostgreSQL's server log; DETAIL, HINT and STATEMENT join their entry",
  starts: /\d/,
  read(line: string): Reading {
    const start = line.includes(':  ') ? POSTGRES_START.exec(line) : null
    const severity = start && SEVERITY.exec(line)
    if (!start || !severity) return undefined
    const [mark, level] = severity
    const labels: Labels = new Map([['time', start[1]]])
    if (level) labels.set('level', level)
    labels.set('message', line.slice(severity.index + (level ? mark.length : 0)))
    const session = line
      .slice(start[0].length, severity.index)
      .replace(/^[: ]+/, '')
      .trimEnd()
    if (start[2]) labels.set('pid', start[2])
    if (session) labels.set('session', session)
    return { kind: 'match', labels, dialect: ENTRY, entry: level ? 'begins' : 'continues' }
  },
  shape(line: string): Shape | undefined {
    const [, time, session] = /^([^[]+) \[\d+\] ([a-z]\S* )?[A-Z]+: {2}/.exec(line) ?? []
    if (!time) return undefined
    return [
      ...shapeTime(time, 'time'),
      ' [',
      { ...DIGITS, label: 'pid' },
      '] ',
      ...(session ? [{ label: 'session', charset: anyBut(' :'), nonEmpty: true }, ' '] : []),
      { label: 'level', charset: only(/[A-Z]/), guard: (text) => SEVERITY.exec(`${text}:  `)?.[1] === text },
      ':  ',
      { label: 'message', charset: anyBut('') },
    ]
  },
}
