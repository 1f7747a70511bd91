import { format as formatLtsv } from 'ltsv'
import { visible } from '../../base/text/visible.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import { textOf } from '../../formats/record.ts'
import { timeText } from './json.ts'
import type { View } from './view.ts'

/** Writes rows of named cells: CSV or LTSV. */
export interface RowWriter {
  header(columns: string[]): string
  row(columns: string[], cells: unknown[]): string
}

const cellText = (cell: unknown): string => (cell === undefined || cell === null ? '' : visible(textOf(cell)))

function csvCell(cell: unknown): string {
  if (typeof cell === 'number') return String(cell)
  // A leading apostrophe makes a spreadsheet take the rest as text.
  const text = cellText(cell).replace(/^(?=\s*[=+@-](?!$))/, "'")
  // Spreadsheets in many locales split at semicolons, which could start a new cell with a formula.
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export const csv: RowWriter = {
  header: (columns) => csv.row(columns, columns),
  row: (_, cells) => `${cells.map(csvCell).join(',')}\n`,
}

export const ltsv: RowWriter = {
  header: () => '',
  row: (columns, cells) =>
    `${formatLtsv(Object.fromEntries(columns.map((name, i) => [name.replace(/[^\w.@-]/g, '_'), cellText(cells[i])])))}\n`,
}

/** Each window as its view's rows, after `start,end,revision`. There is no total. */
export function flatPrinter(writer: RowWriter, view: View): Printer {
  const columns = ['start', 'end', 'revision', ...view.columns]
  let header = writer.header(columns)
  const once = (): string => {
    const text = header
    header = ''
    return text
  }
  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      const window = [timeText(report.start, zone), timeText(report.end, zone), report.revision]
      return view
        .rows(report.values)
        .reduce((text: string, cells) => text + writer.row(columns, [...window, ...cells]), once())
    },
    total: once,
  }
}
