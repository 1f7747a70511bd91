import { grouped, plural } from '../../../base/text/amounts.ts'
import type { Values } from '../../../engine/aggregate/aggregate.ts'
import type { Printer } from '../../../engine/runtime/destination.ts'
import type { WindowReport } from '../../../engine/window/store.ts'
import type { WindowSpec } from '../../../query/query.ts'
import { GrowingTable } from '../growing-table.ts'
import type { TableRenderer } from '../table.ts'
import type { View } from '../view.ts'

const MEASURES = ['active', 'peak', 'started', 'finished', 'failed']
const NEW_SCALE = ' rescaled'
const WIDTH_OFF_TERMINAL = 100

const figures = (values: Values): string[] => MEASURES.map((name) => grouped(values[name] as number))

function lengthText(seconds: number): string {
  if (seconds < 1) return `${Math.round(seconds * 1000)}ms`
  if (seconds < 60) return `${Math.floor(seconds * 100 + 1e-6) / 100}s`
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60]
  return `${hours > 0 ? `${hours}h` : ''}${minutes}m${Math.floor(seconds % 60)}s`
}

function footer(values: Values): string {
  const { started, running, duration, max, parallelism, utilization } = values as Record<string, number | null>
  const times = ['p50', 'p95', 'max'].map((name) => `${name} ${lengthText(values[name] as number)}`)
  const lines = [
    started && ['run', `${lengthText(duration ?? 0)}${running ? `, ${plural(running, 'task')} with no end` : ''}`],
    max !== null && ['task time', times.join(', ')],
    parallelism !== null && ['parallelism', `${parallelism.toFixed(1)} tasks on average`],
    utilization !== null && ['cores', `${(utilization * 100).toFixed(1)}% used`],
  ]
  return lines.map((line) => (line ? `${line[0].padEnd(13)}${line[1]}\n` : '')).join('')
}

function growingTable(renderer: TableRenderer, { interval }: WindowSpec): Printer {
  const table = new GrowingTable(renderer, MEASURES, interval ?? undefined, true)
  let scale = 0
  const bar = ({ values, revision, highest = 0 }: WindowReport): string => {
    // A live run finds its highest as it goes, and leaves room above so that bars keep one scale for a while.
    const rescaled = highest > scale && scale > 0
    if (highest > scale) scale = rescaled ? Math.ceil(highest * 1.5) : highest
    const room = Math.max(0, (renderer.columns() ?? WIDTH_OFF_TERMINAL) - table.width - 2)
    const length = scale === 0 ? 0 : Math.ceil(((values.active as number) / scale) * room)
    const most = revision === 0 ? room : Math.max(0, room - ` revision ${revision}`.length)
    const text = length > most ? '>'.padStart(most, '#').slice(0, most) : '#'.repeat(length)
    const note = rescaled && text.length + NEW_SCALE.length <= most ? renderer.chalk.dim(NEW_SCALE) : ''
    return (values.failed ? renderer.chalk.red : renderer.chalk.green)(text) + note
  }
  return {
    report: (report, zone) =>
      report.type === 'window' ? table.row(report, zone, figures(report.values), () => bar(report)) : '',
    total: ({ values, complete }) => table.close(complete ? 'total' : 'total so far', figures(values)) + footer(values),
  }
}

export function tasksView(windows: WindowSpec): View {
  return {
    columns: MEASURES,
    rows: (values) => [MEASURES.map((name) => values[name] as number)],
    table: (renderer) => growingTable(renderer, windows),
  }
}
