import { once, setMaxListeners } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { type AddressInfo, isIPv6 } from 'node:net'
import { pipeline } from 'node:stream/promises'
import { codeOf, RunError, reasonOf } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { Access } from './access.ts'
import type { DashboardState } from './dashboard-state.ts'
import { events, windowsJson } from './feeds.ts'
import { Metrics } from './metrics.ts'
import { loadPage, type Page } from './page.ts'

const MOST_CONNECTIONS = 256
/** A reader that takes nothing for up to twice this is cut off, which frees the windows that were on their way. */
const STALL = 30_000
/** How long the last events get to leave. */
const FAREWELL = 1000

const LISTEN_REASONS: Record<string, string> = {
  EADDRINUSE: 'the port is in use, perhaps by another logstream; choose another, or --serve 0 for any free one',
  EACCES: 'permission denied; ports below 1024 need privileges, so try one such as 8080',
  EADDRNOTAVAIL: 'that is not an address of this machine; 0.0.0.0 stands for all of them',
}

function say(response: ServerResponse, status: number, text: string, headers: Record<string, string> = {}): void {
  response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8', ...headers }).end(text)
}

async function stream(response: ServerResponse, type: string, body: AsyncGenerator<string>): Promise<void> {
  // The second header keeps nginx from holding events back.
  response.writeHead(200, { 'Content-Type': `${type}; charset=utf-8`, 'X-Accel-Buffering': 'no' })
  if (response.req.method === 'HEAD') response.end()
  else await pipeline(body, response)
}

/** `--serve`. */
export class Server {
  private readonly http = createServer((request, response) => {
    this.answer(request, response).catch((error: unknown) => {
      // A reader that went away is no fault, and no fault here may end the run.
      if (!response.destroyed) this.notices.warn(`--serve could not answer a request: ${reasonOf(error)}`)
      response.destroy()
    })
  })
  private readonly closing = new AbortController()
  private readonly page: Page
  private readonly metrics: Metrics

  constructor(
    private readonly access: Access,
    private readonly dashboard: DashboardState,
    private readonly notices: Notices,
  ) {
    this.page = loadPage(dashboard.page, true)
    this.metrics = new Metrics(dashboard, notices)
    this.http.maxConnections = MOST_CONNECTIONS
    this.http.setTimeout(STALL)
    setMaxListeners(0, this.closing.signal)
  }

  /** Resolves to the page's URL. */
  async listen(): Promise<string> {
    const { host, address, port } = this.access
    const name = isIPv6(host) ? `[${host}]` : host
    try {
      await once(this.http.listen(port, address), 'listening')
    } catch (error) {
      throw new RunError(`cannot serve on ${name}:${port}: ${LISTEN_REASONS[codeOf(error) ?? ''] ?? reasonOf(error)}`)
    }
    this.http.on('error', (error) => this.notices.warn(`--serve could not take a connection: ${reasonOf(error)}`))
    return `http://${name}:${(this.http.address() as AddressInfo).port}/`
  }

  async close(): Promise<void> {
    const closed = once(this.http.close(), 'close')
    this.closing.abort()
    const cutOff = setTimeout(() => this.http.closeAllConnections(), FAREWELL)
    await closed
    clearTimeout(cutOff)
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { access, dashboard, page, metrics } = this
    const [path, search] = (request.url ?? '').split('?')
    const parameters = new URLSearchParams(search)
    response.setHeader('Content-Security-Policy', `${page.policy}; frame-ancestors 'none'`)
    response.setHeader('Cross-Origin-Resource-Policy', 'same-origin')
    response.setHeader('X-Content-Type-Options', 'nosniff')
    response.setHeader('Referrer-Policy', 'no-referrer')
    response.setHeader('Cache-Control', 'no-store')
    if (!access.allowsHost(request.headers.host)) {
      return say(response, 403, 'Use localhost or 127.0.0.1. To be reached by another name, logstream needs --token.\n')
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return say(response, 405, 'Only GET and HEAD are served.\n', { Allow: 'GET, HEAD' })
    }
    // It tells nothing of the log, and probes seldom carry credentials.
    if (path === '/healthz') return say(response, 200, 'ok\n')
    if (!access.allowsCredentials(request.headers.authorization)) {
      return say(response, 401, 'Give the token as the password, with any user name, or as a bearer token.\n', {
        'WWW-Authenticate': 'Basic realm="logstream: the password is the token"',
      })
    }
    switch (path) {
      case '/':
        return say(response, 200, page.top + page.bottom, { 'Content-Type': 'text/html; charset=utf-8' })
      case '/metrics':
        return say(response, 200, await metrics.text(), { 'Content-Type': metrics.contentType })
      case '/events':
        response.setHeader('Connection', 'close')
        return stream(response, 'text/event-stream', events(dashboard, parameters.get('after'), this.closing.signal))
      case '/api/windows': {
        const last = parameters.get('last') ?? '0'
        if (!/^\d+$/.test(last))
          return say(response, 400, 'The parameter last takes a number of windows, or 0 for all.\n')
        return stream(
          response,
          'application/json',
          windowsJson(dashboard, dashboard.history.entries.slice(-Number(last))),
        )
      }
      default:
        return say(response, 404, 'Not found. There are /, /metrics, /healthz and /api/windows.\n')
    }
  }
}
