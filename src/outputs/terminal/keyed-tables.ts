import { grouped } from '../../base/text/amounts.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Remainder, ResultTable } from '../../engine/aggregate/result.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { WindowSpec } from '../../query/query.ts'
import { keyLabels, keyText, type ResultSchema } from '../../query/schema.ts'
import { figureText, percentText, unitsNote } from './figures.ts'
import { cell, type Heading, type TableRenderer, titleOf, totalTitle } from './table.ts'

/** The cells of a result: the rows of its keys, and then its remainders. */
function cellsOf(result: ResultTable, { keys, columns, joinedKeys, terminal }: ResultSchema, zone: Zone): string[][] {
  const { rows, other, unmatched, records, all } = result
  const withFigures = (cells: string[], row: Remainder): string[] => {
    for (let i = 0; i < columns.length; i++) {
      cells.push(figureText(row.figures, columns[i], result, zone))
      if (i === 0 && terminal.share) cells.push(percentText(row.records, records))
    }
    return cells
  }
  const labels = joinedKeys && keyLabels(rows)
  const lines = rows.map((row, i) =>
    withFigures(labels ? [cell(labels[i])] : row.key.map((value) => cell(keyText(value))), row),
  )
  const named = (name: string): string[] => (labels ? [name] : keys.map((_, i) => (i === 0 ? name : '')))
  if (other) lines.push(withFigures(named('other'), other))
  if (unmatched) lines.push(withFigures(named('not matched'), unmatched))
  if (terminal.allRow && (records > 0 || !terminal.share))
    lines.push(withFigures(named('all'), { records, figures: all }))
  return lines
}

/** A table of keys for each window, and one for the total, unless that would only repeat the one window. */
export function keyedTables(renderer: TableRenderer, schema: ResultSchema, { interval }: WindowSpec): Printer {
  const { keys, columns, joinedKeys, terminal } = schema
  const titles = columns.flatMap(({ name }, i) => (i === 0 && terminal.share ? [name, 'share'] : [name]))
  const headings: Heading[] = [
    ...(joinedKeys ? [keys.join(' ')] : keys).map((title): Heading => ({ title: cell(title), align: 'left' })),
    ...titles.map((title): Heading => ({ title: cell(title), align: 'right' })),
  ]
  let narrowed = false
  let repeated = false

  function draw(title: string, result: ResultTable, zone: Zone): string {
    const cells = cellsOf(result, schema, zone)
    const shown = renderer.fitting(headings, cells, terminal.spare ?? [])
    const faint = cells.length - result.rows.length
    if (!shown) return renderer.table(title, headings, cells, faint)
    const pick = <T>(row: T[]): T[] => shown.map((column) => row[column])
    narrowed = true
    return renderer.table(title, pick(headings), cells.map(pick), faint)
  }

  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      const gap = interval !== null ? '\n' : ''
      const before = repeated ? '\n' : ''
      repeated = interval === null
      return before + draw(titleOf(report, zone), report.result, zone) + gap
    },
    total({ result, complete }, zone): string {
      const title = `${totalTitle(complete)}: ${grouped(result.records)}`
      const table = repeated ? `${title}\n` : draw(title, result, zone)
      return (
        table +
        terminal.footer(result) +
        unitsNote(columns, narrowed ? '; a wider terminal, or -o csv, shows more columns' : '')
      )
    },
  }
}
