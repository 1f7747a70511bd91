import { Counter, Gauge, Registry } from 'prom-client'
import type { Notices } from '../../base/notices.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Scalar } from '../../engine/aggregate/aggregate.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import type { DashboardState } from './dashboard-state.ts'

const KEYS_PER_SCRAPE = 50
/** Prometheus keeps a series for every label it has ever seen, so the top keys of one window are no bound. */
const KEYS_PER_RUN = 500
const LONGEST_LABEL = 200

/** By JSON key: the metric's last word, and what it counts. */
const MEASURES: Record<string, [name: string, help: string]> = {
  records: ['records', 'Records'],
  unmatched: ['unmatched', 'Records that did not match'],
  count: ['records', 'Records'],
  errors: ['errors', 'Responses with a 5xx status'],
  bytes: ['bytes', 'Bytes sent'],
  pv: ['pv', 'Page views'],
  ips: ['ips', 'Distinct addresses'],
  uv: ['uv', 'Distinct visitors'],
  active: ['tasks_active', 'Tasks that ran at some time'],
  peak: ['tasks_peak', 'The most tasks at one instant'],
  started: ['tasks_started', 'Tasks that started'],
  finished: ['tasks_finished', 'Tasks that ended'],
  failed: ['tasks_failed', 'Tasks that ended other than in success'],
}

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
    const { lines, lag } = dashboard.ask()
    const help = 'Lines read, by what became of them'
    const counter = new Counter({ name: 'logstream_lines_total', help, labelNames: ['outcome'], registers })
    for (const [outcome, count] of Object.entries(lines)) if (outcome !== 'read') counter.inc({ outcome }, count)
    set('input_ended', 'Whether the input has ended', Number(dashboard.total !== undefined))
    for (const { topic, partition, lag: messages } of lag) {
      set('kafka_lag_messages', 'Messages not yet counted', messages, { topic, partition })
    }
    if (dashboard.newest) this.setWindow(dashboard.newest, set)
    return registry.metrics()
  }

  private setWindow({ start, end, values }: WindowReport, set: Setter): void {
    set('window_start_timestamp_seconds', 'When the newest window starts', start / 1000)
    set('window_end_timestamp_seconds', 'When the newest window ends', end / 1000)
    set('window_approximate', 'Whether the newest window holds estimates', Number(values.approximate === true))
    for (const [measure, [name, help]] of Object.entries(MEASURES)) {
      const value = values[measure]
      if (typeof value === 'number') set(`window_${name}`, `${help} in the newest window`, value)
    }
    const columns = this.dashboard.about.rows?.columns
    if (!columns) return
    const shown = new Set<string>()
    let other = values.other as number
    for (const row of values.rows as Record<string, Scalar>[]) {
      const key = shown.size < KEYS_PER_SCRAPE ? this.labelOf(row.key as string) : undefined
      if (key === undefined || shown.has(key)) {
        other += row[columns[0].name] as number
        continue
      }
      shown.add(key)
      for (const { name: column, unit } of columns) {
        const value = row[column]
        if (typeof value !== 'number') continue
        if (unit === 'seconds') {
          set('window_key_duration_seconds', 'Durations in the newest window, by key', value, { key, stat: column })
        } else {
          const [name, help] = MEASURES[column]
          set(`window_key_${name}`, `${help} in the newest window, by key`, value, { key })
        }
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
