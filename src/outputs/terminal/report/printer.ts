import { jsonText } from '../../../base/text/json.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { ResultTable } from '../../../engine/aggregate/result.ts'
import type { Printer } from '../../../engine/runtime/destination.ts'
import type { Query } from '../../../query/query.ts'
import { FEW_STEPS, type Panel, type Summary, summaryOf } from '../../../query/report/summary.ts'
import { csv, ltsv } from '../flat.ts'
import type { TableRenderer } from '../table.ts'
import { FLAT_COLUMNS, flatRows, reportObject } from './data.ts'
import { ReportText } from './text.ts'

const USUAL_WIDTH = 80
const WIDEST = 120
/** The rows of each panel, so that the whole fits a few screens. */
const TEXT_ROWS: Record<string, number> = {
  statuses: 8,
  levels: 8,
  patterns: 10,
  pages: 5,
  endpoints: 5,
  loggers: 5,
  clients: 5,
}
const FEWEST_ROWS = 3
const DATA_ROWS = 10
const [HOME, CLEAR_LINE, CLEAR_BELOW] = ['\x1b[H', '\x1b[K', '\x1b[J']

/** Endpoints are left out where they have no latency and no ids, and so would repeat the pages. */
function shortened(panels: Panel[]): Panel[] {
  const repeats = ({ name, columns, rows }: Panel): boolean =>
    name === 'endpoints' &&
    columns.length === 1 &&
    !rows.slice(0, TEXT_ROWS.endpoints).some(({ key }) => /:[a-z]/.test(String(key)))
  return panels
    .filter((panel) => !repeats(panel))
    .map((panel) => ({ ...panel, rows: panel.rows.slice(0, TEXT_ROWS[panel.name] ?? FEWEST_ROWS) }))
}

function textPrinter(query: Query, renderer: TableRenderer): Printer {
  let drawn = false
  const draw = (result: ResultTable, zone: Zone, remark: string): string => {
    const summary = summaryOf(query, result, zone, { rows: query.preset.top ?? DATA_ROWS, steps: FEW_STEPS })
    if (query.preset.top === undefined) summary.panels = shortened(summary.panels)
    return new ReportText(renderer.chalk, Math.min(WIDEST, renderer.columns() ?? USUAL_WIDTH), zone).draw(
      summary,
      remark,
    )
  }
  return {
    report(report, zone): string {
      if (report.type !== 'window' || !report.running) return ''
      const text = draw(report.result, zone, 'so far')
      const height = renderer.lines()
      if (height === undefined) return `${text}\n`
      // What has scrolled off cannot be redrawn, so only one screen is shown. The first scrolls older output away.
      const lines = text.trimEnd().split('\n')
      if (lines.length >= height)
        lines.splice(height - 2, lines.length, renderer.chalk.dim('Ctrl-C prints the whole report'))
      const room = drawn ? '' : '\n'.repeat(height)
      drawn = true
      return room + HOME + lines.map((line) => `${CLEAR_LINE}${line}\n`).join('') + CLEAR_BELOW
    },
    total: ({ result, complete }, zone) =>
      (drawn ? HOME + CLEAR_BELOW : '') + draw(result, zone, complete ? '' : 'stopped before the end'),
  }
}

export function reportPrinter(query: Query, output: string, renderer: TableRenderer): Printer {
  if (output === 'table') return textPrinter(query, renderer)
  const summary = (result: ResultTable, zone: Zone): Summary =>
    summaryOf(query, result, zone, { rows: query.preset.top ?? DATA_ROWS, steps: FEW_STEPS })
  if (output === 'json') {
    const line = (result: ResultTable, zone: Zone, more: object): string =>
      `${jsonText({ ...reportObject(summary(result, zone), zone), ...more })}\n`
    return {
      report: (report, zone) =>
        report.type === 'window' && report.running
          ? line(report.result, zone, { revision: report.revision, complete: false })
          : '',
      total: ({ result, complete, lines }, zone) => line(result, zone, { complete, lines }),
    }
  }
  const writer = output === 'csv' ? csv : ltsv
  return {
    report: () => '',
    total: ({ result }, zone) =>
      writer.header(FLAT_COLUMNS) +
      flatRows(summary(result, zone), zone)
        .map((row) => writer.row(FLAT_COLUMNS, row))
        .join(''),
  }
}
