import { UsageError } from '../../base/errors.ts'
import { buildTemplate, type Template } from '../template.ts'

// Directives are labelled as nginx would name the same thing.
const LETTERS: Record<string, string> = {
  a: 'client_ip',
  A: 'server_addr',
  b: 'body_bytes_sent',
  B: 'body_bytes_sent',
  D: 'request_time_us',
  f: 'request_filename',
  h: 'remote_addr',
  H: 'server_protocol',
  I: 'request_length',
  k: 'keepalive_requests',
  l: 'remote_ident',
  L: 'log_id',
  m: 'request_method',
  O: 'bytes_sent',
  p: 'server_port',
  P: 'pid',
  q: 'query_string',
  r: 'request',
  R: 'handler',
  s: 'status',
  S: 'bytes_transferred',
  T: 'request_time',
  u: 'remote_user',
  U: 'uri',
  v: 'server_name',
  V: 'server_name',
  X: 'connection_status',
}
const PREFIXES: Record<string, string> = { i: 'http_', o: 'sent_http_', C: 'cookie_', e: '', n: '', x: '', c: '' }
const DIRECTIVE = /%(?:[<>]|!?\d{3}(?:,\d{3})*)?(?:\{([^}]*)\})?[<>]?(\^t[io]|.?)/g

function labelOf(letter: string, argument: string | undefined): string | undefined {
  const name = argument?.toLowerCase().replaceAll('-', '_')
  if (name === undefined) return LETTERS[letter]
  if (letter[0] === '^') return `trailer_${name}`
  if (letter in PREFIXES) return PREFIXES[letter] + name
  if (letter === 'a') return 'peer_addr'
  if (letter === 'T' && name !== 's') return `request_time_${name}`
  return letter === 'p' ? `${name}_port` : LETTERS[letter]
}

/** Reads Apache's `%h %l %u %t "%r"`. The pieces of a custom time become one value, with one strftime pattern. */
export function apacheTemplate(text: string): { template: Template; timeFormat?: string } {
  const parts: Parameters<typeof buildTemplate>[0] = []
  let time: { label: string; spaces: number } | undefined
  let timeFormat = ''
  let at = 0
  for (const { 0: whole, 1: argument, 2: letter, index } of text.matchAll(DIRECTIVE)) {
    const before = text.slice(at, index)
    at = index + whole.length
    const spelling = argument?.replace(/^(?:begin|end):/, '').replace(/^[mu]sec_frac$/, '%f')
    if (letter === '%') parts.push(`${before}%`)
    else if (letter !== 't') {
      const label = labelOf(letter, argument)
      if (!label) throw new UsageError(`--log-format has ${whole}, which is not a directive of Apache's LogFormat`)
      parts.push(before, { label })
    } else if (spelling === undefined) parts.push(`${before}[`, { label: 'time_local' }, ']')
    else if (!spelling.includes('%') || spelling === '%s') parts.push(before, { label: 'epoch' })
    else {
      if (time && parts.at(-1) === time) timeFormat += before + spelling
      else {
        time = { label: 'time', spaces: 0 }
        timeFormat = spelling
        parts.push(before, time)
      }
      time.spaces = timeFormat.split(' ').length - 1
    }
  }
  return {
    template: buildTemplate([...parts, text.slice(at)]),
    timeFormat: timeFormat.replace(/^\[|\]$/g, '') || undefined,
  }
}
