// Finds a time, a level and a logger before the message of an application's line, in whatever order they stand.
import {
  addToken,
  afterSpaces,
  endOf,
  GAP,
  type Head,
  isName,
  kindOf,
  MOST_TOKENS,
  matchAt,
  TIME,
  type Token,
} from './tokens.ts'
import { readTrail } from './trail.ts'

const LONGEST = 600
/** Without a time, a level counts only before the first word, so the search can end there. */
const MAY_HAVE_TIME = /\d(?::|e\+)\d/
const MARK = / +[-|] /y
const LEVEL_IN_BRACKET = / +([A-Z]+)\]/y

/** Where the first token begins. Serilog puts the time and the level in one pair of brackets. */
function startOf(line: string): number {
  const time = line[0] === '[' ? endOf(TIME, line, 1) : 0
  const level = time > 1 ? matchAt(LEVEL_IN_BRACKET, line, time) : null
  return Number(level !== null && kindOf(level[1], '') === 'level')
}

/** The tokens up to the time and the level. With only one of the two, it must come first but for brackets. */
function readLead(line: string): Pick<Head, 'tokens' | 'leadEnd'> | undefined {
  const tokens: Token[] = []
  let [timed, levelled, words] = [false, false, 0]
  let alone: { count: number; leadEnd: number } | undefined
  for (let at = startOf(line); tokens.length < MOST_TOKENS && at < line.length; ) {
    const leadEnd = addToken(line, at, tokens, !timed)
    const token = tokens.at(-1)
    if (leadEnd === at || !token || token.kind === 'stop') break
    const { kind, bracket } = token
    const isMarked = endOf(MARK, line, leadEnd) > leadEnd
    const softFits = words === 0 && (line[leadEnd] === ':' || (timed && line[token.start] >= 'a'))
    if (kind === 'time' || kind === 'clock') [timed, token.label] = [true, kind]
    else if (!levelled && (kind === 'level' || (kind === 'soft level' && softFits))) {
      ;[levelled, token.label] = [true, 'level']
    } else if (!bracket && !timed && !MAY_HAVE_TIME.test(line)) break
    else if (!bracket && kind !== 'number' && ++words > (isMarked ? 4 : 2)) break
    if (timed && levelled) return { tokens, leadEnd }
    if (token.label && tokens.every((other) => other === token || other.bracket)) {
      alone = { count: tokens.length, leadEnd }
    }
    at = endOf(GAP, line, leadEnd)
  }
  return alone && { tokens: tokens.slice(0, alone.count), leadEnd: alone.leadEnd }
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
  give('logger', ({ kind, bracket }, i) => kind === 'place' && (i >= lead || bracket === '{'))
  give('logger', (token, i) => i >= lead && token.bracket === '[' && isName(token))
  // Spring Boot puts the application's name before the thread's.
  const last = tokens.findLast((token) => !token.label && token.bracket && !['other', 'place'].includes(token.kind))
  give('thread', (token) => (last ? token === last : token.bracket !== '' && token.kind !== 'place'))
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
