import { format as formatLtsv } from 'ltsv'
import { csvCell, ltsvLabel } from '../../base/text/flat-cells.ts'
import { visible } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import { changeOf } from '../../engine/aggregate/change.ts'
import type { Figures, Remainder, ResultTable, Scalar } from '../../engine/aggregate/result.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import { textOf } from '../../formats/record.ts'
import { allRow, keyLabels, plainFigure, type ResultSchema } from '../../query/schema.ts'
import { boundsOf } from './json.ts'

/** Writes rows of named cells: CSV or LTSV. */
export interface RowWriter {
  header(columns: string[]): string
  row(columns: string[], cells: unknown[]): string
}

const cellText = (cell: unknown): string => (cell === undefined || cell === null ? '' : textOf(cell))

export const csv: RowWriter = {
  header: (columns) => csv.row(columns, columns),
  row: (_, cells) => `${cells.map((cell) => (typeof cell === 'number' ? cell : csvCell(cellText(cell)))).join(',')}\n`,
}

export const ltsv: RowWriter = {
  header: () => '',
  row: (columns, cells) =>
    `${formatLtsv(Object.fromEntries(columns.map((name, i) => [ltsvLabel(name), visible(cellText(cells[i]))])))}\n`,
}

/** The rows of a result, after the columns of its window. */
function rowsOf(result: ResultTable, { keys, columns, joinedKeys, compares }: ResultSchema, zone: Zone): Scalar[][] {
  const plain = (figures: Figures): Scalar[] => columns.map((column) => plainFigure(figures, column, zone))
  const cells = ({ figures, previous }: Omit<Remainder, 'records'>): Scalar[] => {
    if (!compares) return plain(figures)
    const changes = columns.map(({ name, type }) => changeOf(figures[name], previous?.[name] ?? null, type))
    return [...plain(figures), ...plain(previous ?? {}), ...changes]
  }
  if (!joinedKeys || keys.length === 0) return result.rows.map((row) => [...row.key, ...cells(row)])
  const labels = keyLabels(result.rows)
  const rows = result.rows.map((row, i) => ['key', labels[i], ...cells(row)])
  for (const kind of joinedKeys.remainders) {
    if (kind === 'all') rows.push([kind, null, ...cells(allRow(result))])
    else if (result[kind]) {
      const { records, previous } = result[kind]
      const { name } = columns[0]
      rows.push([
        kind,
        null,
        ...cells({ figures: { [name]: records }, previous: previous && { [name]: previous[name] } }),
      ])
    }
  }
  return rows
}

const WINDOW_COLUMNS = ['start', 'end', 'revision']

/** Each window's rows, after the columns of the window, whose names no key may take. There is no total. */
export function flatPrinter(writer: RowWriter, schema: ResultSchema): Printer {
  const keys = schema.joinedKeys && schema.keys.length > 0 ? ['kind', 'key'] : schema.keys
  const prefixes = schema.compares ? ['', 'previous.', 'change.'] : ['']
  const measures = prefixes.flatMap((prefix) => schema.columns.map(({ name }) => prefix + name))
  const keyColumns = keys.map((key) => (WINDOW_COLUMNS.includes(key) ? `key.${key}` : key))
  const columns = [...WINDOW_COLUMNS, ...keyColumns, ...measures]
  let header = writer.header(columns)
  const once = (): string => {
    const text = header
    header = ''
    return text
  }
  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      const window = [...boundsOf(report, zone), report.revision]
      return rowsOf(report.result, schema, zone).reduce(
        (text: string, cells) => text + writer.row(columns, [...window, ...cells]),
        once(),
      )
    },
    total: once,
  }
}
