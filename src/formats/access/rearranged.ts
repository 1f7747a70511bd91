import { entriesOf, isAddress } from '../address.ts'
import { unescapeQuoted } from '../escapes.ts'
import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { DIALECT, isHostName } from './combined.ts'
import { labelTail } from './combined-tail.ts'
import { type Token, tokenize } from './tokens.ts'

const TIME = /^\d[^ ]{6,12}[:T ]\d\d:\d\d:\d\d/
const REQUEST = /^[A-Z][A-Z_-]{1,31} (?:\/|\* |[a-z]{1,15}:\/\/)/
const OFFSET = /^[+-]\d\d:?\d\d$/
const STATUS = /^[1-5]\d\d$/

const textOf = ({ key, open, value, close }: Token): string => `${key ? `${key}=` : ''}${open}${value}${close}`

/** The request and the tokens that it takes: one in quotes, or three with none, as in nginx's old sample format. */
function findRequest(tokens: Token[], words: string[], from: number): [number, number] | undefined {
  for (let i = from; i < words.length; i++) {
    if (tokens[i].open === '"' && REQUEST.test(words[i])) return [i, i + 1]
    if (words[i + 2]?.startsWith('HTTP/') && REQUEST.test(`${words[i]} ${words[i + 1]} `)) return [i, i + 3]
  }
  // What a scanner sent may be no request at all, and is then known by the status after it.
  const junk = words.findIndex((_, i) => i >= from && tokens[i].open === '"' && STATUS.test(words[i + 1] ?? ''))
  return junk < 0 ? undefined : [junk, junk + 1]
}

/** The status, soon after the request or else before it, and the size after that. A duration may stand between. */
function findNumbers(
  tokens: Token[],
  words: string[],
  time: number,
  start: number,
  end: number,
): { status: number; duration?: string; size: number } | undefined {
  const before = Array.from({ length: start - time - 1 }, (_, i) => time + 1 + i)
  for (const status of [end, end + 1, end + 2, ...before]) {
    if (!STATUS.test(words[status] ?? '')) continue
    let size = status + 1 === start ? end : status + 1
    const duration = /^\d+\.\d{3}$/.test(words[size] ?? '') ? words[size++] : undefined
    // A dash in quotes is more likely the referer.
    if (/^\d+$/.test(words[size] ?? '') || (words[size] === '-' && !tokens[size].open))
      return { status, duration, size }
  }
  return undefined
}

/**
 * The parts of the combined format, in another order or with others between them: a client, a time, a request,
 * a status and a size. Each is known by its look, which is a guess, so it waits until nothing else fits.
 */
export const rearranged: Format = {
  name: 'combined',
  read(line: string): Reading {
    if (line[0] === '{' || !(line.includes('"') || line.includes(' HTTP/'))) return undefined
    // The format that API Gateway's manual suggests has no space after the time.
    const tokens = tokenize(line.replace(/(?<=\d\])"/, ' "'))
    const words = tokens.map(({ key, value }) => (key ? '' : value))
    const time = words.findIndex((word) => TIME.test(word))
    const [start, end] = findRequest(tokens, words, time + 1) ?? []
    if (start === undefined || end === undefined) return undefined
    const before = words.slice(0, start)
    const clients = before.filter((word) => entriesOf(word).some(isAddress))
    const numbers = findNumbers(tokens, words, time, start, end)
    if (clients.length === 0 || !numbers) return undefined
    const { status, duration, size } = numbers
    if (/^\d+$/.test(words[size + 1] ?? '')) {
      return miss(line.length, 'either of two numbers could be the size; --log-format can say which')
    }
    const labels: Labels = new Map()
    const vhost = before.find((word) => /\.[a-z]/i.test(word) && isHostName(word))
    if (vhost) labels.set('vhost', vhost)
    labels.set('remote_addr', clients.join(' '))
    // With no time, the line may have begun with one, which was read as a prefix.
    if (time >= 0) labels.set('time_local', words.slice(time, time + (OFFSET.test(words[time + 1]) ? 2 : 1)).join(' '))
    labels.set('request', unescapeQuoted(words.slice(start, end).join(' ')))
    labels.set('status', words[status]).set('body_bytes_sent', words[size])
    if (duration) labels.set('request_time', duration)
    labelTail(
      tokens
        .slice(Math.max(size + 1, end))
        .map(textOf)
        .join(' '),
      labels,
    )
    return { kind: 'match', labels, dialect: DIALECT, name: 'rearranged combined' }
  },
}
