import { grouped } from '../../../base/text/amounts.ts'
import { visible } from '../../../base/text/visible.ts'
import type { Scalar, Values } from '../../../engine/aggregate/aggregate.ts'
import type { CountSpec } from '../../../engine/aggregate/counts.ts'
import { describeRule } from '../../../engine/aggregate/match-rule.ts'
import { STAT_NAMES } from '../../../engine/aggregate/request-stats.ts'
import type { Printer } from '../../../engine/runtime/destination.ts'
import type { FilterSpec } from '../../../engine/scan/filter.ts'
import type { Query } from '../../../query/query.ts'
import { cell, type Heading, type TableRenderer } from '../table.ts'
import { tablePerWindow } from '../table-per-window.ts'
import type { View } from '../view.ts'

/** By tenths of a percent. */
const SHARES: string[] = Array(1001)

function shareText(count: number, records: number): string {
  const tenths = Math.round((count * 1000) / records)
  SHARES[tenths] ??= `${(tenths / 10).toFixed(1)}%`
  return SHARES[tenths]
}

function footer(spec: CountSpec, { where }: FilterSpec): string {
  const rule = `matched: ${describeRule(spec)}${where ? `, where ${visible(where)}` : ''}`
  return spec.statusOptional ? `${rule} (the default; --all, --status or --where replaces it)` : rule
}

export function countsView(spec: CountSpec, { filter, windows }: Query): View {
  const stats = spec.stats ? STAT_NAMES : []
  const rows = (values: Values): Scalar[][] => [
    ...(values.rows as Record<string, Scalar>[]).map((row) => [
      'key',
      row.key,
      row.count,
      ...stats.map((name) => row[name]),
    ]),
    ...['other', 'unmatched'].flatMap((kind) =>
      values[kind] ? [[kind, null, values[kind] as number, ...stats.map(() => null)]] : [],
    ),
  ]
  const headings: Heading[] = [
    { title: cell(spec.by.join(' ')), align: 'left' },
    ...['count', 'share', ...stats].map((title): Heading => ({ title, align: 'right' })),
  ]
  const figure = (value: Scalar | undefined, i: number): string =>
    typeof value !== 'number' ? '' : i < 2 ? grouped(value) : value.toFixed(value > 0 && value < 0.001 ? 6 : 3)

  const spare = spec.stats ? ['share', 'p99', 'bytes', 'sum', 'max'].filter((name) => name !== spec.sort) : []

  function table(renderer: TableRenderer): Printer {
    let narrowed = false
    const note = (): string =>
      spec.stats ? `times are in seconds${narrowed ? '; a wider terminal, or -o csv, shows more columns' : ''}\n` : ''
    const draw = (title: string, values: Values): string => {
      const { records, other, unmatched } = values as Record<string, number>
      const mark = values.approximate ? '~' : ''
      const cellsOf = (name: string, count: number, sign: string, row?: Record<string, Scalar>): string[] => {
        const cells = [name, sign + grouped(count), shareText(count, records)]
        for (let i = 0; i < stats.length; i++) cells.push(figure(row?.[stats[i]], i))
        return cells
      }
      const keyed = values.rows as Record<string, Scalar>[]
      const cells: string[][] = []
      for (const row of keyed) cells.push(cellsOf(cell(row.key as string), row.count as number, mark, row))
      if (other) cells.push(cellsOf('other', other, mark))
      if (unmatched) cells.push(cellsOf('not matched', unmatched, ''))
      const shown = renderer.fitting(headings, cells, spare)
      const faint = cells.length - keyed.length
      if (!shown) return renderer.table(title, headings, cells, faint)
      const pick = <T>(row: T[]): T[] => shown.map((column) => row[column])
      narrowed = true
      return renderer.table(title, pick(headings), cells.map(pick), faint)
    }
    return tablePerWindow(windows, { draw, records: 'records', footer: () => `${footer(spec, filter)}\n${note()}` })
  }
  return { columns: ['kind', 'key', 'count', ...stats], rows, table }
}
