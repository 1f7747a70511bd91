import { durationText } from '../../base/time/duration.ts'
import { operatorOf, schemaOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import type { About } from './wire.ts'

/** How the page presents a query's results. */
export function aboutOf(query: Query, source: string): About {
  const { preset, filter, windows } = query
  const { printer, keys, columns, notes, charts = [], summary } = schemaOf(query)
  const { interval } = windows
  // For Spark's tasks, `--window` only limits what is shown.
  const [window, shown] = operatorOf(query).kind === 'spark' ? [undefined, windows.window] : [windows.window]
  const step = interval === null ? undefined : durationText(interval)
  const pace = !step ? 'one window' : window ? `the last ${durationText(window)}, every ${step}` : `${step} windows`
  const compare = windows.compare && durationText(windows.compare.distance)
  const by = keys.join(', ')
  const byKey = by ? columns.map(({ name, title }) => ({ tab: name, title: `${title} by ${by}`, column: name })) : []
  return {
    command: preset.command,
    source,
    notes: [
      printer === 'report' ? '' : pace + (windows.arrival ? ', by arrival' : ''),
      shown ? `the last ${durationText(shown)}` : '',
      compare ? `compared with ${compare} earlier` : '',
      ...notes,
      filter.where ? `where ${filter.where}` : '',
      filter.since ? `since ${filter.since.text}` : '',
      filter.until ? `until ${filter.until.text}` : '',
      filter.noBots ? 'without bots' : '',
    ].filter(Boolean),
    interval,
    sliding: window !== undefined && window !== interval,
    compare,
    charts: [...byKey, ...charts],
    by,
    columns,
    summary,
  }
}
