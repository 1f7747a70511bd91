import { Counter, Gauge, Registry } from 'prom-client'
import type { Notices } from '../../base/notices.ts'
import { excerpt } from '../../base/text/visible.ts'
import { isStray } from '../../base/time/stray.ts'
import type { Figures } from '../../engine/aggregate/result.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { keyLabels } from '../../query/schema.ts'
import { setAlertGauges } from './alerts.ts'
import type { DashboardState } from './dashboard-state.ts'

const KEYS_PER_SCRAPE = 50
/** Prometheus keeps a series for every label it has ever seen, so the top keys of one window are no bound. */
const KEYS_PER_RUN = 500
const LONGEST_LABEL = 200

type Setter = (name: string, help: string, value: number, labels?: Record<string, string | number>) => void

/** `/metrics`. Each scrape is built afresh, so a key that has left the top rows leaves no stale value behind. */
export class Metrics {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE
  private readonly labels = new Set<string>()

  constructor(
    private readonly dashboard: DashboardState,
    private readonly notices: Notices,
  ) {}

  text(): Promise<string> {
    const { dashboard } = this
    const registry = new Registry()
    const registers = [registry]
    const set: Setter = (suffix, help, value, labels = {}) => {
      const name = `logstream_${suffix}`
      const known = registry.getSingleMetric(name) as Gauge | undefined
      const gauge = known ?? new Gauge({ name, help, labelNames: Object.keys(labels), registers })
      gauge.set(labels, value)
    }
    const { lines, lag, alerts = [] } = dashboard.ask()
    const help = 'Lines read, by what became of them'
    const counter = new Counter({ name: 'logstream_lines_total', help, labelNames: ['outcome'], registers })
    for (const [outcome, count] of Object.entries(lines)) if (outcome !== 'read') counter.inc({ outcome }, count)
    set('input_ended', 'Whether the input has ended', Number(dashboard.total !== undefined))
    for (const { topic, partition, lag: messages } of lag) {
      set('kafka_lag_messages', 'Messages not yet counted', messages, { topic, partition })
    }
    if (dashboard.newest) this.setWindow(dashboard.newest, set)
    setAlertGauges(alerts, set, (key) => this.labelOf(key))
    return registry.metrics()
  }

  private setWindow({ start, end, periods, result }: WindowReport, set: Setter): void {
    const { keys, columns, joinedKeys } = this.dashboard.schema
    const real = periods?.findLast(([, to]) => !isStray(to, Date.now()))
    set('window_start_timestamp_seconds', 'When the newest window starts', start / 1000)
    set('window_end_timestamp_seconds', 'When the newest window ends', (real?.[1] ?? end) / 1000)
    set('window_approximate', 'Whether the newest window holds estimates', Number(result.estimates !== undefined))

    const setFigures = (figures: Figures, labels?: { key: string }): void => {
      const [prefix, scope] = labels
        ? ['window_key', 'in the newest window, by key']
        : ['window', 'in the newest window']
      for (const { name, title, type, metric } of columns) {
        const value = figures[name]
        if (typeof value !== 'number') continue
        if (metric) set(`${prefix}_${metric}`, `${title} ${scope}`, value, labels)
        else if (joinedKeys) set(`${prefix}_duration_seconds`, `Durations ${scope}`, value, { ...labels, stat: name })
        else
          set(`${prefix}_measure`, `Measures ${scope}`, type === 'time' ? value / 1000 : value, {
            ...labels,
            measure: name,
          })
      }
    }
    setFigures(result.all)
    if (!joinedKeys && columns.every(({ metric }) => !metric))
      set('window_records', 'Records in the newest window', result.records)
    if (joinedKeys?.remainders.includes('unmatched')) {
      set('window_unmatched', 'Records that did not match in the newest window', result.unmatched?.records ?? 0)
    }
    if (keys.length === 0) return

    const shown = new Set<string>()
    const labels = keyLabels(result.rows)
    let other = result.other?.records ?? 0
    for (const [i, { records, figures }] of result.rows.entries()) {
      const key = shown.size < KEYS_PER_SCRAPE ? this.labelOf(labels[i]) : undefined
      if (key === undefined || shown.has(key)) other += records
      else {
        shown.add(key)
        setFigures(figures, { key })
      }
    }
    set('window_other', 'Records in the newest window whose key has no label', other)
  }

  private labelOf(key: string): string | undefined {
    // Through bytes, so that two keys that would be sent alike are seen to be.
    const label = Buffer.from(excerpt(key, LONGEST_LABEL)).toString()
    if (this.labels.size < KEYS_PER_RUN) this.labels.add(label)
    if (this.labels.has(label)) return label
    this.notices.warn(
      `/metrics has labelled ${KEYS_PER_RUN} keys, and counts new ones in logstream_window_other; --template, -m or another --by makes fewer keys`,
    )
    return undefined
  }
}
