import { plural } from '../../base/text/amounts.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { ResultColumn } from '../schema.ts'
import type { Preset } from './preset.ts'

const COLUMNS = Object.entries({
  active: 'Tasks that ran at some time',
  peak: 'The most tasks at one instant',
  started: 'Tasks that started',
  finished: 'Tasks that ended',
  failed: 'Tasks that ended other than in success',
}).map(([name, title]): ResultColumn => ({ name, title, type: 'count', metric: `tasks_${name}` }))

function lengthText(seconds: number): string {
  if (seconds < 1) return `${Math.round(seconds * 1000)}ms`
  if (seconds < 60) return `${Math.floor(seconds * 100 + 1e-6) / 100}s`
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60]
  return `${hours > 0 ? `${hours}h` : ''}${minutes}m${Math.floor(seconds % 60)}s`
}

function footer({ all }: ResultTable): string {
  const { started, running, duration, max, parallelism, utilization } = all as Record<string, number | null>
  const times = ['p50', 'p95', 'max'].map((name) => `${name} ${lengthText(all[name] as number)}`)
  const lines = [
    started && ['run', `${lengthText(duration ?? 0)}${running ? `, ${plural(running, 'task')} with no end` : ''}`],
    max !== null && ['task time', times.join(', ')],
    parallelism !== null && ['parallelism', `${parallelism.toFixed(1)} tasks on average`],
    utilization !== null && ['cores', `${(utilization * 100).toFixed(1)}% used`],
  ]
  return lines.map((line) => (line ? `${line[0].padEnd(13)}${line[1]}\n` : '')).join('')
}

/** How busy a Spark application is. */
export const tasks: Preset = {
  exampleLog: 'spark-events.log',
  operator: () => ({ kind: 'spark' }),
  schema: () => ({
    keys: [],
    columns: COLUMNS,
    notes: [],
    toJson: ({ all }) => all,
    terminal: { bar: { length: 'active', alarm: 'failed' }, footer },
    sink: 'tasks',
    charts: [
      { tab: 'running', title: 'Tasks running', measures: ['active', 'peak', 'failed'], stepped: true },
      {
        tab: 'turnover',
        title: 'Tasks starting and ending',
        measures: ['started', 'finished', 'failed'],
        stepped: true,
      },
    ],
    summary: [
      { name: 'duration', title: 'length', type: 'seconds' },
      ...['p50', 'p95', 'max'].map((name): ResultColumn => ({ name, title: `task time, ${name}`, type: 'seconds' })),
      { name: 'parallelism', title: 'parallelism', type: 'count' },
      { name: 'utilization', title: 'cores used', type: 'ratio' },
    ],
  }),
  fingerprint: () => ({}),
  fields: () => [],
}
