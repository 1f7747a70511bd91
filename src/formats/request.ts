/** The path of a request that is no `METHOD /path`. */
export const INVALID_PATH = '(invalid)'

const METHOD = /^[A-Za-z][A-Za-z_-]{0,31}(?= )/
const ORIGIN = /^[a-z][a-z\d+.-]{0,15}:\/\/[^/?#]*/i

export const METHODS = 'GET|POST|PUT|HEAD|DELETE|PATCH|OPTIONS|CONNECT|TRACE'

const ROUTE_METHOD = new RegExp(`^(?:${METHODS}|ANY) (?=/)`)

const REQUEST_LOG = new RegExp(
  `"(?:${METHODS}) | HTTP/\\d|^(?:\\d{1,3}\\.){3}\\d{1,3}(?::\\d+)? (?:- |\\[)|[\\dZ]\\] "|\\|~\\|`,
)

/** Whether text that no format could read is more likely a damaged line of a request log than an application's words. */
export const looksLikeRequest = (text: string): boolean => REQUEST_LOG.test(text)

export function methodOf(request: string): string | undefined {
  return METHOD.test(request) ? request.slice(0, request.indexOf(' ')) : undefined
}

/** What stands between a request line's method and its protocol, which HTTP/0.9 leaves out. */
export function targetOf(request: string): string {
  if (!METHOD.test(request)) return ''
  const space = request.indexOf(' ')
  const protocol = request.indexOf(' HTTP/', space)
  const target = request.slice(space + 1, protocol < 0 ? undefined : protocol).trim()
  // API Gateway logs a route, such as `ANY /cart`, after the method.
  return target[0] === '/' ? target : target.replace(ROUTE_METHOD, '')
}

/** For labels under which some logs put the request line and others only its target. */
export function eitherTarget(text: string): string {
  return text[0] !== '/' && METHOD.test(text) ? targetOf(text) : text
}

/** A target without its scheme, host, query and fragment. */
export function pathOf(target: string): string {
  const start = target[0] === '/' ? 0 : ORIGIN.exec(target)?.[0].length
  if (start === undefined) return INVALID_PATH
  const end = target.search(/[?#]/)
  return target.slice(start, end < 0 ? undefined : end) || '/'
}

export function queryOf(target: string): string | undefined {
  return target.includes('?') ? /^[^?#]*\?([^#]+)/.exec(target)?.[1] : undefined
}

/** The first `depth` segments of a path, or with Infinity all of it; doubled slashes count as one. */
export function pathPrefix(path: string, depth: number): string {
  if (path[0] !== '/') return path
  const single = path.includes('//') ? path.replace(/\/+/g, '/') : path
  if (depth === Number.POSITIVE_INFINITY) return single
  let end = 0
  for (let i = 0; i < depth && end >= 0; i++) end = single.indexOf('/', end + 1)
  const prefix = end < 0 ? single : single.slice(0, end)
  return prefix.length > 1 && prefix.endsWith('/') ? prefix.slice(0, -1) : prefix
}
