import { isLevel } from '../application/tokens.ts'
import { type Format, type Match, miss, type Reading } from '../format.ts'
import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import { anyBut, DIGITS, MONTHS, only, PAYLOAD, type Shape, type Slot, SPACES, shapeTime } from '../shape.ts'
import type { Dialect } from '../vocabulary.ts'

const SEVERITIES = ['emerg', 'alert', 'crit', 'err', 'warning', 'notice', 'info', 'debug']
const DIALECT: Dialect = { words: [['program', means.verbatim('logger')]], usualFor: ['time'], yearless: true }

// The numbers have any length, so that the kernel's runs of digits match just the same lines.
const TIME = `\\d+-\\d+-\\d+T\\d+:\\d+:\\d+(?:\\.\\d+)?(?:Z|[+-][\\d:]{2,5})|(?:${MONTHS})  ?\\d+ (?:\\d+ )?\\d+:\\d+:\\d+(?:\\.\\d+)?`
const TRADITIONAL = new RegExp(
  `^(?:<(\\d+)>)?(${TIME}) (?:([\\w.:-]{0,254}\\w) )?([\\w./()@-]{1,128})(?:\\[([\\w.-]+)\\])?:(?: |$)`,
)
// A drain over TCP puts the length first, and Heroku's leaves out the structured data.
const RFC_5424 =
  /^(?:\d{1,6} )?<(\d{1,3})>1 (\S{1,40}) (\S{1,255}) (\S{1,48}) (\S{1,128}) \S{1,32} (?:(?:-|(?:\[(?:[^\]\\]|\\.){0,2048}\]){1,16})(?: |$))?/
/** It begins a new file of any format with a line of its own, which is no part of that log. */
const ROTATOR = 'newsyslog'
const [PROGRAM, SHORT_NAME] = [128, 48].map((most) => new RegExp(`^(?!${ROTATOR}$).{1,${most}}$`))
const REPEATED = /^message repeated (\d{1,9}) times: \[ ?(.*)\]$/s

function matchOf(line: string, found: RegExpExecArray, isPadded: boolean): Match {
  const { 0: prefix, 1: priority, 2: time, 3: hostname, 4: program, 5: pid } = found
  // In RFC 5424's layout, rsyslog keeps the space that followed the tag.
  const message = line.slice(prefix.length + Number(isPadded && line[prefix.length] === ' '))
  const repeated = message[0] === 'm' ? REPEATED.exec(message) : null
  const labels: Labels = new Map().set('message', repeated?.[2] ?? message).set('time', time)
  labels.set('hostname', hostname).set('program', program).set('pid', pid)
  const level = priority ? SEVERITIES[Number(priority) % 8] : undefined
  const times = repeated ? Number(repeated[1]) : undefined
  return { kind: 'match', labels, dialect: DIALECT, envelope: { name: 'syslog', payload: 'message', level, times } }
}

const name = (label: string, characters: RegExp, valid: RegExp): Slot => ({
  label,
  charset: only(characters),
  guard: (text) => valid.test(text) && !isLevel(text),
})

export const syslog: Format = {
  name: 'syslog',
  about: "RFC 3164 and 5424, with or without a year; rsyslog's `message repeated 3 times` counts three times",
  starts: /[<\dA-S]/,
  read(line: string): Reading {
    const traditional = TRADITIONAL.exec(line)
    const found = traditional ?? RFC_5424.exec(line)
    if (found?.[4] === ROTATOR) return { ...miss(line.length, 'it is a notice that the log was rotated'), final: true }
    // An application's `TIME INFO main: text` has the same form.
    return found && !isLevel(found[3]) && !isLevel(found[4]) ? matchOf(line, found, !traditional) : undefined
  },
  shape(line: string): Shape | undefined {
    const traditional = TRADITIONAL.exec(line)
    const [prefix, priority, time, hostname, , pid] = traditional ?? (RFC_5424.exec(line) as RegExpExecArray)
    const start = [priority ? `<${priority}>` : '', traditional ? '' : '1 ', ...shapeTime(time, 'time'), ' ']
    // Fluentd's `TIME tag: {…}` would fit too, and is tried first.
    if (!hostname && !pid && /^\d/.test(line)) return undefined
    if (traditional) {
      return [
        ...start,
        ...(hostname ? [name('hostname', /[\w.-]/, /^.{0,254}\w$/), ' '] : []),
        name('program', /[\w./()@-]/, PROGRAM),
        ...(pid ? ['[', { ...DIGITS, label: 'pid', charset: only(/[\w.-]/) }, ']'] : []),
        ': ',
        PAYLOAD,
      ]
    }
    if (line[0] !== '<' || !/^\d/.test(time) || !/^(?:\S+ ){6}- $/.test(prefix)) return undefined
    const words = ['hostname', 'program'].flatMap((label) => [name(label, /[!-~]/, SHORT_NAME), ' '])
    return [
      ...start,
      ...words,
      { label: 'pid', charset: anyBut(' '), nonEmpty: true },
      ` ${prefix.split(' ')[5]} - `,
      { ...SPACES, nonEmpty: false, guard: (spaces) => spaces.length < 2 },
      PAYLOAD,
    ]
  },
}
