import { homedir } from 'node:os'
import { resolve } from 'node:path'
import { UsageError } from '../../base/errors.ts'
import { nearest } from '../../base/text/nearest.ts'
import { isTopicName } from '../../kafka/topic-name.ts'

/** A checked `--sink`. Any text given there may hold a password, so no message repeats it. */
export type Address =
  { kind: 'sqlite'; path: string } | { kind: 'postgres'; url: string } | { kind: 'kafka'; topic: string }

const SCHEMES = ['sqlite', 'postgres', 'postgresql', 'kafka']

function fileOf(rest: string): string {
  const path = rest.replace(/^\/\/(?=\/)/, '')
  if (path === '' || path === ':memory:' || /(?:^|:)\/\//.test(path)) {
    throw new UsageError('--sink sqlite: needs one file, as in sqlite:results.db or sqlite:/var/lib/results.db')
  }
  // A shell leaves a tilde in the middle of a word alone.
  return path.startsWith('~/') ? resolve(homedir(), path.slice(2)) : resolve(path)
}

function urlOf(rest: string): string {
  // An @ past the host means that a password was cut short, and its tail would pass for the name of a database.
  if (rest === '' || (rest.startsWith('//') && !/[/?#].*@/s.test(rest.slice(2)))) return `postgres:${rest || '//'}`
  throw new UsageError(
    '--sink: expected postgres://USER:PASSWORD@HOST:PORT/DATABASE; within a part, write / ? # @ as %2F %3F %23 %40',
  )
}

function topicOf(rest: string): string {
  if (isTopicName(rest)) return rest
  throw new UsageError(
    '--sink kafka: needs a topic of letters, digits, dots, hyphens and underscores; --brokers names the cluster',
  )
}

export function addressOf(text: string): Address {
  const [, given = '', rest = ''] = /^(\w+):(.*)$/s.exec(text) ?? []
  const scheme = given.toLowerCase()
  if (scheme === 'sqlite') return { kind: 'sqlite', path: fileOf(rest) }
  if (scheme === 'kafka') return { kind: 'kafka', topic: topicOf(rest) }
  if (SCHEMES.includes(scheme)) return { kind: 'postgres', url: urlOf(rest) }
  const [near] = scheme ? nearest(scheme, SCHEMES) : []
  throw new UsageError(
    `--sink: expected sqlite:FILE, postgres://HOST/DATABASE or kafka:TOPIC${near ? `; did you mean ${near}?` : ''}`,
  )
}
