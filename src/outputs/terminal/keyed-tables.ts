import { grouped } from '../../base/text/amounts.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Remainder, ResultTable } from '../../engine/aggregate/result.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { WindowSpec } from '../../query/query.ts'
import { allRow, keyLabels, keyText, type ResultSchema } from '../../query/schema.ts'
import { changeText } from '../change-text.ts'
import { comparisonNote } from './changes.ts'
import { figureText, percentText, unitsNote } from './figures.ts'
import { cell, type Heading, type TableRenderer, titleOf, totalTitle } from './table.ts'

/** The cells of a result: the rows of its keys, and then its remainders. */
function cellsOf(result: ResultTable, schema: ResultSchema, zone: Zone): string[][] {
  const { keys, columns, joinedKeys, terminal, compares } = schema
  const { rows, other, unmatched, records } = result
  const withFigures = (cells: string[], row: Remainder): string[] => {
    for (let i = 0; i < columns.length; i++) {
      cells.push(figureText(row.figures, columns[i], result, zone))
      if (compares) cells.push(changeText(row, columns[i], result, i === 0))
      if (i === 0 && terminal.share) cells.push(percentText(row.records, records || 1))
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
  if (terminal.allRow && (records > 0 || !terminal.share)) lines.push(withFigures(named('all'), allRow(result)))
  return lines
}

/** A table of keys for each window, and one for the total, unless that would only repeat the one window. */
export function keyedTables(renderer: TableRenderer, schema: ResultSchema, windows: WindowSpec): Printer {
  const { interval } = windows
  const { keys, columns, joinedKeys, terminal } = schema
  const titles = columns.flatMap(({ name }, i) => [
    name,
    ...(schema.compares ? ['change'] : []),
    ...(i === 0 && terminal.share ? ['share'] : []),
  ])
  const headings: Heading[] = [
    ...(joinedKeys ? [keys.join(' ')] : keys).map((title): Heading => ({ title: cell(title), align: 'left' })),
    ...titles.map((title): Heading => ({ title: cell(title), align: 'right' })),
  ]
  let narrowed = false
  let repeated = false

  /** The columns to show, if not all. A change goes with its figure, and a total that is not compared has none. */
  function narrowest(cells: string[][], result: ResultTable): number[] | undefined {
    const fitting = renderer.fitting(headings, cells, terminal.spare ?? [])
    narrowed ||= fitting !== undefined
    if (!schema.compares) return fitting
    const isChange = (column: number): boolean => titles[column - headings.length + titles.length] === 'change'
    return (fitting ?? [...headings.keys()]).filter(
      (column, i, shown) => !isChange(column) || (result.previous !== undefined && shown[i - 1] === column - 1),
    )
  }

  function draw(title: string, result: ResultTable, zone: Zone): string {
    const cells = cellsOf(result, schema, zone)
    const shown = narrowest(cells, result)
    const faint = cells.length - result.rows.length
    if (!shown) return renderer.table(title, headings, cells, faint)
    const pick = <T>(row: T[]): T[] => shown.map((column) => row[column])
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
        comparisonNote(windows, result, zone) +
        unitsNote(columns, narrowed ? '; a wider terminal, or -o csv, shows more columns' : '')
      )
    },
  }
}
