import { randomUUID } from 'node:crypto'
import { setImmediate as turn } from 'node:timers/promises'
import { jsonText } from '../../base/text/json.ts'
import { pause } from '../../base/time/pause.ts'
import { totalObject, windowObject } from '../terminal/json.ts'
import { alertsJson } from './alerts.ts'
import type { DashboardState } from './dashboard-state.ts'
import { batches, type Entry } from './history.ts'
import type { Total, Update } from './wire.ts'

// Both feeds are pulled by their socket, and pause between batches: no reader, stalled or eager, holds up the run.

const TICK = 250
/** A status goes out this often even when nothing has happened, so that the page can tell silence from a dead link. */
const HEARTBEAT = 1000
/** Tells a page that outlived another process on this port to start afresh. */
const RUN = randomUUID()

const event = (update: Update): string => `data: ${JSON.stringify(update)}\n\n`

/** Server-sent events: what has changed since `cursor`, and then each change, up to the last before `closing`. */
export async function* events(
  dashboard: DashboardState,
  cursor: string | null,
  closing: AbortSignal,
): AsyncGenerator<string> {
  const [run, resumed] = cursor?.split('.') ?? []
  let version = (run === RUN && Number(resumed)) || 0
  let totalSent = false
  let sentAt = Number.NEGATIVE_INFINITY
  if (run !== RUN) yield event({ about: dashboard.about })
  for (let last = false; !last; ) {
    last = closing.aborted
    const changed = dashboard.history.since(version)
    const total: Total | undefined = totalSent ? undefined : dashboard.packedTotal()
    const status = dashboard.status()
    version = dashboard.history.version
    for (const batch of batches(changed)) {
      yield `data: {"points":[${batch}]}\n\n`
      await turn()
    }
    if (changed.length > 0 || total || performance.now() - sentAt >= HEARTBEAT) {
      const report = changed.length > 0 || total ? dashboard.summary() : undefined
      yield event({ total, report, status, cursor: `${RUN}.${version}` })
      totalSent ||= total !== undefined
      sentAt = performance.now()
    }
    await pause(TICK, closing)
  }
}

/** `/api/windows`: some of the history, each window as `-o json` prints it. */
export async function* windowsJson(dashboard: DashboardState, entries: Entry[]): AsyncGenerator<string> {
  const { schema, zone } = dashboard
  const total = dashboard.totalSoFar()
  const run = dashboard.ask()
  const head = {
    command: dashboard.about.command,
    ...run,
    alerts: alertsJson(run.alerts, zone),
    dropped: dashboard.history.dropped,
    total: total ? totalObject(total, schema, zone) : null,
  }
  yield `${jsonText(head).slice(0, -1)},"windows":[`
  let comma = ''
  for (const batch of batches(entries)) {
    yield comma + batch.map((json) => `\n${jsonText(windowObject(dashboard.reportOf(json), schema, zone))}`)
    comma = ','
    await turn()
  }
  yield '\n]}\n'
}
