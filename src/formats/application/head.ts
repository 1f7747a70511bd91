// Finds a time, a level and a logger before the message of an application's line, in whatever order they stand.
import { ZONE_NAMES } from '../../base/time/stamps.ts'
import { MONTHS, WEEKDAYS } from '../shape.ts'

/** What a token looks like. The reading of a head depends on its tokens' kinds and the marks between them, and no more. */
export type Kind = 'time' | 'clock' | 'level' | 'soft level' | 'number' | 'dotted' | 'name' | 'other' | 'stop'

export interface Token {
  kind: Kind
  /** Where its text is, without brackets and padding. */
  start: number
  end: number
  /** The opening bracket round it, if any. */
  bracket: string
  label?: string
}

export interface Head {
  tokens: Token[]
  /** How many of the tokens it takes to reach the time and the level, and where the last of those ends. */
  lead: number
  leadEnd: number
  /** Where the message begins. */
  end: number
  /** A logger and a mark end the head, so the message has no say in how it is read. */
  closed: boolean
}

// The numbers have any length, so that the kernel's runs of digits match just the same lines.
const CLOCK = '\\d+:\\d+:\\d+(?:[.,]\\d+)?'
const ZONE = `(?: [AP]M)?(?:Z| ?[+-]\\d\\d(?::?\\d\\d)?(?![\\w.])| (?:${ZONE_NAMES.join('|')})\\b)?`
const DATED = [
  `\\d+[-/.]\\d+[-/.]\\d+(?:[T_ ]|, )${CLOCK}${ZONE}`,
  `\\d+[-/ ](?:${MONTHS})[-/ ]\\d+[ :]${CLOCK}${ZONE}`,
  `(?:${WEEKDAYS}) (?:${MONTHS})  ?\\d+ ${CLOCK}${ZONE} \\d+`,
  `(?:${MONTHS})  ?\\d+(?:, \\d+)? ${CLOCK}${ZONE}`,
].join('|')
const TIME = new RegExp(`(?:(${DATED})|${CLOCK}|\\d+:\\d+[AP]M)(?![\\w.])`, 'y')
const WORD = /[^\s[\]|:]+/y
const GAP = /(?:[ \t|:]|-+(?= ))*/y
const BRACKETED = /\[(?:[^[\]]|\[[^[\]]*\])*\]|\([^()]*\)|\{[^{}"]*\}/y
const SPRING_PID = / +(\d+) +--- +/y
const LOGGER = /([\w$][\w$./-]*)((?::[\w$<>]+){0,2})( +[-:|](?: |$)|: |\t)/y
/** As in `WARNING:root:text`. */
const PYTHON_LOGGER = /([\w$][\w$./-]*)()(:)/y
const DASH = /[-:|](?: +|$)/y
const MOST_TOKENS = 8
const LONGEST = 600

const USUAL =
  'trace debug info notice warn warning error fatal critical crit alert emerg emergency panic severe verbose'
const SHORT = 'TRC DBG INF WRN ERR FTL VRB PNC TRAC DEBU ERRO FATA DPANIC FINE FINER FINEST SUCCESS'
const LEVELS = new Set(`${USUAL.toUpperCase()} ${SHORT}`.split(' '))
/** These are words of a sentence too, so they are a level only where nothing else could stand. */
const SOFT_LEVELS = new Set(
  `${USUAL} ${USUAL.replace(/\b./g, (first) => first.toUpperCase())} Information Note dbug trce fail silly`.split(' '),
)
const STOPS = new Set(['stdout', 'stderr', 'AM', 'PM', ...ZONE_NAMES, ...`${MONTHS}|${WEEKDAYS}`.split('|')])

export const isLevel = (word: string | undefined): boolean => LEVELS.has(word ?? '') || SOFT_LEVELS.has(word ?? '')

export function kindOf(text: string, bracket: string): Kind {
  if (LEVELS.has(text) || (bracket && /^[TDIWEF]$/.test(text))) return 'level'
  if (SOFT_LEVELS.has(text)) return bracket ? 'level' : 'soft level'
  if (/^[A-Za-z_$][\w$-]*(?:\.[\w$-]+)*$/.test(text)) {
    if (!bracket && STOPS.has(text)) return 'stop'
    return text.includes('.') ? 'dotted' : 'name'
  }
  if (/^\d+$/.test(text)) return 'number'
  return (bracket ? /\d:\d+:\d/ : /^[\d+-]|["={]/).test(text) ? 'stop' : 'other'
}

function matchAt(pattern: RegExp, line: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at
  return pattern.exec(line)
}

function endOf(pattern: RegExp, line: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(line) ? pattern.lastIndex : at
}

function afterSpaces(line: string, at: number): number {
  while (line[at] === ' ' || line[at] === '\t') at++
  return at
}

/** Adds the token at `at`, and returns where it ends; `at` if there is none. */
function addToken(line: string, at: number, tokens: Token[], timeToo: boolean): number {
  const after = '[({'.includes(line[at]) ? endOf(BRACKETED, line, at) : at
  const bracket = after > at ? line[at] : ''
  const start = bracket ? afterSpaces(line, at + 1) : at
  let end = bracket ? after - 1 : at
  while (end > start && line[end - 1] === ' ') end--
  const time = timeToo ? matchAt(TIME, line, start) : null
  if (time && (!bracket || TIME.lastIndex === end)) {
    tokens.push({ kind: time[1] ? 'time' : 'clock', start, end: TIME.lastIndex, bracket })
    return bracket ? after : TIME.lastIndex
  }
  if (!bracket) end = endOf(WORD, line, at)
  if (!bracket && end === at) return at
  tokens.push({ kind: kindOf(line.slice(start, end), bracket), start, end, bracket })
  return bracket ? after : end
}

/** The tokens up to the time and the level. With only one of the two, it must come first but for brackets. */
function readLead(line: string): Pick<Head, 'tokens' | 'leadEnd'> | undefined {
  const tokens: Token[] = []
  let [timed, levelled, words] = [false, false, 0]
  let alone: { count: number; leadEnd: number } | undefined
  for (let at = 0; tokens.length < MOST_TOKENS && at < line.length; ) {
    const leadEnd = addToken(line, at, tokens, !timed)
    const token = tokens.at(-1)
    if (leadEnd === at || !token || token.kind === 'stop') break
    const { kind, bracket } = token
    const softFits = words === 0 && (line[leadEnd] === ':' || (timed && line[token.start] >= 'a'))
    if (kind === 'time' || kind === 'clock') [timed, token.label] = [true, kind]
    else if (!levelled && (kind === 'level' || (kind === 'soft level' && softFits))) {
      ;[levelled, token.label] = [true, 'level']
    } else if (!bracket && kind !== 'number' && ++words > 2) break
    if (timed && levelled) return { tokens, leadEnd }
    if (token.label && tokens.every((other) => other === token || other.bracket)) {
      alone = { count: tokens.length, leadEnd }
    }
    at = endOf(GAP, line, leadEnd)
  }
  return alone && { tokens: tokens.slice(0, alone.count), leadEnd: alone.leadEnd }
}

const isName = ({ kind }: Token): boolean => kind === 'dotted' || kind === 'name'

/** Reads on from the level: brackets, then a logger and the mark after it. */
function readTrail(line: string, head: Head): void {
  const { tokens, lead, leadEnd } = head
  const pid = matchAt(SPRING_PID, line, leadEnd)
  if (pid) {
    const start = afterSpaces(line, leadEnd)
    tokens.push({ kind: 'number', start, end: start + pid[1].length, bracket: '' })
  }
  const first = pid ? leadEnd + pid[0].length : endOf(GAP, line, leadEnd)
  const kept = tokens.length
  const ends: number[] = []
  let at = first
  while (line[at] === '[' && ends.length < MOST_TOKENS && endOf(BRACKETED, line, at) > at) {
    at = afterSpaces(line, addToken(line, at, tokens, false))
    ends.push(at)
  }
  const named = tokens.slice(0, lead).some((token) => !token.bracket && isName(token))
  const pattern = line[leadEnd] === ':' && at === leadEnd + 1 ? PYTHON_LOGGER : LOGGER
  const logger = named ? null : matchAt(pattern, line, at)
  // After `[error]` or `error:`, a word and a colon more likely begin the message.
  const plainLevel = !tokens[lead - 1].bracket && line.slice(leadEnd, leadEnd + 2) !== ': '
  if (logger && (logger[3] !== ': ' || plainLevel)) {
    const end = at + logger[1].length
    tokens.push({ kind: 'name', start: at, end, bracket: '', label: 'logger' })
    if (logger[2])
      tokens.push({ kind: 'other', start: end + 1, end: end + logger[2].length, bracket: '', label: 'line' })
    head.end = at + logger[0].length
    head.closed = true
    return
  }
  const dash = ends.length > 0 ? endOf(DASH, line, at) : at
  if (dash > at) {
    head.end = dash
    return
  }
  // With no mark after them, brackets belong to the message, except up to one that names a logger.
  const brackets = tokens.slice(kept)
  const dotted = brackets.findIndex(({ kind }) => kind === 'dotted')
  const count = dotted >= 0 ? dotted + 1 : Number(brackets.length > 0 && isName(brackets[0]))
  tokens.length = kept + count
  head.end = ends[count - 1] ?? first
}

function labelRest({ tokens, lead }: Head): void {
  const give = (label: string, fits: (token: Token, i: number) => boolean): void => {
    const token = tokens.find((one, i) => !one.label && fits(one, i))
    if (token && tokens.every((one) => one.label !== label)) token.label = label
  }
  if (tokens.every((token) => token.label)) return
  give('pid', ({ kind }) => kind === 'number')
  give('logger', (token) => !token.bracket && isName(token))
  give('logger', ({ kind }) => kind === 'dotted')
  give('logger', (token, i) => i >= lead && isName(token))
  // Spring Boot puts the application's name before the thread's.
  const last = tokens.findLast((token) => !token.label && token.bracket && token.kind !== 'other')
  give('thread', (token) => (last ? token === last : token.bracket !== ''))
  let extras = 0
  for (const token of tokens) token.label ??= `extra${++extras}`
}

export function readHead(whole: string): Head | undefined {
  const line = whole.length > LONGEST ? whole.slice(0, LONGEST) : whole
  const found = readLead(line)
  if (!found) return undefined
  const { tokens, leadEnd } = found
  const head = { tokens, lead: tokens.length, leadEnd, end: afterSpaces(line, leadEnd), closed: false }
  if (tokens.some(({ label }) => label === 'level')) readTrail(line, head)
  labelRest(head)
  return head
}
