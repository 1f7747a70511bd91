import { durationText } from '../../base/time/duration.ts'
import type { CountSpec } from '../../engine/aggregate/counts.ts'
import { describeRule } from '../../engine/aggregate/match-rule.ts'
import { STAT_NAMES } from '../../engine/aggregate/request-stats.ts'
import type { VisitSpec } from '../../engine/aggregate/visits.ts'
import type { Query } from '../../query/query.ts'
import type { About, Column } from './wire.ts'

type Layout = Pick<About, 'notes' | 'charts' | 'measures' | 'rows' | 'summary'>

const count = (name: string, estimated?: boolean): Column => ({ name, unit: 'count', estimated })

const STAT_TITLES = {
  errors: '5xx responses',
  bytes: 'Bytes sent',
  sum: 'Time spent',
  p50: 'Median duration',
  p95: '95th percentile of duration',
  p99: '99th percentile of duration',
  max: 'Longest duration',
}

function countsLayout(spec: CountSpec): Layout {
  const by = spec.by.join(', ')
  const stats = spec.stats ? STAT_NAMES : []
  const columns = stats.map(
    (name): Column => ({ name, unit: name === 'errors' ? 'count' : name === 'bytes' ? 'bytes' : 'seconds' }),
  )
  return {
    notes: [`matched: ${describeRule(spec)}`],
    charts: [
      { tab: 'count', title: `Requests by ${by}`, column: 'count' },
      ...stats.map((name) => ({ tab: name, title: `${STAT_TITLES[name]} by ${by}`, column: name })),
    ],
    measures: [count('records')],
    rows: { by, columns: [count('count', true), ...columns] },
  }
}

function visitsLayout(spec: VisitSpec): Layout {
  const by = spec.by.join(', ')
  const measures = [count('pv'), count('ips', true), count('uv', true)]
  const titles = by ? Object.entries({ pv: 'Page views', ips: 'Addresses', uv: 'Visitors' }) : []
  return {
    notes: [spec.visitor ? `visitor: ${spec.visitor.join(', ')}` : '', spec.approx ? '~ marks an estimate' : ''],
    charts: [
      ...titles.map(([name, title]) => ({ tab: name, title: `${title} by ${by}`, column: name })),
      { tab: 'overall', title: 'Page views, addresses and visitors', measures: ['pv', 'ips', 'uv'] },
    ],
    measures,
    rows: by ? { by, columns: measures } : undefined,
  }
}

function tasksLayout(): Layout {
  return {
    notes: [],
    charts: [
      { tab: 'running', title: 'Tasks running', measures: ['active', 'peak', 'failed'], stepped: true },
      {
        tab: 'turnover',
        title: 'Tasks starting and ending',
        measures: ['started', 'finished', 'failed'],
        stepped: true,
      },
    ],
    measures: ['active', 'peak', 'started', 'finished', 'failed'].map((name) => count(name)),
    summary: [
      { label: 'length', name: 'duration', unit: 'seconds' },
      ...['p50', 'p95', 'max'].map((name) => ({ label: `task time, ${name}`, name, unit: 'seconds' as const })),
      { label: 'parallelism', name: 'parallelism', unit: 'count' },
      { label: 'cores used', name: 'utilization', unit: 'share' },
    ],
  }
}

/** How the page presents a query's results. */
export function aboutOf({ measure, filter, windows }: Query, source: string): About {
  const { interval } = windows
  // For tasks, `--window` only limits what is shown.
  const [window, shown] = measure.command === 'tasks' ? [undefined, windows.window] : [windows.window]
  const { notes, ...layout } =
    measure.command === 'count-paths'
      ? countsLayout(measure)
      : measure.command === 'pvuv'
        ? visitsLayout(measure)
        : tasksLayout()
  const step = interval === null ? undefined : durationText(interval)
  const pace = !step ? 'one window' : window ? `the last ${durationText(window)}, every ${step}` : `${step} windows`
  return {
    command: measure.command,
    source,
    notes: [
      pace + (windows.arrival ? ', by arrival' : ''),
      shown ? `the last ${durationText(shown)}` : '',
      ...notes,
      filter.where ? `where ${filter.where}` : '',
      filter.since ? `since ${filter.since.text}` : '',
      filter.until ? `until ${filter.until.text}` : '',
      filter.noBots ? 'without bots' : '',
    ].filter(Boolean),
    interval,
    sliding: window !== undefined && window !== interval,
    ...layout,
  }
}
