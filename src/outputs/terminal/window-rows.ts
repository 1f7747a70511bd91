import type { Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import type { WindowSpec } from '../../query/query.ts'
import { allRow, type ResultSchema } from '../../query/schema.ts'
import { changeText } from '../change-text.ts'
import { comparisonNote } from './changes.ts'
import { figureText, unitsNote } from './figures.ts'
import { GrowingTable } from './growing-table.ts'
import { cell, type TableRenderer } from './table.ts'

const NEW_SCALE = ' rescaled'
const WIDTH_OFF_TERMINAL = 100

/** Draws the bar that stands beside each row of a table. */
function barDrawer(
  renderer: TableRenderer,
  table: GrowingTable,
  columns: { length: string; alarm: string },
): (report: WindowReport) => string {
  const { chalk } = renderer
  let scale = 0
  return ({ result: { all }, revision, highest = 0 }) => {
    // A live run finds its highest as it goes, and leaves room above so that bars keep one scale for a while.
    const rescaled = highest > scale && scale > 0
    if (highest > scale) scale = rescaled ? Math.ceil(highest * 1.5) : highest
    const room = Math.max(0, (renderer.columns() ?? WIDTH_OFF_TERMINAL) - table.width - 2)
    const length = scale === 0 ? 0 : Math.ceil(((all[columns.length] as number) / scale) * room)
    const most = revision === 0 ? room : Math.max(0, room - ` revision ${revision}`.length)
    const text = length > most ? '>'.padStart(most, '#').slice(0, most) : '#'.repeat(length)
    const note = rescaled && text.length + NEW_SCALE.length <= most ? chalk.dim(NEW_SCALE) : ''
    return (all[columns.alarm] ? chalk.red : chalk.green)(text) + note
  }
}

/** For results with no keys: one table, with a row for each window and one for the total. */
export function windowRows(
  renderer: TableRenderer,
  { columns, terminal, compares }: ResultSchema,
  windows: WindowSpec,
): Printer {
  const { interval, window } = windows
  const titles = columns.flatMap(({ name }) => (compares ? [cell(name), 'change'] : [cell(name)]))
  const step = (terminal.bar || !window) && interval
  const table = new GrowingTable(renderer, titles, step || undefined, terminal.bar !== undefined)
  const bar = terminal.bar && barDrawer(renderer, table, terminal.bar)
  const cells = (result: ResultTable, zone: Zone): string[] => {
    const figures = columns.map((column) => figureText(result.all, column, result, zone))
    return compares
      ? figures.flatMap((text, i) => [text, changeText(allRow(result), columns[i], result, i === 0)])
      : figures
  }
  return {
    report: (report, zone) =>
      report.type === 'window' && report.result.rows.length > 0
        ? table.row(report, zone, cells(report.result, zone), bar && (() => bar(report)))
        : '',
    total: ({ result, complete }, zone) =>
      table.close(complete ? 'total' : 'total so far', cells(result, zone)) +
      terminal.footer(result) +
      comparisonNote(windows, result, zone) +
      unitsNote(columns),
  }
}
