import { grouped, plural } from '../../base/text/amounts.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Remainder, ResultTable } from '../../engine/aggregate/result.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { WindowSpec } from '../../query/query.ts'
import type { ResultSchema } from '../../query/schema.ts'
import { changeText } from '../change-text.ts'
import { comparisonNote } from './changes.ts'
import { figureText, percentText } from './figures.ts'
import { csv, flatPrinter, ltsv } from './flat.ts'
import { jsonPrinter } from './json.ts'
import { cell, type Heading, type TableRenderer, titleOf, totalTitle } from './table.ts'

const HEADINGS: Heading[] = [
  { title: 'count', align: 'right' },
  { title: 'change', align: 'right' },
  { title: 'share', align: 'right' },
  { title: 'pattern', align: 'left' },
]

/** Patterns are long, so a table leaves ids, times and examples to the other outputs. */
function tables(schema: ResultSchema, renderer: TableRenderer, windows: WindowSpec): Printer {
  const { interval } = windows
  let repeated = false

  function draw(title: string, result: ResultTable, zone: Zone): string {
    const { rows, other, records, groups } = result
    const cellsOf = (row: Remainder, text: string): string[] => [
      figureText(row.figures, schema.columns[0], result, zone),
      ...(result.previous ? [changeText(row, schema.columns[0], result, true)] : []),
      percentText(row.records, records || 1),
      text,
    ]
    const cells = rows.map((row) => cellsOf(row, cell(String(row.key[1]))))
    if (other)
      cells.push(
        cellsOf(
          other,
          `${plural(groups - rows.filter((row) => row.records > 0).length, 'other pattern')} (--top 0 shows all)`,
        ),
      )
    return renderer.table(
      title,
      HEADINGS.filter((heading) => result.previous || heading.title !== 'change'),
      cells,
      cells.length - rows.length,
    )
  }

  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      const before = repeated ? '\n' : ''
      repeated = interval === null
      return before + draw(titleOf(report, zone), report.result, zone) + (repeated ? '' : '\n')
    },
    total({ result, complete }, zone): string {
      const title = `${totalTitle(complete)}: ${grouped(result.records)} in ${plural(result.groups, 'pattern')}`
      return (
        (repeated ? `${title}\n` : draw(title, result, zone)) +
        schema.terminal.footer(result) +
        comparisonNote(windows, result, zone)
      )
    },
  }
}

export function patternsPrinter(
  schema: ResultSchema,
  output: string,
  renderer: TableRenderer,
  windows: WindowSpec,
): Printer {
  if (output === 'table') return tables(schema, renderer, windows)
  if (output === 'json') return jsonPrinter(schema)
  // Only flat outputs can take text for a figure.
  const example = { name: 'example', type: 'number', title: 'an example' } as const
  return flatPrinter(output === 'csv' ? csv : ltsv, { ...schema, columns: [...schema.columns, example] })
}
