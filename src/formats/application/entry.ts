import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { looksLikeRequest } from '../request.ts'
import { anyBut, DIGITS, only, type Shape, SPACES, shapeTime } from '../shape.ts'
import { type Dialect, ENTRY } from '../vocabulary.ts'
import { readHead } from './head.ts'
import { JAVA_LOGGING_START } from './java-logging.ts'
import { entryOf, shapeMessage } from './message.ts'
import { mayBePostgres } from './postgresql.ts'
import { type Head, kindOf, type Token } from './tokens.ts'

/** Spark writes 24/03/25 for the 25th of March 2024. */
const YEAR_FIRST: Dialect = { ...ENTRY, timeFormat: '%y/%m/%d %H:%M:%S' }
const SHORT_DATE = /^\d\d\/\d\d\/\d\d /
/** Kafka puts the logger last, and Kafka Connect a line number too. */
const KAFKA_LEAD = /^\[[^\]]+\] +[A-Z]+$/
const KAFKA_LOGGER = / \(([a-z][\w$]*(?:\.[\w$]+)+)(?::\d+)?\)$/
/** What follows the time in a request log or in columns, and in no message. */
const NO_MESSAGE =
  /^(?:$|["|;,-]|(?:\d{1,3}\.){3}\d{1,3}\s|[\da-f]*:[\da-f:]*:)|\t.*\t| (?:GET|POST|HEAD) \S+ .* \d{3} /
const PADDING = { ...SPACES, nonEmpty: false }

const hasLevel = ({ tokens }: Head): boolean => tokens.some(({ label }) => label === 'level')
const isKafkaLead = (line: string, { leadEnd }: Head): boolean =>
  line[0] === '[' && KAFKA_LEAD.test(line.slice(0, leadEnd))

function labelsOf(line: string, head: Head): Labels {
  const labels: Labels = new Map()
  const last = line.endsWith(')') && isKafkaLead(line, head) ? KAFKA_LOGGER.exec(line.slice(-200)) : null
  for (const { kind, label, start, end } of last ? head.tokens.slice(0, head.lead) : head.tokens) {
    labels.set(
      label as string,
      line.slice(start, kind === 'place' && label === 'logger' ? line.indexOf(':', start) : end),
    )
  }
  if (!last) return labels.set('message', line.slice(head.end))
  return labels.set('logger', last[1]).set('message', line.slice(head.leadEnd + 1, -last[0].length))
}

function read(line: string, head: Head): Reading {
  const labels = labelsOf(line, head)
  return entryOf('application', labels, SHORT_DATE.test(String(labels.get('time'))) ? YEAR_FIRST : ENTRY)
}

function shapeToken(text: string, { kind, label, bracket, fits }: Token, inLead: boolean): Shape {
  if (kind === 'time' || kind === 'clock') return shapeTime(text, kind)
  if (kind === 'number') return [{ ...DIGITS, label }]
  if (fits) return [{ label, charset: only(text.includes(':') ? /[\w$./:-]/ : /[\w$./-]/), guard: fits }]
  if (kind === 'place' && label === 'logger') {
    return [{ label, charset: only(/[\w$.-]/), guard: (name) => kindOf(`${name}:1`, bracket) === kind }, ':', DIGITS]
  }
  if (!inLead && !bracket) {
    const name = { label, charset: only(/[\w$]/), nonEmpty: true }
    return label === 'line' ? [name] : [name, { label, charset: only(/[\w$./-]/), continues: true }]
  }
  const excluded = bracket ? `[](){}"${text.includes(' ') ? '' : ' '}` : ' []|:"({'
  const sameCase = (other: string): boolean => kind !== 'soft level' || other >= 'a' === text >= 'a'
  const guard = (other: string): boolean => kindOf(other, bracket) === kind && other === other.trim() && sameCase(other)
  return [{ label, charset: anyBut(excluded), guard }]
}

/** The marks between tokens, in which spaces may vary with padding. */
const shapeGap = (gap: string): Shape => gap.split(/( +)/).map((part) => (part[0] === ' ' ? SPACES : part))

/** The line up to `end`, which is after the last of these tokens. */
function shapeTokens(line: string, tokens: Token[], lead: number, end: number): Shape {
  const shape: Shape = []
  let at = 0
  for (const [i, token] of tokens.entries()) {
    const own = shapeToken(line.slice(token.start, token.end), token, i < lead)
    const padded = token.bracket !== '' && token.kind !== 'time'
    const gap = line.slice(at, token.start)
    shape.push(...shapeGap(padded ? gap.trimEnd() : gap), ...(padded ? [PADDING, ...own, PADDING] : own))
    for (at = token.end; padded && line[at] === ' '; ) at++
  }
  const last = line.slice(at, end)
  // One space ends the head. Any more are the message's.
  return last.endsWith(' ') ? [...shape, ...shapeGap(last.slice(0, -1)), ' '] : [...shape, ...shapeGap(last)]
}

/** PostgreSQL has a bare level and a colon, after a time with its zone. */
function fitsPostgres(line: string, head: Head): boolean {
  return mayBePostgres(line) && (line[head.leadEnd] === ':' || /^[^[]* \[\d/.test(line))
}

function shape(line: string, wanted: ReadonlySet<string>): Shape | undefined {
  const head = readHead(line) as Head
  const { tokens, lead, leadEnd, end, closed } = head
  const timed = tokens.some(({ kind }) => kind === 'time' || kind === 'clock')
  // Such a shape would also fit lines of PostgreSQL, syslog, Apache or Monolog, which are tried first.
  if (fitsPostgres(line, head) || JAVA_LOGGING_START.test(line) || (!hasLevel(head) && !/^\d/.test(line)))
    return undefined
  const onlyLead = [...wanted].every((name) => name === 'time' || name === 'level')
  // A request in the message has the entry's time and level, unless it has quotes.
  if (onlyLead && timed && hasLevel(head) && !line.includes('"') && /[ :[\]]/.test(line[leadEnd] ?? '')) {
    return [...shapeTokens(line, tokens.slice(0, lead), lead, leadEnd), line[leadEnd], { charset: anyBut('"') }]
  }
  const message = line.slice(end)
  if (labelsOf(line, head).get('message') !== message) return undefined
  const before = line.slice(0, end)
  const leavesHead = (text: string): boolean => {
    // uvicorn's requests begin with a level too, and their format is tried first.
    if (!timed && text.includes('" ')) return false
    // So are PostgreSQL's and nginx's.
    if ((text.includes(':  ') && mayBePostgres(line)) || /^\d+#\d+: /.test(text)) return false
    const other = readHead(before + text)
    if (other?.end !== end || other.tokens.length !== tokens.length) return false
    return labelsOf(before + text, other).get('message') === text && (hasLevel(head) || isMessage(text))
  }
  const independent = closed && timed && !isKafkaLead(line, head)
  return [...shapeTokens(line, tokens, lead, end), ...shapeMessage(message, independent ? undefined : leavesHead)]
}

const isMessage = (text: string): boolean => !NO_MESSAGE.test(text.slice(0, 400)) && !looksLikeRequest(text)

/** A level and a message, nearly always with a time. */
export const entry: Format = {
  name: 'application',
  about:
    'A time, a level and a message in some order: log4j, logback, Spring Boot, Kafka, Spark, Python, Go, Serilog and others',
  read(line: string): Reading {
    const head = readHead(line)
    return head && hasLevel(head) ? read(line, head) : undefined
  },
  shape,
}

/** A time and a message. Many damaged lines are that too, so it is tried last, and takes none that could be a request. */
export const timedText: Format = {
  name: 'application',
  starts: /[\dA-Z[]/,
  read(line: string, header): Reading {
    const head = header ? undefined : readHead(line)
    if (!head || hasLevel(head) || head.end === head.leadEnd || head.tokens.at(-1)?.kind !== 'time') return undefined
    const found = read(line, head)
    if (found?.kind !== 'match' || isMessage(line.slice(head.end))) return found
    const otherwise = miss(head.end, 'it looks like a request, but fits no known access log format')
    return found.envelope && { ...found, envelope: { ...found.envelope, otherwise } }
  },
  shape,
}
