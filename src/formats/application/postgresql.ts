import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut, DIGITS, only, type Shape, shapeTime } from '../shape.ts'
import { splitQuoted } from '../structured/csv.ts'
import { ENTRY } from '../vocabulary.ts'
import { kindOf } from './tokens.ts'

const TIME =
  '\\d+-\\d+-\\d+ \\d+:\\d+:\\d+(?:\\.\\d+)? (?:(?!INF|WARN|WRN|ERR|DBG|FINE|LOG)[A-Z]{3,4}|[+-]\\d\\d(?:\\d\\d)?(?!:\\d\\d ))'
/** The start of the usual values of `log_line_prefix`: a time with its zone, then a process or a colon. */
const POSTGRES_START = new RegExp(`^(${TIME})(?: \\[(\\d+)[\\]-]|:)`)
/** Whether lines that begin as this one does could be PostgreSQL's, depending on the words before their level. */
export const mayBePostgres = (line: string): boolean => POSTGRES_START.test(line) || OTHER_START.test(line)
/** Any other prefix that begins with the time, or Red Hat's `< TIME >`. */
const OTHER_START = new RegExp(`^(?:< )?(${TIME})(?: >|[ -])()`)
const CSV_START = new RegExp(`^${TIME},(?:"[^"]*")?,(?:"[^"]*")?,\\d+,(?:"[^"]*")?,[\\da-f]+\\.[\\da-f]+,`)
/** The columns of `csvlog`, to which new versions only add. */
const COLUMNS =
  `time user dbname pid connection_from session_id line_num command_tag session_start vxid txid level state_code
  message detail hint internal_query internal_position context statement cursor_position location application_name
  backend_type leader_pid query_id`.split(/\s+/)
const SEVERITY =
  /\b(?:(DEBUG\d?|INFO|NOTICE|WARNING|ERROR|LOG|FATAL|PANIC)|DETAIL|HINT|QUERY|CONTEXT|LOCATION|STATEMENT): {2}/

function readRow(line: string): Reading {
  const cells = splitQuoted(line, ',')
  if (!cells) return { ...miss(line.length, 'a quoted cell is never closed'), unfinished: true, final: true }
  const labels: Labels = new Map(COLUMNS.flatMap((name, i) => (cells[i] ? [[name, cells[i]]] : [])))
  if (!labels.has('level')) return { ...miss(line.length, 'the row ends before its severity'), final: true }
  return { kind: 'match', labels, dialect: ENTRY }
}

/** With a prefix of unknown form, the severity must come before any message could: among the first few words. */
function otherStart(line: string): RegExpExecArray | null {
  const start = OTHER_START.exec(line)
  const session = start && line.slice(start[0].length, SEVERITY.exec(line)?.index)
  if (session === null || session.split(' ', 7).length === 7) return null
  return session.split(/\W+/).some((word) => kindOf(word, '[') === 'level') ? null : start
}

/** The default prefix, Debian's, and that of Amazon RDS. */
function shapePrefix(line: string): Shape | undefined {
  const [start, time, pid] = POSTGRES_START.exec(line) ?? []
  if (!start) return undefined
  const rest = line.slice(start.length)
  const word = { label: 'session', charset: anyBut(' :'), nonEmpty: true }
  if (pid) {
    const [found, session] = /^ ([a-z]\S* )?[A-Z]+: {2}/.exec(rest) ?? []
    if (!found) return undefined
    return [...shapeTime(time, 'time'), ' [', { ...DIGITS, label: 'pid' }, '] ', ...(session ? [word, ' '] : [])]
  }
  if (!/^(?:[^ :]+:){3}[A-Z]+: {2}/.test(rest)) return undefined
  const more = { ...word, continues: true }
  const end = { label: 'session', charset: { ascii: '', beyondAscii: false }, continues: true }
  return [...shapeTime(time, 'time'), ':', word, ':', more, ':', more, ':', end]
}

export const postgresql: Format = {
  name: 'postgresql',
  about: "PostgreSQL's server log, as text or CSV; DETAIL, HINT and STATEMENT join their entry",
  starts: /[\d<]/,
  read(line: string): Reading {
    if (CSV_START.test(line)) return readRow(line)
    const start = line.includes(':  ') ? (POSTGRES_START.exec(line) ?? otherStart(line)) : null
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
    const prefix = shapePrefix(line)
    return (
      prefix && [
        ...prefix,
        { label: 'level', charset: only(/[A-Z]/), guard: (text) => SEVERITY.exec(`${text}:  `)?.[1] === text },
        ':  ',
        { label: 'message', charset: anyBut('') },
      ]
    )
  },
}
