// Reads on from an entry's level to its message: brackets, then a logger and the mark after it.
import {
  addToken,
  afterSpaces,
  BRACKETED,
  endOf,
  GAP,
  type Head,
  isName,
  kindOf,
  MOST_TOKENS,
  matchAt,
} from './tokens.ts'

const NAME = '[\\w$][\\w$./-]*'
/** Spring Cloud puts its trace before the process. */
const SPRING_PID = /( +\[[^[\]]*\])? +(\d+) +--- +/y
const LOGGER = new RegExp(`(${NAME})((?::[\\w$<>]+){0,2})( +(?:--?|[:|])(?: |$)|: |\\t)`, 'y')
/** As in Python's `WARNING:root:text` and NLog's `WARN|Shop|text`. */
const TIGHT_LOGGER = new RegExp(`(${NAME})()([:|])`, 'y')
const FLASK_MODULE = / +in +(?=\w+: )/y
const BARE_LOGGER = new RegExp(`(${NAME}) +`, 'y')
const ZAP_CALLER = /[\w./-]+\.go:\d+\t/y
const DASH = /[-:|](?: +|$)/y
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/
const FILE_OR_HOST = /\.(?:com|org|net|io|local|internal|json|ya?ml|xml|txt|log|conf|csv|html|js|py|php|gz|service)$/

/** How many parts a name such as `com.shop.Cart` has; 0 if it is no logger's. */
const partsOf = (name: string): number =>
  /^[A-Za-z_][\w$]*(?:\.[\w$]+)*$/.test(name) && !FILE_OR_HOST.test(name) ? name.split('.').length : 0

const isNoZone = (text: string): boolean => /^[\w$]/.test(text) && kindOf(text, '') !== 'stop'
const isWord = (text: string): boolean => /^\w+$/.test(text)

/** Python writes a comma before the milliseconds, as log4j does. Both nearly always name the logger. */
const hasCommaTime = (line: string, { tokens }: Head): boolean =>
  tokens.some(({ kind, start, end }) => kind === 'time' && /,\d+$/.test(line.slice(start, end)))

/** Adds the brackets from `from` on, and returns where each ends, with its spaces. */
function addBrackets(line: string, from: number, { tokens }: Head): number[] {
  const ends: number[] = []
  for (let at = from; '[('.includes(line[at]) && ends.length < MOST_TOKENS && endOf(BRACKETED, line, at) > at; ) {
    at = afterSpaces(line, addToken(line, at, tokens, false))
    ends.push(at)
  }
  return ends
}

/** Where the brackets after the level begin. */
function afterProcess(line: string, { tokens, leadEnd }: Head): number {
  const spring = matchAt(SPRING_PID, line, leadEnd)
  if (!spring) return endOf(GAP, line, line[leadEnd] === ']' ? leadEnd + 1 : leadEnd)
  const start = afterSpaces(line, spring[1] ? addToken(line, afterSpaces(line, leadEnd), tokens, false) : leadEnd)
  tokens.push({ kind: 'number', start, end: start + spring[2].length, bracket: '' })
  return leadEnd + spring[0].length
}

/** Takes a logger that has a mark after it. */
function readMarked(line: string, from: number, head: Head): boolean {
  const { tokens, lead, leadEnd } = head
  const isTight = from === leadEnd + 1 && ':|'.includes(line[leadEnd])
  const at = line[0] === '[' && !tokens[lead - 1].bracket ? Math.max(from, endOf(FLASK_MODULE, line, leadEnd)) : from
  const [whole, name, place, mark] = matchAt(isTight ? TIGHT_LOGGER : LOGGER, line, at) ?? []
  if (!whole || (isTight && mark !== line[leadEnd])) return false
  // After `[error]` or `error:`, a word and a colon more likely begin the message.
  const isDoubtful =
    mark === ': ' && (tokens[lead - 1].bracket !== '' || /^(?:: |\])/.test(line.slice(leadEnd, leadEnd + 2)))
  const takesWords = isDoubtful && tokens[lead - 1].bracket !== '' && hasCommaTime(line, head)
  const isLogger = (text: string): boolean => place !== '' || partsOf(text) > (takesWords && text >= '_' ? 0 : 1)
  if (isDoubtful && !isLogger(name)) return false
  // AWS Lambda puts its request's id in this place.
  const isId = mark === '\t' && UUID.test(name)
  const sameUse = (text: string): boolean =>
    /^[\w$]/.test(text) && (isDoubtful ? isLogger(text) : UUID.test(text) === isId)
  const end = at + name.length
  const afterTime = tokens.at(-1)?.kind === 'time'
  const fits = at > from ? isWord : isDoubtful || mark === '\t' ? sameUse : afterTime ? isNoZone : undefined
  tokens.push({ kind: 'name', start: at, end, bracket: '', label: isId ? 'request_id' : 'logger', fits })
  if (place) {
    const fits = place.includes(':', 1) ? (text: string): boolean => /^\w+:\w+$/.test(text) : undefined
    tokens.push({ kind: 'other', start: end + 1, end: end + place.length, bracket: '', label: 'line', fits })
  }
  const start = at + whole.length
  head.end = mark === '\t' ? endOf(ZAP_CALLER, line, start) : start
  if (head.end > start) {
    const isCaller = (text: string): boolean => endOf(ZAP_CALLER, `${text}\t`, 0) > 0
    tokens.push({ kind: 'other', start, end: head.end - 1, bracket: '', label: 'caller', fits: isCaller })
  }
  head.closed = true
  return true
}

/** Takes a dotted logger that has only a space after it, and the brackets that go with it. */
function readBare(line: string, at: number, head: Head): boolean {
  const { tokens } = head
  const [whole, name] = matchAt(BARE_LOGGER, line, at) ?? []
  if (!whole || !name.includes('.') || tokens.some(({ kind }) => kind === 'dotted')) return false
  const after = at + whole.length
  // A message may begin with two parts too, as `user.login failed` does.
  const least = line[after] === '[' || hasCommaTime(line, head) ? 2 : 3
  if (partsOf(name) < least) return false
  const hasThread = tokens.some(({ bracket, label }) => bracket && !label)
  const fits = (text: string): boolean => Math.min(3, partsOf(text)) === Math.min(3, partsOf(name))
  const kept = tokens.push({ kind: 'name', start: at, end: at + name.length, bracket: '', label: 'logger', fits })
  const ends = addBrackets(line, after, head)
  if (readDash(line, ends, head)) return true
  const count = Number(line[after] === '[' && ends.length > 0 && (!hasThread || tokens[kept].kind === 'place'))
  tokens.length = kept + count
  head.end = ends[count - 1] ?? after
  return true
}

/** Takes a mark after the brackets that have these ends. */
function readDash(line: string, ends: number[], head: Head): boolean {
  const at = ends.at(-1)
  if (at === undefined || endOf(DASH, line, at) === at) return false
  head.end = endOf(DASH, line, at)
  return true
}

export function readTrail(line: string, head: Head): void {
  const { tokens, lead } = head
  const first = afterProcess(line, head)
  const kept = tokens.length
  const ends = addBrackets(line, first, head)
  const at = ends.at(-1) ?? first
  const named = tokens.slice(0, lead).some((token) => !token.bracket && isName(token))
  if (!named && (readMarked(line, at, head) || readBare(line, at, head))) return
  if (readDash(line, ends, head)) return
  // With no mark after them, brackets belong to the message, except up to one that names a logger.
  const brackets = tokens.slice(kept)
  const dotted = brackets.findIndex(({ kind, bracket }) => bracket === '[' && (kind === 'dotted' || kind === 'place'))
  // WildFly and Quarkus put the thread after it.
  const count =
    dotted >= 0
      ? dotted + 1 + Number(brackets[dotted + 1]?.bracket === '(')
      : Number(brackets[0]?.bracket === '[' && isName(brackets[0]))
  tokens.length = kept + count
  head.end = ends[count - 1] ?? first
}
