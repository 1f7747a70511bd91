// The parts that stand before the message of an application's line.
import { ZONE_NAMES } from '../../base/time/stamps.ts'
import { MONTHS, WEEKDAYS } from '../shape.ts'

/** What a token looks like. The reading of a head depends on its tokens' kinds and the marks between them, and no more. */
export type Kind = 'time' | 'clock' | 'level' | 'soft level' | 'number' | 'dotted' | 'name' | 'place' | 'other' | 'stop'

export interface Token {
  kind: Kind
  /** Where its text is, without brackets and padding. */
  start: number
  end: number
  /** The opening bracket round it, if any. */
  bracket: string
  label?: string
  /** Set if not every text of its kind would be read as this one is. */
  fits?: (text: string) => boolean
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
  // zap's seconds since the epoch.
  '\\d+\\.\\d+e\\+\\d+',
].join('|')
export const TIME = new RegExp(`(?:(${DATED})|${CLOCK}|\\d+:\\d+[AP]M)(?![\\w.])`, 'y')
const WORD = /[^\s[\]|:]+/y
export const GAP = /(?:[ \t|:]|-+(?= ))*/y
export const BRACKETED = /\[(?:[^[\]]|\[[^[\]]*\])*\]|\([^()]*\)|\{[^{}"]*\}/y
export const MOST_TOKENS = 8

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
  // A logger or a file, and a line in it.
  if (bracket && /^[A-Za-z_][\w$.-]*:\d+$/.test(text)) return 'place'
  return (bracket ? /\d:\d+:\d/ : /^[\d+-]|["={]/).test(text) ? 'stop' : 'other'
}

export function matchAt(pattern: RegExp, line: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at
  return pattern.exec(line)
}

export function endOf(pattern: RegExp, line: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(line) ? pattern.lastIndex : at
}

export function afterSpaces(line: string, at: number): number {
  while (line[at] === ' ' || line[at] === '\t') at++
  return at
}

/** Adds the token at `at`, and returns where it ends; `at` if there is none. */
export function addToken(line: string, at: number, tokens: Token[], timeToo: boolean): number {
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

export const isName = ({ kind }: Token): boolean => kind === 'dotted' || kind === 'name'
