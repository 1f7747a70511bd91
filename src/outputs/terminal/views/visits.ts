import { grouped } from '../../../base/text/amounts.ts'
import type { Scalar, Values } from '../../../engine/aggregate/aggregate.ts'
import type { VisitSpec } from '../../../engine/aggregate/visits.ts'
import type { Printer } from '../../../engine/runtime/destination.ts'
import type { WindowSpec } from '../../../query/query.ts'
import { GrowingTable } from '../growing-table.ts'
import { cell, type Heading, type TableRenderer } from '../table.ts'
import { tablePerWindow } from '../table-per-window.ts'
import type { View } from '../view.ts'

const MEASURES = ['pv', 'ips', 'uv']

const measuresOf = (row: Record<string, unknown>): Scalar[] => MEASURES.map((name) => (row[name] ?? null) as Scalar)

function figures(measures: Scalar[], { approximate }: Values): string[] {
  return measures.map((value, i) =>
    value === null ? '' : (approximate && i > 0 ? '~' : '') + grouped(value as number),
  )
}

function footer({ visitor, approximate }: Values): string {
  const meaning = String(visitor)
    .replace('ip,ua', 'address + user agent')
    .replace(/^visitor(?=$|, else)/, 'the visitor field')
  return `uv counts: ${cell(meaning)}${approximate ? '; ~ marks an estimate' : ''}\n`
}

/** With `--by`: the keys, the page views of the rest, and all of them together. */
function keyedRows(values: Values): Scalar[][] {
  return [
    ...(values.rows as Record<string, Scalar>[]).map((row) => ['key', row.key, ...measuresOf(row)]),
    ...(values.other ? [['other', null, ...measuresOf({ pv: values.other })]] : []),
    ['all', null, ...measuresOf(values)],
  ]
}

function keyedTable(renderer: TableRenderer, spec: VisitSpec, windows: WindowSpec): Printer {
  const headings: Heading[] = [
    { title: cell(spec.by.join(' ')), align: 'left' },
    ...MEASURES.map((title): Heading => ({ title, align: 'right' })),
  ]
  const draw = (title: string, values: Values): string => {
    const cells = keyedRows(values).map(([kind, key, ...measures]) => [
      cell(String(key ?? kind)),
      ...figures(measures, values),
    ])
    return renderer.table(title, headings, cells, values.other ? 2 : 1)
  }
  return tablePerWindow(windows, { draw, records: 'pv', footer })
}

function growingTable(renderer: TableRenderer, { interval, window }: WindowSpec): Printer {
  const table = new GrowingTable(renderer, MEASURES, (!window && interval) || undefined)
  return {
    report: (report, zone) =>
      report.type === 'window' ? table.row(report, zone, figures(measuresOf(report.values), report.values)) : '',
    total: ({ values, complete }) =>
      table.close(complete ? 'total' : 'total so far', figures(measuresOf(values), values)) + footer(values),
  }
}

export function visitsView(spec: VisitSpec, windows: WindowSpec): View {
  return spec.by.length > 0
    ? {
        columns: ['kind', 'key', ...MEASURES],
        rows: keyedRows,
        table: (renderer) => keyedTable(renderer, spec, windows),
      }
    : {
        columns: MEASURES,
        rows: (values) => [measuresOf(values)],
        table: (renderer) => growingTable(renderer, windows),
      }
}
