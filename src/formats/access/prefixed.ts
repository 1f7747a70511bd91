import { isAddress } from '../address.ts'
import { entry, timedText } from '../application/entry.ts'
import { timestamp } from '../envelopes/prefixes.ts'
import { type Envelope, type Format, miss, type Reading } from '../format.ts'
import { METHODS } from '../request.ts'
import { ENTRY } from '../vocabulary.ts'

const LONGEST_PREFIX = 400
// The layouts of entries must decline whatever this finds: see QUOTED in application/message.ts.
const REQUEST = new RegExp(`"(?:${METHODS}) |(?:${METHODS}) +"/|(?<=\\d\\] )"`)
/** What stands before the request in each log. A group ends with the client. */
const STARTS = [
  /([\w.:]{2,120}) - \S{1,64} \[\d[^\]]{15,30}\] $/,
  /([\w.:]{2,120}):\d{1,5} - $/,
  /([\w.:]{2,120}):\d{1,5} \[\d\d\/[^\]]{18,30}\] \S+ \S+ -?\d+\//,
  /\[\d{4}-[\d-]{5}T[\d:.]{8,18}Z\] $/,
  /\[GIN\] /,
]
/** HTTP clients log their own requests just as Django's server does, so its logger must be named. */
const DJANGO = /\b(?:django\.server|basehttp)\b/
/** Rails' tags before lograge's line. */
const TAGS = /^(?:\[[^\]:]{1,200}\] ){1,8}(?=method=|\{"method":)/

/** Where the address at the end of a word such as `INFO:werkzeug:192.0.2.7` begins, or -1. */
function addressIn(word: string): number {
  const starts = [0, ...[...word.matchAll(/:/g)].map(({ index }) => index + 1)]
  return starts.find((at) => isAddress(word.slice(at))) ?? -1
}

/** Where the line of a request log begins. It is 0 or less if there is none, or nothing before it. */
function startIn(line: string): number {
  const tags = line[0] === '[' ? TAGS.exec(line) : null
  if (tags) return tags[0].length
  if (!line.includes('"')) return -1
  const request = line.slice(0, LONGEST_PREFIX).search(REQUEST)
  if (request <= 0) return -1
  const before = line.slice(0, request)
  for (const pattern of STARTS) {
    const found = pattern.exec(before)
    const offset = found?.[1] ? addressIn(found[1]) : 0
    if (found && offset >= 0) return found.index + offset
  }
  return DJANGO.test(before) && line.includes(' HTTP/', request) ? request : -1
}

/**
 * The line of a request log behind whatever a logging library put before it. The reader of entries cannot tell where
 * such a prefix ends, and may take the client for a logger.
 */
export const prefixed: Format = {
  name: 'application',
  read(line: string): Reading {
    const start = line[0] === '{' ? -1 : startIn(line)
    if (start <= 0) return undefined
    const inner = line.slice(start)
    const envelope: Envelope = { name: 'application', payload: 'message', inner, yieldsTo: 'request' }
    const levelled = entry.read(line, undefined)
    if (levelled?.kind === 'match') {
      if (inner.startsWith(String(levelled.labels.get('logger')))) levelled.labels.delete('logger')
      return { ...levelled, envelope }
    }
    if (timestamp.read(line, undefined)) return undefined
    // Any message will do for finding the time.
    const timed = timedText.read(`${line.slice(0, start)}…`, undefined)
    const head = timed?.kind === 'match' ? timed : undefined
    // What stands before a common log's client may be part of that log, such as its vhost.
    if (!head && /^\S+ - \S+ \[/.test(inner)) return undefined
    envelope.otherwise = miss(start, 'it looks like a request, but fits no request log')
    return { kind: 'match', dialect: ENTRY, ...head, labels: new Map(head?.labels).set('message', inner), envelope }
  },
}
