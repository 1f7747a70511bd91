import { entriesOf, isAddress } from '../address.ts'
import { unescapeQuoted } from '../escapes.ts'
import type { Labels } from '../record.ts'
import { anyBut, type Shape } from '../shape.ts'
import { type Token, tokenize } from './tokens.ts'

type Kind = 'integer' | 'decimal' | 'timed' | 'unit' | 'addresses' | 'other'

const UNIT = /^[mnuµμ]?s$/
const HEADERS = ['http_referer', 'http_user_agent']
const TRAEFIK = ['request_count', 'router', 'server_url', 'duration']
const INGRESS_NGINX = `request_length request_time proxy_upstream_name proxy_alternative_upstream_name upstream_addr
  upstream_response_length upstream_response_time upstream_status req_id`.split(/\s+/)
// `option httplog clf`.
const HAPROXY = `client_port accept_ms frontend backend server request_ms queue_ms connect_ms response_ms duration_ms
  termination_state`.split(/\s+/)

function kindOf(value: string): Kind {
  if (/^\d+$/.test(value)) return 'integer'
  if (/^\d+(?:\.\d+)? ?(?:[mnuµμ]?s)$/.test(value)) return 'timed'
  if (UNIT.test(value)) return 'unit'
  // nginx gives a time three decimals. With two it is $gzip_ratio, and with ten digits before them $msec.
  if (/^\d+\.\d\d$|^\d{9}/.test(value)) return 'other'
  if (value.length < 256 && /^(?:-, )*\d+\.\d+(?:(?:, | : )(?:\d+\.\d+|-))*$/.test(value)) return 'decimal'
  // Addresses with ports are upstreams.
  return value.length < 2048 &&
    !/^(?:[\d.]+|\[[^\]]+\]):\d+(?:$|, | : )/.test(value) &&
    entriesOf(value).some(isAddress)
    ? 'addresses'
    : 'other'
}

/** The tokens of a tail, in which `121.385 ms` is one. */
function tokensOf(tail: string): Token[] {
  const tokens = tokenize(tail)
  for (let i = tokens.length - 1; i > 0; i--) {
    const number = tokens[i - 1]
    const unit = tokens[i]
    if (unit.value.length > 2 || unit.open || unit.key || number.open || !UNIT.test(unit.value)) continue
    if (/^\d+(?:\.\d+)?$/.test(number.value)) number.value += ` ${tokens.splice(i, 1)[0].value}`
  }
  return tokens
}

const isHeader = (token: Token | undefined): boolean =>
  token !== undefined && token.key === undefined && (token.open === '"' || token.value === '-')

/** Where the referer and the agent stand: first, or in quotes after numbers such as Apache's %D. */
function firstHeader(tokens: Token[]): number {
  if (tokens[0]?.open) return 0
  const at = tokens.findIndex(({ key, open, value }) => key || open || !/^(?:integer|decimal)$/.test(kindOf(value)))
  return at > 0 && [at, at + 1].every((i) => tokens[i]?.open === '"' && !tokens[i].key) ? at : 0
}

/** The names of the usual tail: its headers, then values that all have keys, and no count that may tell a product. */
function namesByKeys(tokens: Token[], headers: number): string[] | undefined {
  const names = HEADERS.slice(0, headers)
  for (let i = headers; i < tokens.length; i++) {
    const { key, value } = tokens[i]
    if (!key || (i === headers && /^\d+$/.test(value))) return undefined
    names.push(key)
  }
  return names
}

/** Names the tokens, by their place where a product's layout is known, else by what they look like. */
function nameAll(tokens: Token[]): { format: string; names: string[]; first: number; headers: number } {
  const first = firstHeader(tokens)
  const headers = isHeader(tokens[first]) ? (isHeader(tokens[first + 1]) ? 2 : 1) : 0
  let format = headers > 0 ? 'combined' : 'common'
  const keys = first === 0 && namesByKeys(tokens, headers)
  if (keys) return { format, names: keys, first, headers }
  const extras = tokens.toSpliced(first, headers)
  // A value with a key is named by it, so only the first, which may tell a product, needs a look.
  const leading = extras[0] && kindOf(extras[0].value)
  const kinds = extras.map(({ key, value }, i) =>
    i === 0 ? leading : key && leading !== 'integer' ? 'other' : kindOf(value),
  )
  let known: string[] = []
  if (kinds[0] === 'integer' && kinds[1] === 'decimal' && extras[2]?.open === '[') {
    format = 'ingress-nginx'
    known = INGRESS_NGINX.filter((_, i) => i !== 3 || extras[3]?.open === '[')
  } else if (kinds[0] === 'integer' && extras.length === 4 && kinds[3] === 'timed') {
    format = 'traefik'
    known = TRAEFIK
  } else if (
    extras.length >= 20 &&
    extras.every(({ key, open }, i) => !key && (i > 10 || !open === (i < 2 || i > 4)))
  ) {
    format = 'haproxy'
    known = HAPROXY
  }
  const byLook: Partial<Record<Kind, string[]>> = {
    decimal: ['request_time', 'upstream_response_time'],
    timed: ['duration'],
    addresses: ['http_x_forwarded_for'],
  }
  const names = extras.map(({ key }, i) => key ?? known[i] ?? byLook[kinds[i]]?.shift() ?? `extra${i + 1}`)
  names.splice(first, 0, ...HEADERS.slice(0, headers))
  return { format, names, first, headers }
}

/** Adds the labels of what follows the size, and returns the name of the format that this makes it. */
export function labelTail(tail: string, labels: Labels): string {
  const tokens = tokensOf(tail)
  const { format, names } = nameAll(tokens)
  const escaped = tail.includes('\\')
  for (let i = 0; i < names.length; i++) {
    const { value } = tokens[i]
    if (!labels.has(names[i])) labels.set(names[i], escaped ? unescapeQuoted(value) : value)
  }
  return format
}

/** A number, perhaps with a unit after a space, whose look stays that of `sample`. */
function shapeNumber(label: string, sample: string, unit: string | undefined): Shape {
  const number = { label, charset: anyBut(' "'), nonEmpty: true }
  const isNumber = (text: string): boolean => /^\d{1,9}(?:\.\d{1,9})?$/.test(text)
  if (!unit) return [{ ...number, guard: (text) => isNumber(text) && kindOf(text) === kindOf(sample) }]
  return [{ ...number, guard: isNumber }, ' ', { ...number, continues: true, guard: (text) => text === unit }]
}

export function shapeTail(tail: string, labels: Labels): Shape | undefined {
  const tokens = tokensOf(tail)
  const { names, first, headers } = nameAll(tokens)
  if (new Set([...labels.keys(), ...names]).size < labels.size + names.length) return undefined
  // A value with a key is named by it, unless the line could be one of the products' that are known by their looks.
  const extras = tokens.toSpliced(first, headers)
  const keysDecide = extras[2]?.open !== '[' && extras.length !== TRAEFIK.length
  const shape = tokens.flatMap(({ key, open, value, close, glued }, i): Shape => {
    const before = `${glued ? '' : ' '}${key ? `${key}=` : ''}${open}`
    const [, unit] = close ? [] : (/^[\d.]+ (\D?s)$/.exec(value) ?? [])
    if (unit || glued) return [before, ...shapeNumber(names[i], value, unit)]
    const slot = { label: names[i], charset: close ? anyBut(`${close}\\`) : anyBut(' "[,=\\'), nonEmpty: !close }
    // A value that was named by its look must keep that look.
    const keepsLook = (text: string): boolean =>
      kindOf(text) === kindOf(value) && text !== ':' && (i > 1 || (text === '-') === (value === '-'))
    const guard = (key && keysDecide) || (i >= first && i < first + headers && close) ? undefined : keepsLook
    return [before, { ...slot, guard }, close]
  })
  return tail.endsWith('" ') ? [...shape, ' '] : shape
}
