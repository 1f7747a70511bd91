import { isAddress, withoutPort } from '../address.ts'
import { isEscaped, unescapeQuoted } from '../escapes.ts'
import { type Format, type Miss, miss, type Reading } from '../format.ts'
import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import { anyBut, DIGITS, only, type Shape, type Slot } from '../shape.ts'
import type { Dialect } from '../vocabulary.ts'
import { labelTail, shapeTail } from './combined-tail.ts'

/** The pattern of a log file's name, which `grep` puts before a line. */
export const FILE_NAME = '[\\w./-]{1,255}[._]log(?:[.-][\\w.-]{1,64})?'

const FROM_GREP = new RegExp(`^${FILE_NAME}:`)
// What Python's logging may put before the client.
const GLUED_LEVEL = /^(?:DEBUG|INFO|WARNING|ERROR):/
const LEVEL_OR_DATE = /^(?:DEBUG|INFO|WARNING|ERROR|\d{4}-\d\d-\d\d)$/
const CLIENT = /^[\w.:%[\]-]+$/
const USUAL_HEAD = /^[\da-f.:]+ - [^ []+$/
// More words before the ident than a vhost and its clients can be, as behind a syslog prefix.
const LONG_HEAD = /^(?:[^ ,-][^ ,]* +){4}(?:.* )?- [^ ]/
const HOST_NAME = /^[\w.*-]+(?::\d+)?$/
const STATUS_AND_SIZE = /" ([\d-]+) ([\d-]+|None)(?= |$)/g

// What follows the user agent can add to a record, but never changes what came before it.
export const DIALECT: Dialect = {
  words: [
    ['time_local', means.time],
    ['remote_addr', means.address],
    ['request', means.requestLine],
    ['status', means.status],
    ['body_bytes_sent', means.size],
    ['http_referer', means.text('referer')],
    ['http_user_agent', means.text('ua')],
    ['vhost host', means.text('vhost')],
  ],
  usualFor: ['forwarded', 'duration', 'visitor', 'vhost'],
}
const NUMBER: Slot = { charset: only(/[\d-]/), nonEmpty: true }
const WORD: Slot = { charset: anyBut(' "['), nonEmpty: true }
const BEFORE_TAIL = new Set(['time', 'ip', 'method', 'path', 'query', 'status', 'size'])

function wantsTail(wanted: ReadonlySet<string>): boolean {
  for (const name of wanted) if (!BEFORE_TAIL.has(name)) return true
  return false
}

const hasPrefix = (word: string): boolean => word.includes(':') && (FROM_GREP.test(word) || GLUED_LEVEL.test(word))
/** Flask's server writes a space after the date, and a dash for every size. */
const isFlaskTime = (time: string): boolean => /^[^ :]+ /.test(time)
export const isHostName = (word: string): boolean => word !== '-' && HOST_NAME.test(word) && !isAddress(word)

/** Labels what stands before the time: `[vhost] client-or-list ident user`. */
function labelHead(head: string): Labels | undefined {
  if (USUAL_HEAD.test(head)) {
    const end = head.indexOf(' ')
    return new Map()
      .set('remote_addr', head.slice(0, end))
      .set('remote_ident', '-')
      .set('remote_user', head.slice(end + 3))
  }
  if (LONG_HEAD.test(head)) return undefined
  // ingress-nginx once wrote `peer - [forwarded list] - user`.
  const ingress = head.includes('[') ? /^(\S+) - \[([^\]]*)\] - (.+)$/.exec(head) : null
  const words = ingress ? [ingress[1], '-', ingress[3]] : head.split(' ').filter((word) => word !== '')
  // A user's name may hold spaces, and the ident before it is nearly always a dash.
  const dash = words.lastIndexOf('-', words.length - 2)
  const ident = dash > 0 ? dash : words.length - 2
  const labels: Labels = new Map()
  // On a Unix socket, gunicorn has no client to write.
  if (/^(?:b'' )?- \S+$/.test(head)) return labels.set('remote_ident', '-').set('remote_user', words.at(-1))
  if (ident < 1) return undefined
  const clients = words.slice(0, ident)
  if (hasPrefix(clients[0]) || (clients.length > 1 && LEVEL_OR_DATE.test(clients[0]))) return undefined
  // With no dash to go by, three words may as well be a prefix or a vhost, and then the client.
  if (words[ident] !== '-' && clients.length === 1 && !isAddress(withoutPort(clients[0]))) {
    if (!isHostName(clients[0]) || !/^[\w.@-]+$/.test(words[ident]) || isAddress(words[ident])) return undefined
  }
  if (clients.length > 1 && isHostName(clients[0])) labels.set('vhost', clients.shift())
  const unlisted = clients.filter((word) => !word.endsWith(','))
  if (unlisted.length > 2 || !clients.every((word) => CLIENT.test(word.replace(/^"|[",]/g, '')))) return undefined
  if (unlisted.length === 2 && !/^"?-"?$/.test(unlisted[0]) && !isListed(clients, unlisted[0])) return undefined
  labels.set('remote_addr', clients.join(' '))
  if (ingress) labels.set('forwarded_for', ingress[2])
  return labels.set('remote_ident', words[ident]).set('remote_user', words.slice(ident + 1).join(' '))
}

/** Whether a word before the peer's address is the end of a forwarded list, and not some prefix of the line. */
function isListed(clients: string[], word: string): boolean {
  return clients.length > 2 || word.includes(',') || isAddress(word.replaceAll('"', ''))
}

/** Where the request ends. Old servers leave quotes in it unescaped, so the quote alone does not tell. */
function findStatus(line: string, from: number): RegExpExecArray | undefined {
  let escaped: RegExpExecArray | undefined
  STATUS_AND_SIZE.lastIndex = from
  for (let found = STATUS_AND_SIZE.exec(line); found; found = STATUS_AND_SIZE.exec(line)) {
    if (!isEscaped(line, found.index)) return found
    escaped ??= found
  }
  return escaped
}

function split(line: string): { labels: Labels; head: string; tail: string } | Miss | undefined {
  const close = line.indexOf('] "')
  const open = close < 0 ? -1 : line.lastIndexOf(' [', close)
  if (open < 0) {
    const begun = /^\S{1,255} \S{1,255} \S{1,255} \[\d\d\//.exec(line)
    return begun ? miss(begun[0].length, 'expected [time] "request"') : undefined
  }
  const head = line.slice(0, open)
  const labels = labelHead(head)
  if (!labels) return miss(0, 'expected client, ident and user before the time')
  const found = findStatus(line, close + 3)
  if (!found) return miss(close + 3, 'expected a status and a size after the request')
  const request = line.slice(close + 3, found.index)
  if (request.includes('"') && /^[^" ]*" (?:- )?"/.test(request)) return miss(close + 3, 'expected the request')
  const time = line.slice(open + 2, close)
  const tail = line.slice(found.index + found[0].length)
  labels.set('time_local', time)
  labels.set('request', unescapeQuoted(request))
  labels.set('status', found[1])
  if (found[2] !== '-' || tail !== '' || !isFlaskTime(time)) labels.set('body_bytes_sent', found[2])
  return { labels, head, tail }
}

/** Clients seldom repeat, so for the usual ones a set of bytes rules out a prefix, and spares a guard. */
function clientSlot(client: string): Slot {
  if (!client.includes(':')) return { charset: only(/[\w.%-]/) }
  if (/^[\da-f.:]+$/.test(client)) return { charset: only(/[\da-f.:]/) }
  return { charset: only(/[\w.:%-]/), guard: (text) => !hasPrefix(text) }
}

/** What stands before the ident. */
function shapeClient(head: string, labels: Labels): Shape {
  if (!labels.has('remote_addr')) return [head[0] === 'b' ? "b'' " : { charset: only(/ /) }]
  const guard = (text: string): boolean => isHostName(text) && !hasPrefix(text) && !LEVEL_OR_DATE.test(text)
  const client = { label: 'remote_addr', ...clientSlot(String(labels.get('remote_addr'))), nonEmpty: true }
  return [...(labels.has('vhost') ? [{ label: 'vhost', ...WORD, guard }, ' '] : []), client, ' ']
}

/** The time and the size. Where the size ends the line, the two decide together whether it is Flask's dash. */
function shapeTimeAndSize(labels: Labels, matters: boolean): [Shape, Shape[number]] {
  const time = { label: 'time_local', charset: anyBut('[]"') }
  const size = { label: 'body_bytes_sent', ...NUMBER }
  if (!matters && labels.has(size.label)) return [[time], size]
  const flask = isFlaskTime(String(labels.get(time.label)))
  const date = { ...time, charset: anyBut('[]": '), nonEmpty: true }
  const parts = [date, flask ? ' ' : ':', { ...time, continues: true }]
  return [parts, !flask ? size : labels.has(size.label) ? { ...size, ...DIGITS } : '-']
}

/** The common and combined formats of Apache and nginx, with a vhost in front or more fields behind. */
export const combined: Format = {
  name: 'combined',
  about: 'The common and combined formats, also from Traefik, ingress-nginx, Varnish, Flask and gunicorn',
  read(line: string, _: unknown, wanted?: ReadonlySet<string>): Reading {
    const parts = split(line)
    if (!parts || 'kind' in parts) return parts
    const { labels, tail } = parts
    if (wanted && !wantsTail(wanted) && labels.has('remote_addr')) {
      return { kind: 'match', labels, dialect: DIALECT, readTail: () => labelTail(tail, labels) }
    }
    return { kind: 'match', labels, dialect: DIALECT, name: labelTail(tail, labels) }
  },
  shape(line: string, wanted: ReadonlySet<string>): Shape | undefined {
    const parts = split(line)
    if (!parts || 'kind' in parts || wanted.has('remote_ident')) return undefined
    const skipTail = parts.tail !== '' && !wantsTail(wanted) && parts.labels.has('remote_addr')
    const tail = skipTail ? [' ', { charset: anyBut('') }] : shapeTail(parts.tail, parts.labels)
    if (!tail) return undefined
    const sizeEndsLine = parts.tail === '' && (wanted.has('size') || wanted.has('body_bytes_sent'))
    const [time, size] = shapeTimeAndSize(parts.labels, sizeEndsLine)
    return [
      ...shapeClient(parts.head, parts.labels),
      '- ',
      { label: 'remote_user', ...WORD },
      ' [',
      ...time,
      '] "',
      { label: 'request', charset: anyBut('"\\') },
      '" ',
      { label: 'status', ...NUMBER },
      ' ',
      size,
      ...tail,
    ]
  },
}
