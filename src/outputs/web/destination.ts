import { once } from 'node:events'
import { setImmediate as turn } from 'node:timers/promises'
import type { Notices } from '../../base/notices.ts'
import type { Destination } from '../../engine/runtime/destination.ts'
import type { Query } from '../../query/query.ts'
import { Access } from './access.ts'
import { DashboardState } from './dashboard-state.ts'
import { HtmlFile } from './html-file.ts'

interface WebOptions {
  serve?: string
  token?: string
  html?: string
}

interface Facts {
  query: Query
  source: string
  notices: Notices
  stop: AbortSignal
}

/** `--serve` and `--html`, which share one history. */
export async function openWeb(options: WebOptions, facts: Facts): Promise<Destination> {
  const { serve, html, token = process.env.LOGSTREAM_TOKEN || undefined } = options
  const { query, source, notices, stop } = facts
  const dashboard = new DashboardState(query, source)
  const access = serve === undefined ? undefined : await Access.of(serve, token)
  let unwritten = html === undefined ? undefined : await HtmlFile.check(html)
  const server = access && new (await import('./server.ts')).Server(access, dashboard, notices)
  const url = await server?.listen()
  if (url) notices.info(`serving ${url}${access?.guarded ? ' (the password is the token)' : ''}`)
  return {
    write(report, zone): void {
      if (report.type === 'window') dashboard.add(report, zone)
    },
    total(report, zone): void {
      // A run that is about to fail has not finished, and must not replace a good page.
      if (report.failed) return
      dashboard.total = report
      dashboard.zone = zone
    },
    async flush(): Promise<void> {
      // A long report is otherwise one stretch of work, in which no request is answered.
      if (server) await turn()
      if (!dashboard.total) return
      const file = unwritten
      unwritten = undefined
      await file?.write(dashboard, notices)
    },
    status(ask): void {
      dashboard.ask = ask
    },
    async linger(): Promise<void> {
      if (!server || stop.aborted) return
      notices.info(`the input has ended; still serving ${url} (Ctrl-C stops)`)
      await once(stop, 'abort')
    },
    async close(): Promise<void> {
      if (unwritten && dashboard.newest)
        notices.warn(`${unwritten.name} was not written, as the run did not reach its end`)
      await server?.close()
    },
  }
}
